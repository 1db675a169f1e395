/* Sets of 64-bit shingles: made from contents, summarised as bitmaps, and intersected. */
#include <stdlib.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "hash.h"
#include "utf8.h"

/* An open-addressing set. Shingles are already hashes and never 0, which marks a free slot. */
typedef struct {
    uint64_t *slots;
    size_t mask, capacity;
} table;

static bool reset(table *set, size_t members, size_t arrays)
{
    /* A collision costs a mispredicted branch: worth avoiding while the table stays in cache. */
    size_t wanted = members < 8192 ? 4 * members : members + members / 2, size = 16;
    while (size < wanted)
        size *= 2;
    if (size * arrays > set->capacity) {
        free(set->slots);
        set->capacity = size * arrays;
        if (!(set->slots = malloc(set->capacity * 8)))
            return false;
    }
    memset(set->slots, 0, size * arrays * 8);
    set->mask = size - 1;
    return true;
}

/* One test for "neither free nor equal": which of those it is cannot be predicted. */
INLINE bool collides(uint64_t held, uint64_t member)
{
    return (held < (held ^ member) ? held : held ^ member) != 0;
}

INLINE uint64_t *slot_for(table set, uint64_t member)
{
    size_t at = member & set.mask;
    while (collides(set.slots[at], member))
        at = (at + 1) & set.mask;
    return set.slots + at;
}

/* Finds the slots of up to RUN members, and returns how many were there already.
 *
 * Nor can collisions be predicted. So a first pass with no branch tries each member's own slot,
 * and a second probes for the few that collided.
 */
enum { RUN = 256 };

INLINE size_t look_up(table set, const uint64_t *members, size_t count, bool add, bool *present)
{
    uint16_t collided[RUN];
    size_t collisions = 0, found = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t member = members[i], *slot = set.slots + (member & set.mask), held = *slot;
        if (add)
            *slot = held | (member & -(uint64_t)!held);
        found += present[i] = held == member;
        collided[collisions] = (uint16_t)i;
        collisions += collides(held, member);
    }
    for (size_t k = 0; k < collisions; k++) {
        uint64_t member = members[collided[k]], *slot = slot_for(set, member);
        found += present[collided[k]] = *slot != 0;
        if (add)
            *slot = member;
    }
    return found;
}

INLINE size_t run_length(size_t left) { return left < RUN ? left : RUN; }

INLINE size_t count_present(table set, ragged sets, size_t row, bool add)
{
    const uint64_t *members = (const uint64_t *)sets.data + sets.offsets[row];
    size_t count = row_length(sets, row), found = 0;
    bool present[RUN];
    for (size_t done = 0; done < count; done += RUN)
        found += look_up(set, members + done, run_length(count - done), add, present);
    return found;
}

INLINE uint64_t finish(uint64_t word)
{
    word = mix(word);
    return word + !word;
}

static size_t hash_words(const uint8_t *text, const uint8_t *end, uint64_t *out)
{
    const uint8_t *word = text;
    size_t count = 0;
#ifdef __SSE2__
    for (; end - text >= 64; text += 64) {
        uint64_t spaces = 0;
        for (int i = 0; i < 64; i += 16) {
            __m128i bytes = _mm_loadu_si128((const __m128i *)(text + i));
            spaces |= (uint64_t)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(' '))) << i;
        }
        for (; spaces; spaces &= spaces - 1) {
            const uint8_t *space = text + __builtin_ctzll(spaces);
            out[count++] = murmur(word, (size_t)(space - word), end, 0).low;
            word = space + 1;
        }
    }
#endif
    while (word < end) {
        const uint8_t *space = memchr(word, ' ', (size_t)(end - word));
        out[count++] = murmur(word, (size_t)((space ? space : end) - word), end, 0).low;
        word = space ? space + 1 : end;
    }
    return count;
}

static size_t hash_code_points(const uint8_t *text, const uint8_t *end, uint64_t *out)
{
    size_t count = 0;
    while (text < end)
        out[count++] = mix(decode(&text, end) + GOLDEN);
    return count;
}

/* Replaces the units by the hashes of each `width` in a row, a polynomial in GOLDEN. */
static size_t roll(uint64_t *units, size_t count, size_t width)
{
    if (!count)
        return 0;
    if (width > count)
        width = count;
    uint64_t sum = 0, first_power = 1;
    for (size_t i = 0; i + 1 < width; i++) {
        sum = sum * GOLDEN + units[i];
        first_power *= GOLDEN;
    }
    for (size_t i = 0; i + width <= count; i++) {
        uint64_t whole = sum * GOLDEN + units[i + width - 1];
        sum = whole - units[i] * first_power;
        units[i] = finish(whole);
    }
    return count - width + 1;
}

static size_t drop_repeats(table seen, uint64_t *shingles, size_t count)
{
    size_t kept = 0;
    bool present[RUN];
    for (size_t done = 0; done < count; done += RUN) {
        size_t length = run_length(count - done);
        look_up(seen, shingles + done, length, true, present);
        for (size_t i = 0; i < length; i++) {
            shingles[kept] = shingles[done + i];
            kept += !present[i];
        }
    }
    return kept;
}

/* Makes the n-th repeat of a shingle a shingle of its own. Counts follow the slots in memory. */
static size_t number_repeats(table seen, uint64_t *shingles, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t *slot = slot_for(seen, shingles[i]), repeats = slot[seen.mask + 1]++;
        *slot = shingles[i];
        if (repeats)
            shingles[i] = finish(shingles[i] + repeats * GOLDEN);
    }
    return count;
}

status shingle(ragged contents, bool words, size_t width, bool bag, ragged out)
{
    if (out.rows != contents.rows || !width)
        return OUT_OF_BOUNDS;
    table seen = {0};
    status result = OK;
    size_t total = 0;
    out.offsets[0] = 0;
    for (size_t row = 0; row < contents.rows; row++) {
        if (!has_row(contents, (int64_t)row) || row_length(contents, row) > out.items - total) {
            result = OUT_OF_BOUNDS;
            break;
        }
        const uint8_t *text = (const uint8_t *)contents.data + contents.offsets[row];
        uint64_t *shingles = (uint64_t *)out.data + total;
        size_t count = (words ? hash_words : hash_code_points)(
            text, text + row_length(contents, row), shingles);
        count = roll(shingles, count, width);
        if (!reset(&seen, count, 1 + (size_t)bag)) {
            result = OUT_OF_MEMORY;
            break;
        }
        total += (bag ? number_repeats : drop_repeats)(seen, shingles, count);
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

status overlaps(ragged sets, pairs pairs, int64_t *out)
{
    table held = {0};
    status result = OK;
    for (size_t pair = 0; pair < pairs.count; pair++) {
        int32_t left = pairs.left[pair], right = pairs.right[pair];
        if (!has_row(sets, left) || !has_row(sets, right)) {
            result = OUT_OF_BOUNDS;
            break;
        }
        if (!pair || left != pairs.left[pair - 1]) {
            if (!reset(&held, row_length(sets, (size_t)left), 1)) {
                result = OUT_OF_MEMORY;
                break;
            }
            count_present(held, sets, (size_t)left, true);
        }
        out[pair] = (int64_t)count_present(held, sets, (size_t)right, false);
    }
    free(held.slots);
    return result;
}
