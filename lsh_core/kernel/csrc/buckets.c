/* From keys to buckets, and from buckets to pairs. */
#include "hash.h"

/* `seen` is zeroed and has two bits for each of 2^bits slots: seen once, and seen again. */
void may_repeat(const uint64_t *keys, size_t count, unsigned bits, uint8_t *seen, bool *out)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t slot = keys[i] * GOLDEN >> (64 - bits);
        unsigned once = 1u << 2 * (slot & 3), held = seen[slot >> 2];
        seen[slot >> 2] = (uint8_t)(held | once | (held & once) << 1);
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t slot = keys[i] * GOLDEN >> (64 - bits);
        out[i] = seen[slot >> 2] >> 2 * (slot & 3) & 2;
    }
}

/* Each row goes where its part's cursor stands, which then moves on. */
status deal(const uint8_t *rows, size_t count, size_t row_bytes, const int32_t *parts,
            int64_t *cursors, size_t part_count, uint8_t *out)
{
    for (size_t i = 0; i < count; i++, rows += row_bytes) {
        if ((size_t)parts[i] >= part_count || (uint64_t)cursors[parts[i]] >= count)
            return OUT_OF_BOUNDS;
        uint8_t *place = out + (size_t)cursors[parts[i]]++ * row_bytes;
        if (row_bytes == 8) /* a known size is copied without a call */
            memcpy(place, rows, 8);
        else if (row_bytes == 16)
            memcpy(place, rows, 16);
        else
            memcpy(place, rows, row_bytes);
    }
    return OK;
}

/* On entry *count is the room in left and right. */
status expand(spans spans, int32_t *last_partner, size_t documents, int32_t *left, int32_t *right,
              size_t *count)
{
    size_t found = 0;
    for (size_t k = 0; k < spans.count; k++) {
        size_t start = (size_t)spans.starts[k], length = (size_t)spans.counts[k];
        if (start > spans.member_count || length > spans.member_count - start ||
            length > *count - found)
            return OUT_OF_BOUNDS;
        for (size_t at = start; at < start + length; at++) {
            int32_t i = spans.i[k], j = spans.members[at];
            if ((size_t)j >= documents)
                return OUT_OF_BOUNDS;
            left[found] = i;
            right[found] = j;
            found += last_partner[j] != i;
            last_partner[j] = i;
        }
    }
    *count = found;
    return OK;
}

/* A radix sort from the least digit up. A digit starts at a bit in which some words differ, so two
 * small numbers in the halves of a word take only the passes that their own bits need. */
void sort_words(uint64_t *words, size_t count, unsigned low_bit, uint64_t *spare)
{
    enum { DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS };
    uint64_t differing = 0, *from = words, *to = spare;
    for (size_t i = 1; i < count; i++)
        differing |= words[i] ^ words[0];
    for (unsigned bit = low_bit; bit < 64 && differing >> bit; bit += DIGIT_BITS) {
        bit += (unsigned)__builtin_ctzll(differing >> bit);
        size_t places[DIGITS] = {0}, total = 0;
        for (size_t i = 0; i < count; i++)
            places[from[i] >> bit & (DIGITS - 1)]++;
        for (size_t digit = 0; digit < DIGITS; digit++) {
            size_t here = places[digit];
            places[digit] = total;
            total += here;
        }
        for (size_t i = 0; i < count; i++)
            to[places[from[i] >> bit & (DIGITS - 1)]++] = from[i];
        uint64_t *sorted = to;
        to = from;
        from = sorted;
    }
    if (from != words)
        memcpy(words, from, count * sizeof *words);
}
