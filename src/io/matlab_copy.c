/* libmatio passes over a short or corrupt variable of version 5, and allocates whatever a file
 * declares. So it gets a copy that is inflated, which verifies the checksums, and whose sizes have
 * been checked. */
#include "io/binary.h"
#include "io/formats.h"
#include "io/matio_library.h"

#ifdef HAVE_MATIO
#include <errno.h>
#include <sys/mman.h>

enum { HEADER = 128, VERSION_5 = 0x100, TAG = 8, MOST_DEPTH = 32 };

typedef struct {
    const unsigned char *at;
    size_t size;
    bool big_endian;
    uint64_t type;
} Element;

static uint64_t word_of(const Element *element, size_t k) {
    return load_unsigned(element->at + 4 * k, 4, element->big_endian);
}

/* Takes the first element off the front of `rest`. One of four bytes or fewer lies in its tag. */
static bool take(Element *rest, Element *element) {
    if (rest->size < TAG)
        return false;
    const uint64_t first = word_of(rest, 0);
    const bool small = first >> 16 != 0;
    *element = (Element){.at = rest->at + (small ? 4 : TAG),
                         .size = small ? first >> 16 : word_of(rest, 1),
                         .big_endian = rest->big_endian,
                         .type = first & 0xffff};
    if (element->size > (small ? 4 : rest->size - TAG))
        return false;
    const size_t used = small ? TAG : MIN(TAG + (element->size + TAG - 1) / TAG * TAG, rest->size);
    rest->at += used;
    rest->size -= used;
    return element->type != MAT_T_COMPRESSED;
}

/* libmatio skips too little of any other element, and takes what follows for a tag. The last may
 * end within a number: MATLAB calls the bytes of a sparse logical matrix doubles. */
static bool holds_only_numbers(Element rest) {
    for (Element element; rest.size > 0;)
        if (!take(&rest, &element) || matlab_number_size(element.type) == 0 ||
            (rest.size > 0 && element.size % matlab_number_size(element.type) != 0))
            return false;
    return true;
}

/* Each item takes a byte at least; of a sparse matrix, each column. */
static bool matrix_is_sound(Element matrix) {
    const double bytes = (double)matrix.size;
    Element flags;
    Element dimensions;
    Element name;
    double items = 1;
    if (!take(&matrix, &flags) || flags.size != TAG || !take(&matrix, &dimensions))
        return false;
    const uint64_t kind = word_of(&flags, 0) & 0xff;
    for (size_t k = kind == MAT_C_SPARSE; kind != MAT_C_OPAQUE && k < dimensions.size / 4; k++)
        items *= (double)word_of(&dimensions, k);
    if (kind >= MAT_C_SPARSE && kind <= MAT_C_UINT64 &&
        !(take(&matrix, &name) && holds_only_numbers(matrix)))
        return false;
    return items <= bytes && (kind == MAT_C_OPAQUE || dimensions.size >= TAG);
}

/* NOLINTNEXTLINE(misc-no-recursion): to MOST_DEPTH */
static bool sizes_add_up(Element rest, int depth) {
    for (Element element; rest.size > 0;)
        if (!take(&rest, &element) || (element.type == MAT_T_MATRIX && element.size > 0 &&
                                       (depth == MOST_DEPTH || !matrix_is_sound(element) ||
                                        !sizes_add_up(element, depth + 1))))
            return false;
    return true;
}

static void copy(Source *source, uint64_t bytes, FILE *file) {
    char buffer[1 << 14];
    for (size_t got = 1; got > 0 && bytes > 0 && !ferror(file); bytes -= got) {
        got = source_read(source, buffer, MIN(sizeof buffer, bytes));
        fwrite(buffer, 1, got, file);
    }
}

static bool copy_all(Source *source, void *file) {
    copy(source, UINT64_MAX, file);
    return ok(source->context);
}

bool matlab_copy(Source *source, FILE *file) {
    const bool big_endian = source->head[HEADER - 2] == 'M';
    const bool tagged = load_unsigned(source->head + HEADER - 4, 2, big_endian) == VERSION_5;
    unsigned char bytes[TAG];
    const Element tag = {.at = bytes, .size = TAG, .big_endian = big_endian};
    copy(source, tagged ? HEADER : UINT64_MAX, file);
    for (size_t got = 0; !ferror(file) && (got = source_read(source, bytes, TAG)) > 0;) {
        if (got == TAG && word_of(&tag, 0) == MAT_T_COMPRESSED) {
            if (!read_deflated(source, (int64_t)word_of(&tag, 1), copy_all, file))
                return false;
        } else if (fwrite(bytes, 1, got, file) == TAG) {
            copy(source, word_of(&tag, 1), file);
        }
    }
    const size_t size = (size_t)ftello(file);
    unsigned char *all = fflush(file) == 0 && !ferror(file)
                             ? mmap(NULL, size, PROT_READ, MAP_SHARED, fileno(file), 0)
                             : MAP_FAILED;
    if (all == MAP_FAILED)
        return fail(source->context, IRQI_ERROR_WRITE, "cannot copy a MATLAB file into TMPDIR: %s",
                    strerror(errno));
    if (tagged &&
        !sizes_add_up(
            (Element){.at = all + HEADER, .size = size - HEADER, .big_endian = big_endian}, 0))
        matlab_damaged(source->context);
    munmap(all, size);
    return ok(source->context);
}
#endif
