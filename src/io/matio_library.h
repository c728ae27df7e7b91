/* libmatio, loaded when a MATLAB file is first met. Linking it would bring HDF5 and some thirty
 * other libraries into every program, where they slow the start and can clash with its own HDF5. */
#ifndef IRQI_IO_MATIO_LIBRARY_H
#define IRQI_IO_MATIO_LIBRARY_H

#include "io/source.h"

#ifdef HAVE_MATIO
#include <limits.h>
#include <matio.h>

typedef struct {
    __typeof__(Mat_Open) *open;
    __typeof__(Mat_CreateVer) *create;
    __typeof__(Mat_Close) *close;
    __typeof__(Mat_VarReadNextInfo) *next_info;
    __typeof__(Mat_VarRead) *read;
    __typeof__(Mat_VarCreate) *make;
    __typeof__(Mat_VarWrite) *write;
    __typeof__(Mat_VarFree) *release;
    __typeof__(Mat_VarGetNumberOfFields) *fields;
    __typeof__(Mat_VarGetStructFieldnames) *field_names;
    __typeof__(Mat_VarGetStructFieldByIndex) *field;
    void *library;
} Matio;

bool matio_load(Matio *matio);

/* Runs `use` in one thread at a time, since HDF5 need not be safe for threads, and with HDF5's
 * printing of errors turned off. */
void matio_use(const Matio *matio, void (*use)(const Matio *matio, void *data), void *data);

/* libmatio takes only names of files. Makes one in TMPDIR, which the caller removes. */
FILE *matio_scratch(Context *context, char path[PATH_MAX]);

/* matlab_copy.c. Copies a MATLAB file into such a one, and refuses it if its sizes do not add up.
 */
bool matlab_copy(Source *source, FILE *file);

/* The bytes of a number of that MAT_T_ type; 0 if it is no type of number. */
static inline size_t matlab_number_size(uint64_t type) {
    static const size_t sizes[] = {0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};
    return type < COUNT_OF(sizes) ? sizes[type] : 0;
}
#endif

#endif
