/* Writing a block of vectors, in the format that the file's name asks for. */
#ifndef IRQI_IO_VECTORS_H
#define IRQI_IO_VECTORS_H

#include "io/columns.h"

/* A format that this build lacks gives way to Matrix Market, with a warning. */
bool vectors_write(const char *path, Columns *columns);

/* Each takes Columns, and records in their context a failure that is not the file's. */
void write_matrix_market(void *columns, FILE *file);
void write_vector_table(void *columns, FILE *file);
void write_npy(void *columns, FILE *file);
void write_npz(void *columns, FILE *file);
void write_matlab(void *columns, FILE *file);

/* Compresses what `emit` writes of the columns. */
void write_gzip(irqi_emit emit, Columns *columns, FILE *file);

bool has_npz(void);
bool has_matlab(void);
bool has_gzip(void);

#endif
