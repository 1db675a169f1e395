/* A libFuzzer harness for every function of kernel.h: `make fuzz`.
 *
 * The input's first byte chooses a function, and the rest becomes its arguments. Each array is an
 * allocation of exactly the size that module.c insists on, so that one byte too far is reported.
 */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"
#include "utf8.h"

enum { SEPARATES = 1, JOINS = 2, STANDS_ALONE = 3, IN_CONTEXT = 16, MARK = 32 };
enum { SIGN_IN_CONTEXT = 128, UNDESCRIBED = 0x2603 };

static const uint8_t *input, *input_end;
static void *allocations[32];
static size_t allocated;

static size_t next(void) { return input < input_end ? *input++ : 0; }

/* The unread input, repeated to fill the array. */
static void *array(size_t bytes)
{
    assert(allocated < sizeof allocations / sizeof *allocations);
    uint8_t *data = allocations[allocated++] = calloc(bytes, 1);
    size_t left = (size_t)(input_end - input), filled = left < bytes ? left : bytes;
    memcpy(data, input, filled);
    for (; filled && filled < bytes; filled *= 2)
        memcpy(data + filled, data, filled < bytes - filled ? filled : bytes - filled);
    return data;
}

/* Mostly the sound value; otherwise one just beside it, or at the edge of a type. */
static int64_t perhaps_hostile(int64_t sound)
{
    const int64_t hostile[] = {sound - 1, sound + 1, 0,         -1,        INT32_MIN,
                               INT32_MAX, 1LL << 32, 1LL << 61, INT64_MIN, INT64_MAX};
    size_t choice = next();
    return choice < 246 ? sound : hostile[choice - 246];
}

static int64_t some_row(size_t rows) { return perhaps_hostile((int64_t)(next() % (rows + 1))); }

static ragged some_rows(size_t rows, size_t item_bytes)
{
    ragged table = {NULL, 0, array((rows + 1) * 8), rows};
    table.offsets[0] = perhaps_hostile(0);
    for (size_t row = 1; row <= rows; row++) {
        size_t length = next();
        table.items += length == 255 && item_bytes == 1 ? 9000 : length;
        table.offsets[row] = perhaps_hostile((int64_t)table.items);
    }
    table.data = array(table.items * item_bytes);
    return table;
}

static pairs some_pairs(size_t rows)
{
    size_t count = next() % 8;
    int32_t *left = array(count * 4), *right = array(count * 4);
    for (size_t pair = 0; pair < count; pair++) {
        left[pair] = (int32_t)some_row(rows);
        right[pair] = (int32_t)some_row(rows);
    }
    return (pairs){left, right, count};
}

/* Made-up rules with every kind of entry, among them two bytes that fold to four. */
static uint32_t describe(void *context, uint32_t point)
{
    (void)context;
    assert(point < CODE_POINTS);
    if (point < 128) {
        uint32_t lower = point >= 'A' && point <= 'Z' ? point + 32 : point;
        bool joins = (lower >= 'a' && lower <= 'z') || (point >= '0' && point <= '9');
        return lower << 8 | (joins ? JOINS : point % 8 == 3 ? STANDS_ALONE : SEPARATES) * 5;
    }
    uint32_t folded = point % 5 == 0 ? 'x' : point % 5 == 1 ? 0x10000 + point % 999 : point;
    uint32_t roles = (1 + point / 3 % 3) << 2 | (1 + point % 3);
    uint32_t flags = (point % 31 ? 0 : IN_CONTEXT) | (point % 2 ? 0 : MARK);
    return point == UNDESCRIBED ? 0 : folded << 8 | flags | roles;
}

