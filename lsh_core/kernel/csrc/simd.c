/* The loops that gain from wide registers: written once in plain C, compiled for each
 * instruction set, and chosen at run time. Integer arithmetic makes all variants agree. */
#include <string.h>

#include "shingles.h"

enum { STRIDE = 16, MOST_STRIDES = 5 };

/* With `lanes` a constant, the coefficients and minima stay in registers for the whole set. */
INLINE void minimise(const uint64_t *members, size_t count, const uint32_t *a, const uint32_t *b,
                     size_t lanes, uint32_t *out)
{
    uint32_t least[MOST_STRIDES * STRIDE];
    memset(least, 0xff, lanes * 4);
    for (size_t i = 0; i < count; i++) {
        uint32_t x = (uint32_t)(members[i] >> 32);
#pragma GCC unroll 8
        for (size_t lane = 0; lane < lanes; lane++) {
            uint32_t hash = a[lane] * x + b[lane];
            least[lane] = hash < least[lane] ? hash : least[lane];
        }
    }
    memcpy(out, least, lanes * 4);
}

/* A narrow pass waits on its own results, so the hashes are shared evenly among the passes. */
INLINE status minhash(ragged sets, const uint32_t *a, const uint32_t *b, size_t hashes,
                      size_t most_strides, uint32_t *out)
{
    size_t passes = (hashes + most_strides * STRIDE - 1) / (most_strides * STRIDE);
    size_t strides = passes ? (hashes + passes * STRIDE - 1) / (passes * STRIDE) : 0;
    for (size_t row = 0; row < sets.rows; row++, out += hashes) {
        if (!has_row(sets, (int64_t)row))
            return OUT_OF_BOUNDS;
        const uint64_t *members = (const uint64_t *)sets.data + sets.offsets[row];
        size_t count = row_length(sets, row), done = 0;
        while (done < hashes && hashes >= STRIDE) {
            size_t wide = (hashes - done + STRIDE - 1) / STRIDE;
            wide = wide < strides ? wide : strides;
            wide -= wide * STRIDE > hashes;
            size_t from = done + wide * STRIDE <= hashes ? done : hashes - wide * STRIDE;
#pragma GCC unroll 5
            for (size_t each = 1; each <= most_strides; each++) /* makes the width a constant */
                if (each == wide)
                    minimise(members, count, a + from, b + from, each * STRIDE, out + from);
            done = from + wide * STRIDE; /* the last pass may overlap the one before */
        }
        for (; done < hashes; done++)
            minimise(members, count, a + done, b + done, 1, out + done);
    }
    return OK;
}

/* The right sides of the pairs lie anywhere in memory, so each is sent for a few pairs early. */
INLINE void prefetch(ragged sketches, size_t item_bytes, pairs pairs, size_t pair)
{
    enum { AHEAD = 4, LINE = 64, MOST_BYTES = 1024 };
    if (pair + AHEAD >= pairs.count || !has_row(sketches, pairs.right[pair + AHEAD]))
        return;
    size_t row = (size_t)pairs.right[pair + AHEAD], bytes = row_length(sketches, row) * item_bytes;
    const char *start = (const char *)sketches.data + (size_t)sketches.offsets[row] * item_bytes;
    for (size_t at = 0; at < bytes && at < MOST_BYTES; at += LINE)
        __builtin_prefetch(start + at);
}

