/* From keys to buckets, and from buckets to pairs, without sorting. */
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