/* What normalise computes, a code point at a time. */
static status normalise_plainly(const uint8_t *text, const uint8_t *end, bool folded, uint8_t *out,
                                size_t *written)
{
    bool gap = false;
    for (*written = 0; text < end;) {
        bool as_it_is = folded && *text >= 0x80;
        uint32_t point = decode(&text, end), entry = describe(NULL, point);
        uint32_t role = (as_it_is ? entry >> 2 : entry) & 3;
        if (!entry || (!folded && entry & IN_CONTEXT))
            return entry ? NEEDS_FOLDING : CALLBACK_FAILED;
        if (role != SEPARATES) {
            if (*written && (gap || role == STANDS_ALONE))
                out[(*written)++] = ' ';
            *written = (size_t)(encode(as_it_is ? point : entry >> 8, out + *written) - out);
        }
        gap = role != JOINS;
    }
    return OK;
}

static void fuzz_normalise(void)
{
    static uint32_t entries[CODE_POINTS];
    rules rules = {.table = {entries, describe, NULL}};
    assert(prepare_rules(&rules) == OK);
    size_t flags = next();
    bool folded = flags & 1;
    rules.use_avx2 = flags & 2 && instruction_sets()[0]->has_avx2;
    size_t size = (size_t)(input_end - input), written, expected;
    uint8_t *text = array(size), *out = array(NORMALISED_BOUND(size)), *plain = array(6 * size);
    status result = normalise(&rules, text, size, folded, out, &written);
    assert(result == normalise_plainly(text, text + size, folded, plain, &expected));
    assert(result != OK || (written == expected && !memcmp(out, plain, written)));
    size_t kept = size;
    drop_if_only_marks(&rules, text, &kept);
    assert(kept == size || (kept == 0 && (text[0] == ' ' || text[0] >= 0x80)));
}

static uint32_t describe_sign(void *context, uint32_t point)
{
    (void)context;
    assert(point < CODE_POINTS);
    uint32_t kind = (uint32_t)"+- 0a.?"[point % 7];
    bool in_context = point >= 128 && point % 31 == 0;
    return point == UNDESCRIBED ? 0 : point << 8 | (in_context ? SIGN_IN_CONTEXT : 0) | kind;
}

static void fuzz_sign_digest(void)
{
    static uint32_t entries[CODE_POINTS];
    sign_rules rules = {.table = {entries, describe_sign, NULL}};
    assert(prepare_signs(&rules) == OK);
    bool folded = next() & 1;
    size_t size = (size_t)(input_end - input);
    const uint8_t *text = array(size);
    uint64_t plain, wide;
    status result = sign_digest(&rules, text, size, folded, &plain);
    rules.use_avx2 = instruction_sets()[0]->has_avx2;
    assert(result == sign_digest(&rules, text, size, folded, &wide));
    assert(result != OK || plain == wide);
}

static void fuzz_shingle(void)
{
    size_t flags = next(), width = (size_t)perhaps_hostile((int64_t)next());
    ragged contents = some_rows(next() % 5, 1);
    size_t rows = contents.rows + (flags >> 2 & 1), items = flags & 8 ? next() : contents.items;
    ragged out = {array(items * 8), items, array((rows + 1) * 8), rows};
    const instruction_set *const *sets = instruction_sets(), *set = sets[flags & 16 && sets[1]];
    if (shingle(set, contents, flags & 1, width, flags & 2, out) != OK)
        return;
    for (int32_t row = 0; (size_t)row < rows; row++) {
        int64_t shared;
        assert(overlaps(out, (pairs){&row, &row, 1}, &shared) == OK);
        assert((size_t)shared == row_length(out, (size_t)row));
    }
}

static void fuzz_bitmaps(void)
{
    ragged out = some_rows(next() % 5, 8);
    bitmaps(some_rows(next() % 5, 8), out);
}

static void fuzz_overlaps(void)
{
    size_t rows = next() % 5;
    pairs pairs = some_pairs(rows);
    overlaps(some_rows(rows + 1, 8), pairs, array(pairs.count * 8));
}

static void fuzz_digests(void)
{
    ragged contents = some_rows(next() % 5, 1);
    digests(contents, array(contents.rows * 16));
}

