/* Writing JSON. A number that is not finite becomes null. */
#ifndef IRQI_PAGES_JSON_H
#define IRQI_PAGES_JSON_H

#include "pages/subject.h"

/* The bytes of the UTF-8 character at `text`; 0 if they are not one. */
int utf8_length(const char *text);

void json_number(FILE *file, double value);
void json_text(FILE *file, const char *text);

/* A comma, then "name": value. */
void json_field(FILE *file, const char *name, double value);
void json_text_field(FILE *file, const char *name, const char *text);
void json_array_field(FILE *file, const char *name, const double *values, int64_t count);

/* Opens the object with its format version, the status, and irqi's version. */
void json_begin(FILE *file, const char *status);

/* The fields that describe the matrix and the machine. */
void json_context(FILE *file, const Subject *subject);
void json_history(FILE *file, const irqi_event *steps, int64_t count);

#endif
