/* One reader a format. Each fills a list of entries, which may be a matrix or a block of vectors.
 */
#ifndef IRQI_IO_FORMATS_H
#define IRQI_IO_FORMATS_H

#include "io/numbering.h"
#include "io/text.h"
#include "io/vectors.h"

/* What a file that does not describe itself needs to be told, and what it then tells. */
typedef struct {
    bool vectors, graph;
    const Numbering *given;      /* for a mass, the stiffness's */
    Pool *pool;                  /* that `found` belongs to */
    Numbering found;             /* for a mass, it names rows only if the stiffness may lack some */
    const char *name, *variable; /* from the source */
} Reading;

bool is_matrix_market(const char *line);
bool read_matrix_market(Text *text, Triplets *t);

/* Of the lines still to come. */
bool is_harwell_boeing(const Text *text);
bool read_harwell_boeing(Text *text, Triplets *t);

bool is_octave(const Text *text);
bool read_octave(Text *text, Triplets *t, Reading *reading);

bool is_output4_text(const Text *text);
bool read_output4_text(Text *text, Triplets *t, Reading *reading);

bool is_bulk(const Text *text);
bool read_dmig(Text *text, Triplets *t, Reading *reading);

bool is_metis_graph(const Text *text);
bool read_metis_graph(Text *text, Triplets *t, Reading *reading);

/* Text with no header. */
bool read_entry_list(Text *text, Triplets *t, Reading *reading);
bool read_vector_table(Text *text, Triplets *t);

bool is_matlab(const Source *source);
bool read_matlab(Source *source, Triplets *t, const Reading *reading);
bool is_matlab_4(const Source *source);
bool read_matlab_4(Source *source, Triplets *t, const Reading *reading);

static inline bool matlab_damaged(Context *context) {
    return refuse(context, "the MATLAB file is damaged or truncated");
}

bool is_output4_binary(const Source *source);
bool read_output4_binary(Source *source, Triplets *t, const Reading *reading);

/* What a file is and how to export from it, if it is known but not read; else NULL. */
const char *foreign_binary(const Source *source, const Reading *reading);
const char *foreign_text(const Text *text);

bool is_petsc(const Source *source);
bool read_petsc(Source *source, Triplets *t);

/* These hand what they unpack to `use`. */
bool read_gzip(Source *source, SourceUser use, void *data);

/* A zlib stream in the next `bytes` of the source. */
bool read_deflated(Source *source, int64_t bytes, SourceUser use, void *data);

/* Through libarchive: one compressed stream, or with `has_members` a tar or zip archive. `use`
 * fills t, except from an .npz. */
bool read_packed(Source *source, Triplets *t, bool has_members, SourceUser use, void *data);

#endif