static void fuzz_band_hashes(void)
{
    size_t count = next() % 4, bands = 1 + next() % 8, band_bytes = next();
    band_hashes(array(count * bands * band_bytes), count, bands, band_bytes,
                array(count * bands * 8));
}

static void fuzz_gather(void)
{
    size_t item_bytes = 1 + next() % 16, count = next() % 5;
    ragged table = some_rows(next() % 5, item_bytes), out = some_rows(count, item_bytes);
    int64_t *rows = array(count * 8);
    for (size_t i = 0; i < count; i++)
        rows[i] = some_row(table.rows);
    gather(table, item_bytes, rows, out);
}

static void fuzz_number(void)
{
    size_t slots = next() % 33, capacity = next() % 33, count = next() % 33;
    size_t known = (size_t)perhaps_hostile((int64_t)(next() % 33));
    numbering index = {array(slots * 4), slots, array(capacity * 16), known, capacity};
    for (size_t at = 0; at < slots; at++)
        index.slots[at] = (int32_t)perhaps_hostile((int64_t)(next() % 33) - 1);
    const uint64_t *ids = array(count * 16);
    int32_t *out = array(count * 4), *again = array(count * 4);
    if (number(&index, ids, count, next() & 1, out) != OK)
        return;
    for (size_t i = 0; i < count; i++)
        assert(out[i] < 0 || !memcmp(index.known + 2 * out[i], ids + 2 * i, 16));
    number(&index, ids, count, false, again);
}

static void fuzz_may_repeat(void)
{
    size_t count = next() % 33;
    unsigned bits = 2 + next() % 8;
    uint8_t *seen = memset(array(1u << (bits - 2)), 0, 1u << (bits - 2));
    const uint64_t *keys = array(count * 8);
    bool *out = array(count);
    may_repeat(keys, count, bits, seen, out);
    for (size_t i = 1; i < count; i++)
        assert(keys[i] != keys[0] || (out[i] && out[0]));
}

static void fuzz_deal(void)
{
    size_t count = next() % 17, row_bytes = next() % 17;
    int32_t *parts = array(count * 4);
    int64_t *cursors = array(3 * 8);
    for (size_t i = 0; i < count; i++)
        parts[i] %= 4;
    for (size_t part = 0; part < 3; part++)
        cursors[part] %= 17;
    const uint8_t *rows = array(count * row_bytes);
    deal(rows, count, row_bytes, parts, cursors, 3, array(count * row_bytes));
}

static void fuzz_line_ends(void)
{
    size_t size = next(), room = next() % 9;
    assert(line_ends(array(size), size, (uint8_t)next(), array(room * 8), room) <= size);
}

static void fuzz_line_fields(void)
{
    bool has_ids = next() & 1;
    ragged lines = some_rows(next() % 5, 1);
    int64_t *cuts = array(4 * lines.rows * 8);
    if (line_fields(lines, has_ids, cuts) == OK)
        for (size_t i = 1; i < 4 * lines.rows; i++)
            assert(cuts[i - 1] <= cuts[i] && (size_t)cuts[i] <= lines.items);
}

static void fuzz_rank_rows(void)
{
    ragged rows = some_rows(next() % 70, 1);
    int64_t *ranks = array(rows.rows * 8);
    if (rank_rows(rows, ranks) != OK)
        return;
    const uint8_t *data = rows.data;
    for (size_t i = 0; i < rows.rows; i++)
        for (size_t j = 0; j < i; j++) {
            size_t a = row_length(rows, i), b = row_length(rows, j);
            int order = memcmp(data + rows.offsets[i], data + rows.offsets[j], a < b ? a : b);
            order = order ? order : (a > b) - (a < b);
            assert((order < 0) == (ranks[i] < ranks[j]) && (order > 0) == (ranks[i] > ranks[j]));
        }
}

