/* Self-contained HTML pages. */
#ifndef IRQI_PAGES_REPORT_H
#define IRQI_PAGES_REPORT_H

#include "pages/plot.h"

void report_begin(FILE *file, const Subject *subject, const char *what);

/* The settings and the machine, and the end of the page. */
void report_end(FILE *file, const Subject *subject);

/* Of series of outer steps; drawn only if there was a reference. */
void report_angles(FILE *file, const Series *series, int count);

/* Tables of pairs end here, which keeps a page small. The function says so, if they do. */
enum { MOST_PAGE_ROWS = 2000 };
void html_rows_left_out(FILE *file, int64_t pairs);

void html_text(FILE *file, const char *text);
void html_count(FILE *file, double count);
void html_seconds(FILE *file, double seconds);

#endif
