/* MurmurHash3 x64-128, the algorithm of Austin Appleby, as mmh3.hash64 computes it. */
#ifndef MRLSH_HASH_H
#define MRLSH_HASH_H

#include <string.h>

#include "kernel.h"

#define GOLDEN 0x9e3779b97f4a7c15ULL

typedef struct {
    uint64_t low, high;
} hash128;

INLINE uint64_t load_word(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, 8);
    return word;
}

INLINE uint64_t rotate(uint64_t word, int bits) { return word << bits | word >> (64 - bits); }

INLINE uint64_t mix(uint64_t word)
{
    word = (word ^ word >> 33) * 0xff51afd7ed558ccdULL;
    word = (word ^ word >> 33) * 0xc4ceb9fe1a85ec53ULL;
    return word ^ word >> 33;
}

/* A shingle from its polynomial. It is never 0. */
INLINE uint64_t finish(uint64_t word)
{
    word = mix(word);
    return word ? word : 1;
}

/* Both scramblers take 0 to 0, so a tail padded with zeros needs no case of its own. */
INLINE uint64_t scramble_low(uint64_t word)
{
    return rotate(word * 0x87c37b91114253d5ULL, 31) * 0x4cf5ad432745937fULL;
}

INLINE uint64_t scramble_high(uint64_t word)
{
    return rotate(word * 0x4cf5ad432745937fULL, 33) * 0x87c37b91114253d5ULL;
}

/* The first `size` of 16 readable bytes, and zeros for the rest. */
INLINE hash128 load_tail(const uint8_t *bytes, size_t size)
{
    static const uint8_t keep[32] = {255, 255, 255, 255, 255, 255, 255, 255,
                                     255, 255, 255, 255, 255, 255, 255, 255};
    return (hash128){load_word(bytes) & load_word(keep + 16 - size),
                     load_word(bytes + 8) & load_word(keep + 24 - size)};
}

/* The last step, from the state after the whole blocks and the tail. */
INLINE hash128 conclude_murmur(hash128 state, hash128 tail, uint64_t size)
{
    uint64_t low = state.low ^ scramble_low(tail.low) ^ size;
    uint64_t high = state.high ^ scramble_high(tail.high) ^ size;
    low += high;
    high = mix(high + low);
    low = mix(low) + high;
    return (hash128){low, high + low};
}

/* Hashes size bytes. It may read on as far as end, to take the tail in two loads. */
INLINE hash128 murmur(const uint8_t *bytes, size_t size, const uint8_t *end, uint32_t seed)
{
    uint64_t low = seed, high = seed;
    size_t rest = size;
    for (; rest >= 16; rest -= 16, bytes += 16) {
        low = (rotate(low ^ scramble_low(load_word(bytes)), 27) + high) * 5 + 0x52dce729;
        high = (rotate(high ^ scramble_high(load_word(bytes + 8)), 31) + low) * 5 + 0x38495ab5;
    }
    uint8_t padded[16];
    if (__builtin_expect(end - bytes < 16, 0)) {
        memset(padded, 0, 16);
        if (rest)
            memcpy(padded, bytes, rest);
        bytes = padded;
    }
    return conclude_murmur((hash128){low, high}, load_tail(bytes, rest), size);
}

#endif
