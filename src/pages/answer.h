/* The outputs of a solve. Those with a `void *` take a Subject. */
#ifndef IRQI_PAGES_ANSWER_H
#define IRQI_PAGES_ANSWER_H

#include "pages/subject.h"

/* The table of eigenvalues with the verdict, the same as CSV, and the outer steps as CSV. */
void answer_text(void *subject, FILE *file);
void answer_csv(void *subject, FILE *file);
void answer_history(void *subject, FILE *file);

/* answer_json.c and answer_page.c */
void answer_json(void *subject, FILE *file);
void answer_page(void *subject, FILE *file);

/* Parts of the table: the verdict, and the zero and the doubtful pairs. */
void answer_outcome(const irqi_solver *solver, FILE *file);
void answer_marks(const irqi_solver *solver, FILE *file);

/* The columns that every CSV of eigenpairs begins with. Neither ends its line. */
typedef struct {
    double value, bound, residual;
} PairRow;
void answer_csv_titles(FILE *file);
void answer_csv_pair(PairRow pair, FILE *file);

#endif
