/* One pass up the tree: each front is summed, eliminated and handed to its parent. */
#ifndef IRQI_FACTOR_ELIMINATION_H
#define IRQI_FACTOR_ELIMINATION_H

#include "factor/factor.h"

/* Stores L in `factor`, if that is given. */
Elimination elimination_run(Space *space, const Tree *tree, const FactorPlan *plan, Factor *factor);

#endif
