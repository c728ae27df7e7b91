/* The outputs of `irqi density`. Each takes the subject. */
#ifndef IRQI_PAGES_DENSITY_H
#define IRQI_PAGES_DENSITY_H

#include "pages/subject.h"

void density_text(void *subject, FILE *file);
void density_csv(void *subject, FILE *file);
void density_json(void *subject, FILE *file);
void density_page(void *subject, FILE *file);

#endif
