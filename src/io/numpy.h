/* NumPy's .npy arrays, and the set of them that scipy.sparse.save_npz writes. */
#ifndef IRQI_IO_NUMPY_H
#define IRQI_IO_NUMPY_H

#include "io/source.h"
#include "io/vectors.h"
#include "sparse/assemble.h"

typedef struct {
    const unsigned char *data; /* NULL if the array is absent */
    char kind;                 /* NumPy's letter: b, i, u, f, c, S or U */
    size_t size;               /* bytes an item */
    bool big_endian, fortran_order;
    int64_t rows, columns, count;
    int64_t depth; /* the third dimension, which `columns` includes as a factor */
} Npy;

bool npy_read(Source *source, Pool *pool, Npy *array);
bool npy_is_numeric(const Npy *array);

/* Item k as a complex number; item (i, j) of a table; item k of an integer array. */
void npy_value(const Npy *array, int64_t k, double *value);
int64_t npy_position(const Npy *array, int64_t i, int64_t j);
int64_t npy_index(const Npy *array, int64_t k);

/* For writing an array of 0, 1 or 2 dimensions: what comes before its data, and the data's size. */
enum { NPY_HEADER = 128 };
void npy_header(const Columns *array, int rank, char *header);
size_t npy_bytes(const Columns *array);

/* A dense matrix or block of vectors. */
bool read_npy(Source *source, Triplets *t);

enum {
    NPZ_FORMAT,
    NPZ_SHAPE,
    NPZ_DATA,
    NPZ_INDICES,
    NPZ_INDPTR,
    NPZ_ROW,
    NPZ_COL,
    NPZ_COORDS,
    NPZ_OFFSETS,
    NPZ_ARRAYS
};

/* The array that a member's name stands for; NPZ_ARRAYS for none. */
int npz_member(const char *name);

/* The list may take some of the arrays' data over from `owner`. */
bool npz_entries(const Npy *arrays, Pool *owner, Triplets *t);

#endif
