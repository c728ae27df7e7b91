/* Which pairs need another step: how far each is from its goal, and whether it still gains. */
#ifndef IRQI_RQI_COURSE_H
#define IRQI_RQI_COURSE_H

#include "rqi/state.h"

/* The residual of pair j over its goal. */
double course_shortfall(const Rqi *rqi, int j);

void courses_start(Rqi *rqi);

/* Marks as due the pairs that have neither converged nor stalled. Returns how many they are. */
int courses_mark_due(Rqi *rqi);

/* Leaves no more pairs due than the plan has steps left. False if it has none. */
bool courses_ration_steps(Rqi *rqi);

/* After the solves of a step, and before the pairs are measured again. */
void courses_note_solves(Rqi *rqi);

/* After they are: records the step of each pair that took one, and counts it if it gained nothing.
 * Returns whether single precision has shown its limit in that way. */
bool courses_review_step(Rqi *rqi);

#endif
