/* From a list of entries to a checked Hermitian matrix. */
#ifndef IRQI_SPARSE_ASSEMBLE_H
#define IRQI_SPARSE_ASSEMBLE_H

#include "sparse/triplets.h"

bool assemble(Triplets *t, Csr *a);

/* Says that entry (i, j) differs from its mirror image, and where t has it. Returns false. */
bool assemble_refuse_asymmetry(const Triplets *t, int32_t i, int32_t j, const double *value,
                               const double *mirror);

#endif