INLINE status differences(ragged sketches, pairs pairs, int64_t *out)
{
    for (size_t pair = 0; pair < pairs.count; pair++) {
        prefetch(sketches, 8, pairs, pair);
        if (!has_row(sketches, pairs.left[pair]) || !has_row(sketches, pairs.right[pair]))
            return OUT_OF_BOUNDS;
        size_t left = (size_t)pairs.left[pair], right = (size_t)pairs.right[pair];
        size_t narrow = row_length(sketches, left) < row_length(sketches, right) ? left : right;
        size_t wide = left + right - narrow;
        if (row_length(sketches, narrow) < 2)
            return OUT_OF_BOUNDS;
        const uint64_t *x = (const uint64_t *)sketches.data + sketches.offsets[narrow];
        const uint64_t *y = (const uint64_t *)sketches.data + sketches.offsets[wide];
        size_t words = row_length(sketches, narrow) - 1, last = row_length(sketches, wide) - 1;
        uint64_t bits = 0, gap = x[0] < y[0] ? y[0] - x[0] : x[0] - y[0];
        if (words == last)
            for (size_t i = 1; i <= words; i++)
                bits += (uint64_t)__builtin_popcountll(x[i] ^ y[i]);
        else if (2 * words == last)
            for (size_t i = 1; i <= words; i++)
                bits += (uint64_t)__builtin_popcountll(x[i] ^ y[i] ^ y[i + words]);
        out[pair] = (int64_t)(bits > gap ? bits : gap);
    }
    return OK;
}

INLINE status dots(ragged sketches, size_t header, pairs pairs, int64_t *out)
{
    enum { RUN = 1 << 16 }; /* so many products of two bytes cannot overflow 32 bits */
    for (size_t pair = 0; pair < pairs.count; pair++) {
        prefetch(sketches, 1, pairs, pair);
        int32_t left = pairs.left[pair], right = pairs.right[pair];
        if (!has_row(sketches, left) || !has_row(sketches, right) ||
            row_length(sketches, (size_t)left) != row_length(sketches, (size_t)right))
            return OUT_OF_BOUNDS;
        const int8_t *x = (const int8_t *)sketches.data + sketches.offsets[left];
        const int8_t *y = (const int8_t *)sketches.data + sketches.offsets[right];
        size_t length = row_length(sketches, (size_t)left);
        out[pair] = 0;
        for (size_t from = header; from < length; from += RUN) {
            int32_t sum = 0;
            for (size_t i = from, to = from + RUN < length ? from + RUN : length; i < to; i++)
                sum += x[i] * y[i];
            out[pair] += sum;
        }
    }
    return OK;
}

#define VARIANT(name, target, most_strides, has_avx2)                                               \
    target static size_t name##_shingles(ragged contents, size_t row, bool words, size_t width,   \
                                         uint64_t *out)                                           \
    {                                                                                             \
        return shingles(contents, row, words, width, out);                                        \
    }                                                                                             \
    target static status name##_minhash(ragged sets, const uint32_t *a, const uint32_t *b,        \
                                        size_t hashes, uint32_t *out)                             \
    {                                                                                             \
        return minhash(sets, a, b, hashes, most_strides, out);                                    \
    }                                                                                             \
    target static status name##_differences(ragged sketches, pairs pairs, int64_t *out)           \
    {                                                                                             \
        return differences(sketches, pairs, out);                                                 \
    }                                                                                             \
    target static status name##_dots(ragged sketches, size_t header, pairs pairs, int64_t *out)   \
    {                                                                                             \
        return dots(sketches, header, pairs, out);                                                \
    }                                                                                             \
    static const instruction_set name = {#name,       name##_shingles, name##_minhash,            \
                                         name##_differences, name##_dots,     has_avx2};

VARIANT(plain, , 1, false)

#ifdef __x86_64__
VARIANT(avx2, __attribute__((target("avx2,bmi,bmi2,popcnt"))), 3, true)
VARIANT(avx512, __attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,bmi,bmi2,popcnt"))),
        MOST_STRIDES, true)

const instruction_set *const *instruction_sets(void)
{
    static const instruction_set *const all[] = {&avx512, &avx2, &plain, NULL};
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2"))
        return all + 2;
    bool has_avx512 = __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
    return has_avx512 ? all : all + 1;
}
#else
const instruction_set *const *instruction_sets(void)
{
    static const instruction_set *const all[] = {&plain, NULL};
    return all;
}
#endif