static void fuzz_json_fields(void)
{
    size_t flags = next(), size = (size_t)(input_end - input);
    int64_t *offsets = array(2 * 8), *characters = array(8);
    offsets[0] = 0, offsets[1] = (int64_t)size;
    ragged records = {array(size), size, offsets, 1};
    json_field id = {flags & 1 ? "i" : NULL, 1, {array(size), size, array(2 * 8), 1}};
    json_field text = {"t", 1, {array(size), size, array(2 * 8), 1}};
    if (json_fields(records, id, text, flags >> 1, characters) == OK)
        assert(*characters <= text.rows.offsets[1] && (size_t)text.rows.offsets[1] < size);
}

static void fuzz_sort(void)
{
    size_t count = next() % 33;
    unsigned low_bit = next() % 64;
    uint64_t *words = array(count * 8);
    sort_words(words, count, low_bit, array(count * 8));
    for (size_t i = 1; i < count; i++)
        assert(words[i - 1] >> low_bit <= words[i] >> low_bit);
}

static void fuzz_expand(void)
{
    size_t count = next() % 5, size = next() % 33, documents = next() % 33, room = next();
    int64_t *starts = array(count * 8), *counts = array(count * 8);
    int32_t *members = array(size * 4);
    for (size_t k = 0; k < count; k++)
        starts[k] = some_row(size), counts[k] = some_row(size);
    for (size_t at = 0; at < size; at++)
        members[at] = (int32_t)some_row(documents);
    spans spans = {array(count * 4), starts, counts, count, members, size};
    int32_t *left = array(room * 4), *right = array(room * 4);
    expand(spans, array(documents * 4), documents, left, right, &room);
}

/* Makes the call with each instruction set, as `set` and into `out`, and wants one answer. */
#define ON_ALL_SETS(bytes, call)                                                                  \
    void *first = NULL;                                                                           \
    status expected = OK;                                                                         \
    for (const instruction_set *const *each = instruction_sets(), *set; (set = *each); each++) {  \
        void *out = array(bytes);                                                                 \
        status result = (call);                                                                   \
        if (!first)                                                                               \
            first = out, expected = result;                                                       \
        assert(result == expected && (result != OK || !memcmp(first, out, bytes)));               \
    }

static void fuzz_minhash(void)
{
    size_t hashes = next();
    const uint32_t *a = array(hashes * 4);
    ragged sets = some_rows(next() % 3, 8);
    const uint32_t *b = array(hashes * 4);
    if (sets.items * hashes > 10000) /* more takes no other path, only time */
        return;
    ON_ALL_SETS(sets.rows * hashes * 4, set->minhash(sets, a, b, hashes, out))
}

static void fuzz_differences(void)
{
    pairs pairs = some_pairs(3);
    ragged sketches = some_rows(next() % 5, 8);
    ON_ALL_SETS(pairs.count * 8, set->differences(sketches, pairs, out))
}

static void fuzz_dots(void)
{
    size_t header = (size_t)perhaps_hostile((int64_t)next());
    pairs pairs = some_pairs(3);
    ragged sketches = some_rows(next() % 5, 1);
    ON_ALL_SETS(pairs.count * 8, set->dots(sketches, header, pairs, out))
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static void (*const targets[])(void) = {
        fuzz_normalise, fuzz_shingle, fuzz_bitmaps, fuzz_overlaps, fuzz_digests, fuzz_gather,
        fuzz_band_hashes, fuzz_number, fuzz_minhash, fuzz_differences, fuzz_dots, fuzz_may_repeat,
        fuzz_expand, fuzz_sign_digest, fuzz_sort, fuzz_deal, fuzz_line_ends,
        fuzz_json_fields, fuzz_line_fields, fuzz_rank_rows,
    };
    input = data;
    input_end = data + size;
    targets[next() % (sizeof targets / sizeof *targets)]();
    while (allocated)
        free(allocations[--allocated]);
    return 0;
}
