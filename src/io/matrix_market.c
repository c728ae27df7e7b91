/* Matrix Market, as Boisvert, Pozo and Remington define it. Threads parse a buffer's lines in
 * pieces, each straight into its place in the list of entries. */
#include "base/number.h"
#include "io/formats.h"

#include <strings.h>

enum {
    MOST_PIECES = 64,
    LEAST_PIECE = 1 << 16,
    USUAL_LINE = 256 /* bytes an entry may take before the rest counts as filler */
};

typedef struct {
    bool array;
    int values; /* numbers after the indices */
    int64_t declared;
} Header;

typedef struct {
    const char *at, *end;
    int64_t lines, first_entry, entries;
    int64_t lines_to_last_entry;
    const char *fault, *faulty_line;
} Piece;

static const char *after_marks(const char *line) {
    line += blanks_length(line);
    line += strspn(line, "%");
    return line + blanks_length(line);
}

bool is_matrix_market(const char *line) {
    return strncasecmp(after_marks(line), "MatrixMarket", 12) == 0;
}

/* Which of the words between bars stands at `*at`; -1 if none. */
static int take_word(const char **at, const char *words) {
    *at += blanks_length(*at);
    size_t length = 0;
    while ((*at)[length] && !blank_length(*at + length))
        length++;
    for (int index = 0; *words; index++) {
        const size_t size = strcspn(words, "|");
        if (size == length && strncasecmp(*at, words, size) == 0) {
            *at += length;
            return index;
        }
        words += size + (words[size] == '|');
    }
    return -1;
}

static bool read_banner(Text *text, const char *at, Header *header, Triplets *t) {
    enum { COMPLEX, PATTERN };
    at = after_marks(at) + 12;
    const int object = take_word(&at, "matrix");
    const int layout = object < 0 ? -1 : take_word(&at, "coordinate|array");
    const int field =
        layout < 0 ? -1 : take_word(&at, "complex|pattern|real|double|integer|unsigned-integer");
    const int symmetry =
        field < 0 ? -1 : take_word(&at, "general|symmetric|hermitian|skew-symmetric");
    if (symmetry < 0 || (layout == 1 && field == PATTERN))
        return text_refuse(
            text,
            "the banner should read %%%%MatrixMarket matrix coordinate|array "
            "real|integer|complex|pattern general|symmetric|hermitian; it fails at '%.30s'",
            at);
    *header = (Header){
        .array = layout == 1, .values = field == COMPLEX ? 2 : field != PATTERN, .declared = 0};
    t->width = field == COMPLEX ? 2 : 1;
    t->symmetry = (Symmetry)symmetry;
    t->pattern = field == PATTERN;
    return true;
}

/* 0x1a is the mark that old editors put at the end of a file. */
static bool ends_data(char c) {
    return c == '\n' || c == '%' || c == '#' || c == '!' || c == '\x1a';
}

static bool read_size(Text *text, Header *header, Triplets *t) {
    const char *at = NULL;
    for (const char *line = text_line(text); line && !at; line = at ? line : text_line(text)) {
        const char *first = line + blanks_length(line);
        if (*first && !ends_data(*first))
            at = first;
        else if (!text_skip(text, (int64_t)strlen(line) + 1))
            return false;
    }
    if (!at)
        return text_refuse(text, "the file ends before the expected size line");
    int64_t size[3] = {0};
    for (int k = 0; at && k < (header->array ? 2 : 3); k++)
        at = number_scan_integer(at + blanks_length(at), &size[k]);
    if (!at || (at[blanks_length(at)] && !ends_data(at[blanks_length(at)])))
        return text_refuse(text, "expected the size line, as: rows columns%s",
                           header->array ? "" : " entries");
    if (!triplets_declare(t, size[0], size[1], size[2])) {
        context_place(text->pool.context, "line %lld", (long long)text->line);
        return false;
    }
    if (t->symmetry != GENERAL && size[0] != size[1])
        return text_refuse(text, "the matrix is %d x %d, not square", t->rows, t->columns);
    header->declared = !header->array ? size[2]
                       : t->symmetry == GENERAL
                           ? size[0] * size[1]
                           : size[0] * (size[0] + (t->symmetry == SKEW ? -1 : 1)) / 2;
    return true;
}

