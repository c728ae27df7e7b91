/* Random numbers by position, so that no value depends on the thread or process that draws it. */
#ifndef IRQI_COMMON_RANDOM_H
#define IRQI_COMMON_RANDOM_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The SplitMix64 finalizer (Steele, Lea and Flood): a bijection that mixes all bits. */
static inline uint64_t hash_mix(uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31);
}

static inline uint64_t hash_word(uint64_t hash, uint64_t word) {
    return hash_mix(hash + 0x9e3779b97f4a7c15U * (word + 1));
}

static inline uint64_t hash_bytes(uint64_t hash, const void *data, size_t size) {
    for (size_t at = 0; at < size; at += 8) {
        uint64_t word = 0;
        if (size - at >= 8)
            memcpy(&word, (const char *)data + at, 8);
        else
            memcpy(&word, (const char *)data + at, size - at);
        hash = hash_word(hash, word);
    }
    return hash;
}

/* Uniform on [-1, 1). */
static inline double random_uniform(uint64_t stream, uint64_t position) {
    return (double)(int64_t)(hash_word(stream, position) >> 11) * 0x1p-52 - 1;
}

#endif
