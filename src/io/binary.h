/* Numbers of any byte order, read from unaligned memory. */
#ifndef IRQI_IO_BINARY_H
#define IRQI_IO_BINARY_H

#include <endian.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t load_unsigned(const unsigned char *at, size_t size, bool big_endian) {
    uint64_t value = 0;
    uint32_t half = 0;
    if (size == sizeof value) {
        memcpy(&value, at, sizeof value);
        return big_endian ? be64toh(value) : le64toh(value);
    }
    if (size == sizeof half) {
        memcpy(&half, at, sizeof half);
        return big_endian ? be32toh(half) : le32toh(half);
    }
    for (size_t k = 0; k < size; k++)
        value = value << 8 | at[big_endian ? k : size - 1 - k];
    return value;
}

/* `size` is 1 to 8. */
static inline int64_t load_signed(const unsigned char *at, size_t size, bool big_endian) {
    const uint64_t sign = (uint64_t)1 << ((8 * size - 1) & 63);
    return (int64_t)((load_unsigned(at, size, big_endian) ^ sign) - sign);
}

/* `size` is 4 or 8. */
static inline double load_real(const unsigned char *at, size_t size, bool big_endian) {
    const uint64_t bits = load_unsigned(at, size, big_endian);
    const uint32_t half = (uint32_t)bits;
    double wide = 0;
    float narrow = 0;
    memcpy(&wide, &bits, sizeof wide);
    memcpy(&narrow, &half, sizeof narrow);
    return size == 8 ? wide : narrow;
}

#endif