static const char *diagnose(const char *at) {
    const char *word = at + (*at == '-' || *at == '+');
    if (ends_data(*at))
        return "too few numbers; the line is truncated or does not match the banner";
    if (strncasecmp(word, "nan", 3) == 0 || strncasecmp(word, "inf", 3) == 0)
        return "a value is NaN or infinite, not finite";
    for (; *at != '\n'; at++)
        if (*at == ',')
            return "a comma; use a decimal point within numbers, and blanks between them";
    return "expected a number";
}

/* The start of the next field, or NULL if the number that ended at `end` runs into something. */
static const char *next_field(const char *end) {
    const size_t blanks = end ? blanks_length(end) : 0;
    return end && (blanks || ends_data(*end)) ? end + blanks : NULL;
}

static const char *scan_index(const char *at, const char *limit, int64_t *index) {
    const char *next = next_field(number_scan_integer(at, index));
    double whole = 0;
    if (next)
        return next;
    next = next_field(number_scan_within(at, limit, &whole));
    if (!next || !(fabs(whole) <= MOST_ROWS) || whole != floor(whole))
        return NULL;
    *index = (int64_t)whole;
    return next;
}

/* Moves `*at` to the end of the data; returns a fault, or NULL. */
static const char *parse_entry(const char **at, const char *limit, const Header *header,
                               const Triplets *t, int64_t k) {
    for (int side = 0; !header->array && side < 2; side++) {
        int64_t index = 0;
        const char *next = scan_index(*at, limit, &index);
        if (!next)
            return diagnose(*at);
        if (index == 0)
            return "index 0; Matrix Market indices start at 1, so add 1 to zero-based ones";
        if (index < 0 || index > (side ? t->columns : t->rows))
            return "an index is out of range for the declared size";
        (side ? t->column : t->row)[k] = (int32_t)(index - 1);
        *at = next;
    }
    double *value = t->value + k * t->width;
    value[0] = 1;
    for (int c = 0; c < header->values; c++) {
        const char *next = next_field(number_scan_within(*at, limit, &value[c]));
        if (!next)
            return diagnose(*at);
        if (!isfinite(value[c]))
            return "a value overflows and is not finite";
        *at = next;
    }
    return ends_data(**at) ? NULL
                           : "too many numbers; expected only those that the banner declares";
}

static void parse_piece(Piece *shared, const Header *header, const Triplets *t, int64_t most) {
    Piece piece = *shared;
    piece.lines = piece.entries = 0;
    for (const char *at = piece.at; at < piece.end && !piece.fault; at++) {
        piece.faulty_line = at;
        piece.lines++;
        at += blanks_length(at);
        if (!ends_data(*at)) {
            piece.fault =
                piece.entries == most
                    ? "too many entries; expected only as many as the size line declares"
                    : parse_entry(&at, piece.end, header, t, piece.first_entry + piece.entries++);
            piece.lines_to_last_entry = piece.lines;
        }
        if (*at != '\n')
            at = memchr(at, '\n', (size_t)(piece.end - at));
        if (at - piece.faulty_line > LONGEST_LINE)
            piece.fault = "the line is longer than the limit of 1048576 bytes";
    }
    *shared = piece;
}

/* In stretches short enough for a one-byte count, which vectorizes well. */
static int64_t count_lines(const char *at, const char *end) {
    enum { STRETCH = 240 };
    int64_t lines = 0;
    for (; at < end; at += MIN(STRETCH, end - at)) {
        uint8_t count = 0;
        for (ptrdiff_t i = 0; i < MIN(STRETCH, end - at); i++)
            count = (uint8_t)(count + (at[i] == '\n'));
        lines += count;
    }
    return lines;
}

