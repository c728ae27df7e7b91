/* What a modal analysis adds to the outputs. Each writes nothing unless the solve has its results.
 */
#ifndef IRQI_PAGES_MODES_H
#define IRQI_PAGES_MODES_H

#include "pages/subject.h"

/* participation.c. A CSV's row is that of the pair k, or with -1 the titles. */
void participation_text(const irqi_solver *solver, FILE *file);
void participation_csv(const irqi_solver *solver, int64_t k, FILE *file);
void participation_json(const irqi_solver *solver, FILE *file);
void participation_html(const irqi_solver *solver, FILE *file);

/* viewer.c: the mode shapes on a page. */
void viewer_html(const Subject *subject, FILE *file);

#endif
