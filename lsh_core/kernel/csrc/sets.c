/* Sets of 64-bit shingles: made from contents, summarised as bitmaps, and intersected. */
#include <stdlib.h>

#include "hash.h"

/* Finds the members of an array, which are hashes already, by chaining those of one slot.
 *
 * Member i goes by the number first + i. Each array starts above the numbers of the one before, so
 * a lower number ends a chain, and the slots need not be cleared between arrays.
 */
typedef struct {
    uint32_t *slots, *links;
    size_t mask, room;
    uint32_t first, next_first;
} chains;

#define ABSENT SIZE_MAX

static bool start_array(chains *index, size_t count)
{
    /* A shared slot costs a mispredicted branch: worth avoiding while the slots stay in cache. */
    size_t wanted = count < 16384 ? 8 * count : count < 131072 ? 131072 : count, size = 16;
    while (size < wanted)
        size *= 2;
    if (size > index->room || count > UINT32_MAX - index->next_first) {
        free(index->slots);
        index->slots = count < UINT32_MAX ? malloc(2 * size * sizeof *index->slots) : NULL;
        if (!index->slots)
            return false;
        memset(index->slots, 0, size * sizeof *index->slots);
        *index = (chains){index->slots, index->slots + size, .room = size, .next_first = 1};
    }
    index->mask = size - 1;
    index->first = index->next_first;
    index->next_first += (uint32_t)count;
    return true;
}

INLINE void add(chains index, uint64_t member, size_t place)
{
    index.links[place] = index.slots[member & index.mask];
    index.slots[member & index.mask] = index.first + (uint32_t)place;
}

INLINE size_t find(chains index, const uint64_t *members, uint64_t wanted)
{
    uint32_t number = index.slots[wanted & index.mask];
    for (; __builtin_expect(number >= index.first, 0); number = index.links[number - index.first])
        if (members[number - index.first] == wanted)
            return number - index.first;
    return ABSENT;
}

static size_t drop_repeats(chains seen, uint64_t *shingles, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t member = shingles[i];
        if (find(seen, shingles, member) == ABSENT) {
            add(seen, member, kept);
            shingles[kept++] = member;
        }
    }
    return kept;
}

/* Makes the n-th repeat of a shingle a shingle of its own. */
static bool number_repeats(chains seen, uint64_t *shingles, size_t count)
{
    uint32_t *repeats = calloc(count + 1, sizeof *repeats);
    for (size_t i = 0; i < count && repeats; i++) {
        size_t first = find(seen, shingles, shingles[i]);
        if (first == ABSENT)
            add(seen, shingles[i], i);
        else
            shingles[i] = finish(shingles[i] + ++repeats[first] * GOLDEN);
    }
    bool done = repeats != NULL;
    free(repeats);
    return done;
}

status shingle(const instruction_set *simd, ragged contents, bool words, size_t width, bool bag,
               ragged out)
{
    if (out.rows != contents.rows || !width)
        return OUT_OF_BOUNDS;
    chains seen = {0};
    status result = OK;
    size_t total = 0;
    out.offsets[0] = 0;
    for (size_t row = 0; row < contents.rows; row++) {
        if (!has_row(contents, (int64_t)row) || row_length(contents, row) > out.items - total) {
            result = OUT_OF_BOUNDS;
            break;
        }
        uint64_t *shingles = (uint64_t *)out.data + total;
        size_t count = simd->shingles(contents, row, words, width, shingles);
        if (!start_array(&seen, count) || (bag && !number_repeats(seen, shingles, count))) {
            result = OUT_OF_MEMORY;
            break;
        }
        total += bag ? count : drop_repeats(seen, shingles, count);
        out.offsets[row + 1] = (int64_t)total;
    }
    free(seen.slots);
    return result;
}

status bitmaps(ragged sets, ragged out)
{
    for (size_t row = 0; row < sets.rows; row++) {
        if (!has_row(sets, (int64_t)row) || !has_row(out, (int64_t)row) || row_length(out, row) < 2)
            return OUT_OF_BOUNDS;
        const uint64_t *members = (const uint64_t *)sets.data + sets.offsets[row];
        uint64_t *sketch = (uint64_t *)out.data + out.offsets[row];
        size_t count = row_length(sets, row), words = row_length(out, row) - 1;
        memset(sketch + 1, 0, words * 8);
        sketch[0] = count;
        for (size_t i = 0; i < count; i++)
            sketch[1 + (members[i] >> 6 & (words - 1))] ^= 1ULL << (members[i] & 63);
    }
    return OK;
}

/* How many members two arrays have in common from their starts on, up to `most`. */
INLINE size_t common_run(const uint64_t *a, const uint64_t *b, size_t most)
{
    size_t run = 0;
    while (most - run >= 4 && !((a[run] ^ b[run]) | (a[run + 1] ^ b[run + 1]) |
                                (a[run + 2] ^ b[run + 2]) | (a[run + 3] ^ b[run + 3])))
        run += 4;
    while (run < most && a[run] == b[run])
        run++;
    return run;
}

/* Shingles stand in the order of their text, so similar sets share long runs. Only the first of a
 * run is looked up. */
static size_t count_shared(chains index, const uint64_t *left, size_t left_count,
                           const uint64_t *right, size_t right_count)
{
    size_t shared = 0;
    for (size_t j = 0; j < right_count;) {
        size_t i = find(index, left, right[j]);
        if (i == ABSENT) {
            j++;
            continue;
        }
        size_t most = left_count - i < right_count - j ? left_count - i : right_count - j;
        size_t run = common_run(left + i, right + j, most);
        shared += run;
        j += run;
    }
    return shared;
}

status overlaps(ragged sets, pairs pairs, int64_t *out)
{
    const uint64_t *members = sets.data;
    chains index = {0};
    status result = OK;
    for (size_t pair = 0; pair < pairs.count; pair++) {
        int32_t left = pairs.left[pair], right = pairs.right[pair];
        if (!has_row(sets, left) || !has_row(sets, right)) {
            result = OUT_OF_BOUNDS;
            break;
        }
        const uint64_t *held = members + sets.offsets[left];
        size_t count = row_length(sets, (size_t)left);
        if (!pair || left != pairs.left[pair - 1]) {
            if (!start_array(&index, count)) {
                result = OUT_OF_MEMORY;
                break;
            }
            for (size_t i = 0; i < count; i++)
                add(index, held[i], i);
        }
        out[pair] = (int64_t)count_shared(index, held, count, members + sets.offsets[right],
                                          row_length(sets, (size_t)right));
    }
    free(index.slots);
    return result;
}
