/* Built-in matrices, made row by row so that any share of the rows can be built alone. */
#ifndef IRQI_SPARSE_MODEL_H
#define IRQI_SPARSE_MODEL_H

#include "sparse/csr.h"

typedef struct ModelKind ModelKind;

enum { MOST_SITES = 32 };

typedef struct {
    const ModelKind *kind;
    int32_t n, size[3];
    double parameter;
    int32_t choose[MOST_SITES + 1][MOST_SITES / 2 + 2]; /* binomial coefficients */
} Model;

/* From text such as "laplace3d 100 103 107". */
bool model_parse(Model *model, Context *context, const char *text);

/* Rows [first, end), with the whole matrix's column numbers. */
bool model_build(const Model *model, Context *context, int32_t first, int32_t end, Csr *a);

#endif
