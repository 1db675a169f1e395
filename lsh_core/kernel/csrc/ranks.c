/* The order of rows of bytes: a radix sort from the first byte on, which reads no more of a row
 * than sets it apart. Ids often share long beginnings, so it fetches several bytes at a time. */
#include <stdlib.h>
#include <string.h>

#include "kernel.h"

enum { KEY_BYTES = 7, GOES_ON = KEY_BYTES + 1, FEW = 32 };

/* From its top down, a key has the row's next bytes; and last their number, or GOES_ON. */
typedef struct {
    uint64_t key;
    uint32_t row;
    bool repeats_the_last;
} entry;

/* Two or more entries, whose rows agree before `depth`, and whose keys are taken from there. */
typedef struct {
    entry *first;
    size_t count, depth;
} stretch;

static uint64_t key_of(ragged rows, size_t row, size_t depth)
{
    const uint8_t *next = (const uint8_t *)rows.data + rows.offsets[row] + depth;
    size_t left = row_length(rows, row) - depth;
    uint64_t word = 0;
    if (left > KEY_BYTES) {
        memcpy(&word, next, sizeof word);
        return (__builtin_bswap64(word) & ~0xffULL) | GOES_ON;
    }
    for (size_t i = 0; i < left; i++)
        word |= (uint64_t)next[i] << (56 - 8 * i);
    return word | left;
}

static void insertion_sort(entry *entries, size_t count)
{
    for (size_t i = 1, place; i < count; i++) {
        entry moved = entries[i];
        for (place = i; place && entries[place - 1].key > moved.key; place--)
            entries[place] = entries[place - 1];
        entries[place] = moved;
    }
}

static void sort_by_byte(entry *entries, size_t count, unsigned shift, entry *spare)
{
    size_t places[257] = {0};
    for (size_t i = 0; i < count; i++)
        places[(entries[i].key >> shift & 0xff) + 1]++;
    for (size_t byte = 1; byte < 256; byte++)
        places[byte] += places[byte - 1];
    for (size_t i = 0; i < count; i++)
        spare[places[entries[i].key >> shift & 0xff]++] = entries[i];
    memcpy(entries, spare, count * sizeof *entries);
}

/* Takes a stretch one step on. Returns how many it leaves in `open` to be sorted further. */
static size_t refine(ragged rows, stretch part, entry *spare, stretch *open)
{
    entry *entries = part.first;
    uint64_t differing = 0;
    for (size_t i = 1; i < part.count; i++)
        differing |= entries[i].key ^ entries[0].key;
    if (!differing && (entries[0].key & 0xff) != GOES_ON) {
        for (size_t i = 1; i < part.count; i++)
            entries[i].repeats_the_last = true;
        return 0;
    }
    if (!differing) {
        part.depth += KEY_BYTES;
        for (size_t i = 0; i < part.count; i++)
            entries[i].key = key_of(rows, entries[i].row, part.depth);
        *open = part;
        return 1;
    }
    unsigned shift = 0;
    if (part.count <= FEW) {
        insertion_sort(entries, part.count);
    } else {
        shift = (63 - (unsigned)__builtin_clzll(differing)) & ~7u;
        sort_by_byte(entries, part.count, shift, spare);
    }
    size_t opened = 0;
    for (size_t start = 0, stop = 1; start < part.count; start = stop++) {
        while (stop < part.count && entries[stop].key >> shift == entries[start].key >> shift)
            stop++;
        if (stop - start > 1)
            open[opened++] = (stretch){entries + start, stop - start, part.depth};
    }
    return opened;
}

status rank_rows(ragged rows, int64_t *out)
{
    size_t count = rows.rows;
    for (size_t row = 0; row < count; row++)
        if (!has_row(rows, (int64_t)row) || row > UINT32_MAX)
            return OUT_OF_BOUNDS;
    entry *entries = malloc((2 * count + 1) * sizeof *entries);
    stretch *open = malloc((count / 2 + 1) * sizeof *open); /* they never overlap */
    status result = entries && open ? OK : OUT_OF_MEMORY;
    if (result == OK) {
        for (size_t row = 0; row < count; row++)
            entries[row] = (entry){key_of(rows, row, 0), (uint32_t)row, false};
        open[0] = (stretch){entries, count, 0};
        for (size_t waiting = count > 1; waiting--;)
            waiting += refine(rows, open[waiting], entries + count, open + waiting);
        int64_t rank = -1;
        for (size_t i = 0; i < count; i++) {
            rank += !entries[i].repeats_the_last;
            out[entries[i].row] = rank;
        }
    }
    free(entries);
    free(open);
    return result;
}
