/* The rows of the option table, private to the two files that implement options.h. */
#ifndef IRQI_OPTIONS_OPTION_TABLE_H
#define IRQI_OPTIONS_OPTION_TABLE_H

#include "options/options.h"

/* What a value may be besides one of the key's words. */
typedef enum {
    WORD_ONLY,
    INPUT_PATH,
    ANY_TEXT,
    ANY_NUMBER,
    POSITIVE,
    FRACTION,
    SHARE,
    WHOLE,
    WHOLE_LIST,
    PAIR,
    BYTES,
    SECONDS
} ValueKind;

typedef struct {
    const char *name;
    ValueKind kind;
    int words;          /* how many of the alternatives in `values` are literal words */
    const char *values; /* alternatives between bars, the default first */
    double preset;      /* the default number; NaN if there is none */
    double least, most; /* of a whole number */
    const char *meaning;
} OptionRow;

extern const OptionRow option_table[KEYS];

#endif
