#include "pages/json.h"
#include "pages/modes.h"
#include "pages/report.h"

enum { FACTORS, MASSES, SHARES, QUANTITIES };

static const struct {
    const char *name, *column, *title;
} quantities[QUANTITIES] = {{"participation_factors", "factor", "participation factors"},
                            {"effective_masses", "mass", "effective masses"},
                            {"mass_shares", "share", "running share of the mass, %"}};

static const char *const motions[] = {"x", "y", "z", "rx", "ry", "rz"};

/* How many rigid motions there are: 0 without participation, 3, or with rotations 6. */
static int count_motions(const irqi_solver *solver) {
    int64_t count = 0;
    irqi_array(solver, "total_masses", &count);
    return (int)MIN(count, (int64_t)COUNT_OF(motions));
}

static int64_t count_pairs(const irqi_solver *solver) {
    int64_t count = 0;
    irqi_array(solver, "eigenvalues", &count);
    return count;
}

/* The row after the last pair's has the total masses. */
static const double *row_of(const irqi_solver *solver, int quantity, int64_t k) {
    return k == count_pairs(solver)
               ? irqi_array(solver, "total_masses", NULL)
               : irqi_array(solver, quantities[quantity].name, NULL) + k * count_motions(solver);
}

static void print_cell(FILE *file, int quantity, int width, double value) {
    if (isnan(value))
        fprintf(file, "%*s", width, "-");
    else if (quantity == SHARES)
        fprintf(file, "%*.2f", width, 100 * value);
    else
        fprintf(file, "%*.4e", width, value);
}

void participation_text(const irqi_solver *solver, FILE *file) {
    const int count = count_motions(solver);
    const int64_t pairs = count_pairs(solver);
    for (int q = 0; count && pairs && q < QUANTITIES; q++) {
        fprintf(file, "\n%s\n%5s", quantities[q].title, "mode");
        for (int m = 0; m < count; m++)
            fprintf(file, "%12s", motions[m]);
        for (int64_t k = 0; k < pairs + (q == MASSES); k++) {
            if (k < pairs)
                fprintf(file, "\n%5lld", (long long)k + 1);
            else
                fputs("\ntotal", file);
            for (int m = 0; m < count; m++)
                print_cell(file, q, 12, row_of(solver, q, k)[m]);
        }
        fputc('\n', file);
    }
}

void participation_csv(const irqi_solver *solver, int64_t k, FILE *file) {
    for (int q = 0; q < QUANTITIES; q++)
        for (int m = 0; m < count_motions(solver); m++) {
            fputc(',', file);
            if (k < 0)
                fprintf(file, "%s_%s", quantities[q].column, motions[m]);
            else if (isfinite(row_of(solver, q, k)[m]))
                json_number(file, row_of(solver, q, k)[m]);
        }
}

void participation_json(const irqi_solver *solver, FILE *file) {
    const int count = count_motions(solver);
    for (int q = 0; count && q < QUANTITIES; q++) {
        fprintf(file, ",\n  \"%s\": [", quantities[q].name);
        for (int64_t k = 0; k < count_pairs(solver); k++) {
            fputs(k ? ",\n    [" : "\n    [", file);
            for (int m = 0; m < count; m++) {
                fputs(m ? ", " : "", file);
                json_number(file, row_of(solver, q, k)[m]);
            }
            fputc(']', file);
        }
        fputc(']', file);
    }
    if (count)
        json_array_field(file, "total_masses", irqi_array(solver, "total_masses", NULL), count);
}

static void print_table(const irqi_solver *solver, int q, int64_t rows, FILE *file) {
    const int count = count_motions(solver);
    fprintf(file, "<div><b>%s</b><table><tr><th>mode</th>", quantities[q].title);
    for (int m = 0; m < count; m++)
        fprintf(file, "<th>%s</th>", motions[m]);
    for (int64_t k = 0; k < rows + (q == MASSES); k++) {
        if (k < rows)
            fprintf(file, "</tr>\n<tr><td>%lld</td>", (long long)k + 1);
        else
            fputs("</tr>\n<tr><td>total</td>", file);
        for (int m = 0; m < count; m++) {
            fputs("<td>", file);
            print_cell(file, q, 0, row_of(solver, q, k < rows ? k : count_pairs(solver))[m]);
            fputs("</td>", file);
        }
    }
    fputs("</tr></table></div>\n", file);
}

void participation_html(const irqi_solver *solver, FILE *file) {
    const int64_t pairs = count_pairs(solver);
    if (!count_motions(solver) || !pairs)
        return;
    fputs("<h2>Participation</h2>\n", file);
    html_rows_left_out(file, pairs);
    fputs("<div class='tables'>\n", file);
    for (int q = SHARES; q >= FACTORS; q--)
        print_table(solver, q, MIN(pairs, MOST_PAGE_ROWS), file);
    fputs("</div>\n", file);
}
