#include "io/cell.h"

#include <string.h>
#include <strings.h>

bool cell_is(const Cell *cell, const char *words) {
    for (size_t size = 0; *words; words += size + (words[size] == '|')) {
        size = strcspn(words, "|");
        if (size == (size_t)cell->length && strncasecmp(cell->text, words, size) == 0)
            return true;
    }
    return false;
}
