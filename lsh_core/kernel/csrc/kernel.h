/* The inner loops of mrlsh, free of Python. ../portable.py defines what each computes.
 *
 * Every function checks the offsets and indexes it is given, since they come off the wire.
 */
#ifndef MRLSH_KERNEL_H
#define MRLSH_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the kernel reads words as little-endian"
#endif

#define INLINE static inline __attribute__((always_inline))

typedef enum { OK, OUT_OF_BOUNDS, OUT_OF_MEMORY, NEEDS_FOLDING, CALLBACK_FAILED, DECLINED } status;

/* Rows of different lengths: row i is items offsets[i] to offsets[i + 1] of data. */
typedef struct {
    void *data;
    size_t items;
    int64_t *offsets;
    size_t rows;
} ragged;

typedef struct {
    const int32_t *left, *right;
    size_t count;
} pairs;

INLINE size_t row_length(ragged table, size_t row)
{
    return (size_t)(table.offsets[row + 1] - table.offsets[row]);
}

INLINE bool has_row(ragged table, int64_t row)
{
    return row >= 0 && (uint64_t)row < table.rows && table.offsets[row] >= 0 &&
           table.offsets[row] <= table.offsets[row + 1] &&
           (uint64_t)table.offsets[row + 1] <= table.items;
}

#define CODE_POINTS 0x110000

/* What Python has said of each code point. */
typedef struct {
    uint32_t *entries; /* CODE_POINTS of them; 0 until describe() has been asked */
    uint32_t (*describe)(void *context, uint32_t code_point);
    void *context;
} code_table;

/* 0 if describe() fails. Other processes may fill in the same entry meanwhile, and alike. */
INLINE uint32_t entry_of(const code_table *table, uint32_t point)
{
    uint32_t entry = table->entries[point];
    if (!entry && (entry = table->describe(table->context, point)))
        table->entries[point] = entry;
    return entry;
}

/* text.c */

/* The most that normalising a text of n bytes can write. */
#define NORMALISED_BOUND(n) (6 * (n) + 8)

typedef struct {
    code_table table; /* of the entries that lsh_core/text/tokenising.py describes */
    bool use_avx2;
    uint8_t ascii[128];    /* folded; a space if it separates, and 0x80 if it stands alone */
    uint64_t packing[256]; /* for each choice among 8 bytes, the places of the chosen */
} rules;

status prepare_rules(rules *rules);
status normalise(const rules *rules, const uint8_t *text, size_t size, bool folded, uint8_t *out,
                 size_t *written);
/* Sets the size of a normalised text to 0 if it holds nothing but marks. */
status drop_if_only_marks(const rules *rules, const uint8_t *text, size_t *size);

/* signs.c */

/* Holds the ASCII character c if bit c / 16 of rows[c % 16] is set. */
typedef struct {
    uint8_t rows[16];
} ascii_set;

typedef struct {
    code_table table; /* of the entries that lsh_core/text/signs.py describes */
    bool use_avx2;
    ascii_set signs, dashes, before_hyphens;
} sign_rules;

status prepare_signs(sign_rules *rules);
status sign_digest(const sign_rules *rules, const uint8_t *text, size_t size, bool folded,
                   uint64_t *out);

/* simd.c */

typedef struct {
    const char *name;
    size_t (*shingles)(ragged contents, size_t row, bool words, size_t width, uint64_t *out);
    status (*minhash)(ragged sets, const uint32_t *a, const uint32_t *b, size_t hashes,
                      uint32_t *out);
    status (*differences)(ragged sketches, pairs pairs, int64_t *out);
    status (*dots)(ragged sketches, size_t header, pairs pairs, int64_t *out);
    bool has_avx2;
} instruction_set;

/* Those that this processor can run, best first, ending in NULL. */
const instruction_set *const *instruction_sets(void);

/* sets.c */

status shingle(const instruction_set *simd, ragged contents, bool words, size_t width, bool bag,
               ragged out);
status bitmaps(ragged sets, ragged out);
status overlaps(ragged sets, pairs pairs, int64_t *out);

/* json.c */

/* A key in UTF-8, or NULL if none is wanted; and room for its values, as large as the records. */
typedef struct {
    const void *key;
    size_t key_size;
    ragged rows;
} json_field;

status json_fields(ragged records, json_field id, json_field text, size_t depth,
                   int64_t *characters);

/* lines.c */

size_t line_ends(const uint8_t *text, size_t size, uint8_t newline, int64_t *out, size_t room);
status line_fields(ragged lines, bool has_ids, int64_t *cuts);

/* ranks.c */

status rank_rows(ragged rows, int64_t *out);

/* rows.c */

status digests(ragged contents, uint64_t *out);
void band_hashes(const uint8_t *signatures, size_t count, size_t bands, size_t band_bytes,
                 uint64_t *out);
status gather(ragged table, size_t item_bytes, const int64_t *rows, ragged out);

/* An open-addressing index of known[0 .. count), two words an id; a free slot holds -1. */
typedef struct {
    int32_t *slots;
    size_t slot_count;
    uint64_t *known;
    size_t count, capacity;
} numbering;

status number(numbering *index, const uint64_t *ids, size_t count, bool add, int32_t *out);

/* buckets.c */

void sort_words(uint64_t *words, size_t count, unsigned low_bit, uint64_t *spare);
void may_repeat(const uint64_t *keys, size_t count, unsigned bits, uint8_t *seen, bool *out);
status deal(const uint8_t *rows, size_t count, size_t row_bytes, const int32_t *parts,
            int64_t *cursors, size_t part_count, uint8_t *out);

/* Document i[k] pairs with each of members[starts[k] .. starts[k] + counts[k]). */
typedef struct {
    const int32_t *i;
    const int64_t *starts, *counts;
    size_t count;
    const int32_t *members;
    size_t member_count;
} spans;

status expand(spans spans, int32_t *last_partner, size_t documents, int32_t *left, int32_t *right,
              size_t *count);

#endif