static int split(const Text *text, Piece *pieces) {
    const char *at = text->buffer + text->at;
    const char *end = text->buffer + text->complete;
    const int count =
        (int)MAX(1, MIN(MIN(text->pool.context->threads, MOST_PIECES), (end - at) / LEAST_PIECE));
    for (int p = 0; p < count; p++) {
        const char *cut = at + (end - at) / (count - p);
        cut = cut < end ? (const char *)memchr(cut, '\n', (size_t)(end - cut)) + 1 : end;
        pieces[p] = (Piece){.at = at, .end = cut};
        at = cut;
    }
#pragma omp parallel for num_threads(count)
    for (int p = 0; p < count; p++) {
        pieces[p].lines = count_lines(pieces[p].at, pieces[p].end);
    }
    return count;
}

/* Appends a parsed piece to the entries, closing the gap that lines without data left. */
static bool join(Text *text, const Piece *piece, Triplets *t) {
    if (piece->entries && (piece->lines_to_last_entry != piece->entries ||
                           t->first_line + t->count != text->line + 1))
        t->first_line = 0;
    text->line += piece->lines;
    if (piece->fault) {
        const int length =
            (int)((const char *)rawmemchr(piece->faulty_line, '\n') - piece->faulty_line);
        return text_refuse(text, "%s: '%.*s'", piece->fault, MIN(length, 60), piece->faulty_line);
    }
    const size_t count = (size_t)piece->entries;
    if (piece->first_entry != t->count) {
        memmove(t->row + t->count, t->row + piece->first_entry, count * sizeof *t->row);
        memmove(t->column + t->count, t->column + piece->first_entry, count * sizeof *t->column);
        memmove(t->value + t->count * t->width, t->value + piece->first_entry * t->width,
                count * (size_t)t->width * sizeof *t->value);
    }
    t->count += piece->entries;
    return text_skip(text, MAX(0, piece->end - piece->at - USUAL_LINE * piece->entries));
}

static bool read_buffer(Text *text, const Header *header, Triplets *t) {
    Piece pieces[MOST_PIECES];
    const int count = split(text, pieces);
    int64_t room = t->count;
    for (int p = 0; p < count; p++) {
        pieces[p].first_entry = room;
        room += MIN(pieces[p].lines, header->declared + 1);
    }
    if (!triplets_reserve(t, room))
        return false;
#pragma omp parallel for num_threads(count)
    for (int p = 0; p < count; p++)
        parse_piece(&pieces[p], header, t, header->declared - t->count);
    text->at = text->complete;
    for (int p = 0; p < count; p++) {
        /* With entries before it, a piece reaches the declared number sooner than it assumed. */
        if (t->count + pieces[p].entries > header->declared) {
            pieces[p].fault = NULL;
            parse_piece(&pieces[p], header, t, header->declared - t->count);
        }
        if (!join(text, &pieces[p], t))
            return false;
    }
    return true;
}

static void index_array(Triplets *t) {
    int64_t k = 0;
    for (int32_t j = 0; j < t->columns; j++)
        for (int32_t i = t->symmetry == GENERAL ? 0 : j + (t->symmetry == SKEW); i < t->rows; i++) {
            t->row[k] = i;
            t->column[k++] = j;
        }
}

bool read_matrix_market(Text *text, Triplets *t) {
    Header header;
    const char *first = text_line(text);
    if (!first || !read_banner(text, first, &header, t) || !read_size(text, &header, t))
        return false;
    t->first_line = text->line + 1;
    while (text_fill(text) && read_buffer(text, &header, t))
        continue;
    if (!ok(text->pool.context))
        return false;
    if (t->count < header.declared)
        return text_refuse(text,
                           "the file ends after %lld entries, but declares %lld; it is truncated",
                           (long long)t->count, (long long)header.declared);
    if (header.array)
        index_array(t);
    return true;
}

void write_matrix_market(void *data, FILE *file) {
    const Columns *columns = data;
    fprintf(file,
            "%%%%MatrixMarket matrix array %s general\n%% irqi vectors, format version 1\n%d %d\n",
            columns->width == 2 ? "complex" : "real", columns->n, columns->count);
    const int64_t numbers = (int64_t)columns->n * columns->width;
    const double *column = NULL;
    for (int32_t j = 0; j < columns->count && (column = columns_column(columns, j)); j++)
        for (int64_t k = 0; k < numbers && !ferror(file); k++)
            fprintf(file, "%.17g%c", column[k], (k + 1) % columns->width ? ' ' : '\n');
}
