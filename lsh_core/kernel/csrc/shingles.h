/* From a content to the hashes of its shingles, in loops that simd.c compiles for wide registers.
 * Each takes a block at a time, which stays in the nearest cache from one loop to the next. */
#ifndef MRLSH_SHINGLES_H
#define MRLSH_SHINGLES_H

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "hash.h"
#include "utf8.h"

enum { BLOCK = 256, STRETCH = 64 };

/* One bit for each of STRETCH bytes. */
INLINE uint64_t spaces_in(const uint8_t *text)
{
    uint64_t spaces = 0;
#ifdef __SSE2__
    for (int i = 0; i < STRETCH; i += 16) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)(text + i));
        spaces |= (uint64_t)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(' '))) << i;
    }
#else
    for (int i = 0; i < STRETCH; i++)
        spaces |= (uint64_t)(text[i] == ' ') << i;
#endif
    return spaces;
}

/* Appends the place after each set bit. Their number cannot be predicted, so up to 12 more are
 * written, and not counted. */
INLINE size_t list_starts(uint64_t spaces, size_t offset, size_t *starts)
{
    size_t count = (size_t)__builtin_popcountll(spaces);
    do {
#pragma GCC unroll 12
        for (int i = 0; i < 12; i++, spaces &= spaces - 1)
            *starts++ = offset + 1 + (size_t)__builtin_ctzll(spaces | 1ULL << 63);
    } while (spaces);
    return count;
}

/* Word i runs from starts[i] to the byte before starts[i + 1]. One of under 16 bytes is all tail to
 * MurmurHash3, and so has no loop; the others are hashed again. Bytes may be read up to `end`. */
INLINE void hash_listed(const uint8_t *text, const uint8_t *end, const size_t *starts, size_t count,
                        uint64_t *restrict out)
{
    hash128 tails[BLOCK + STRETCH];
    uint16_t others[BLOCK + STRETCH];
    size_t loaded = count, other_count = 0;
    while (loaded && end - (text + starts[loaded - 1]) < 16)
        others[other_count++] = (uint16_t)--loaded;
    for (size_t i = 0; i < loaded; i++) {
        size_t size = starts[i + 1] - starts[i] - 1;
        tails[i] = load_tail(text + starts[i], size & 15);
        if (__builtin_expect(size > 15, 0))
            others[other_count++] = (uint16_t)i;
    }
    for (size_t i = 0; i < loaded; i++)
        out[i] = conclude_murmur((hash128){0, 0}, tails[i], starts[i + 1] - starts[i] - 1).low;
    for (size_t k = 0; k < other_count; k++) {
        size_t i = others[k];
        out[i] = murmur(text + starts[i], starts[i + 1] - starts[i] - 1, end, 0).low;
    }
}

INLINE size_t hash_words(const uint8_t *text, size_t size, const uint8_t *end, uint64_t *out)
{
    size_t starts[BLOCK + STRETCH + 16], listed = 0, count = 0;
    starts[0] = 0;
    for (size_t at = 0; at < size; at += STRETCH) {
        uint8_t padded[STRETCH];
        const uint8_t *stretch = text + at;
        if (end - stretch < STRETCH)
            stretch = memcpy(memset(padded, 0, STRETCH), stretch, size - at);
        uint64_t spaces = spaces_in(stretch);
        bool is_last = size - at <= STRETCH;
        if (is_last)
            spaces &= ~0ULL >> (STRETCH - (size - at));
        listed += list_starts(spaces, at, starts + 1 + listed);
        if (is_last && starts[listed] < size)
            starts[++listed] = size + 1;
        if (is_last || listed >= BLOCK) {
            hash_listed(text, end, starts, listed, out + count);
            count += listed;
            starts[0] = starts[listed];
            listed = 0;
        }
    }
    return count;
}

INLINE size_t hash_code_points(const uint8_t *text, size_t size, uint64_t *restrict out)
{
    size_t count = 0;
    for (const uint8_t *end = text + size; text < end;) {
        size_t length = end - text < BLOCK ? (size_t)(end - text) : BLOCK, first = count;
        uint8_t all_bits = 0;
        for (size_t i = 0; i < length; i++)
            all_bits |= text[i];
        if (all_bits < 0x80) {
            for (size_t i = 0; i < length; i++)
                out[count + i] = text[i];
            count += length;
            text += length;
        } else {
            for (const uint8_t *stop = text + length; text < stop;)
                out[count++] = decode(&text, end);
        }
        for (size_t i = first; i < count; i++)
            out[i] = mix(out[i] + GOLDEN);
    }
    return count;
}

/* Replaces the units by the hashes of each `width` in a row, a polynomial in GOLDEN.
 *
 * A sum is the one before times GOLDEN, plus the unit that comes, less the unit that goes. Only the
 * first of those products must wait for the last.
 */
INLINE size_t roll(uint64_t *restrict units, size_t count, size_t width)
{
    if (!count)
        return 0;
    if (width > count)
        width = count;
    uint64_t sum = 0, power = 1, sums[BLOCK];
    for (size_t i = 0; i < width; i++) {
        sum = sum * GOLDEN + units[i];
        power *= GOLDEN;
    }
    size_t steps = count - width;
    for (size_t left = steps, length; left; left -= length, units += length) {
        length = left < BLOCK ? left : BLOCK;
        for (size_t i = 0; i < length; i++)
            sums[i] = units[i + width] - units[i] * power;
        for (size_t i = 0; i < length; i++) {
            uint64_t change = sums[i];
            sums[i] = sum;
            sum = sum * GOLDEN + change;
        }
        for (size_t i = 0; i < length; i++)
            units[i] = finish(sums[i]);
    }
    *units = finish(sum);
    return steps + 1;
}

/* Of one row, with the repeats. `out` has a place for each of its bytes. */
INLINE size_t shingles(ragged contents, size_t row, bool words, size_t width, uint64_t *out)
{
    const uint8_t *data = contents.data, *text = data + contents.offsets[row];
    size_t size = row_length(contents, row);
    size_t count = words ? hash_words(text, size, data + contents.items, out)
                         : hash_code_points(text, size, out);
    return roll(out, count, width);
}

#endif
