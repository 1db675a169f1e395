/* The hash of a text's signs. lsh_core/text/signs.py defines them, and the kinds of characters. */
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "hash.h"
#include "utf8.h"

enum { KIND = 127, IN_CONTEXT = 128, BLOCK = 64 };

/* Whether a dash after this kind of character is a hyphen, whatever follows. */
INLINE bool makes_hyphen(uint32_t kind) { return kind == 'a' || kind == '0' || kind == '-'; }

status prepare_signs(sign_rules *rules)
{
    rules->signs = rules->dashes = rules->before_hyphens = (ascii_set){{0}};
    for (uint32_t point = 0; point < 128; point++) {
        uint32_t kind = entry_of(&rules->table, point) & KIND;
        uint8_t bit = (uint8_t)(1 << point / 16);
        if (!kind)
            return CALLBACK_FAILED;
        if (kind == '+')
            rules->signs.rows[point % 16] |= bit;
        if (kind == '-')
            rules->dashes.rows[point % 16] |= bit;
        if (makes_hyphen(kind))
            rules->before_hyphens.rows[point % 16] |= bit;
    }
    return OK;
}

/* One bit a byte: whether it starts a sign, a dash, or any character beyond ASCII. */
static uint64_t candidates(const sign_rules *rules, const uint8_t *text, size_t size)
{
    uint64_t found = 0;
    for (size_t at = 0; at < size; at++) {
        unsigned byte = text[at];
        unsigned row = rules->signs.rows[byte % 16] | rules->dashes.rows[byte % 16];
        found |= (uint64_t)((row >> byte / 16 & 1) | (byte >= 0xc0)) << at;
    }
    return found;
}

#ifdef __x86_64__
/* A shuffle gives 0 for a byte past 127, so no such byte is a member. */
__attribute__((target("avx2"))) INLINE uint64_t members(const ascii_set *set, __m256i bytes)
{
    __m256i rows = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)set->rows));
    __m256i powers_of_two = _mm256_set1_epi64x((int64_t)0x8040201008040201);
    __m256i high = _mm256_srli_epi16(bytes, 4) & _mm256_set1_epi8(15);
    __m256i bit = _mm256_shuffle_epi8(powers_of_two, high);
    __m256i held = _mm256_cmpeq_epi8(_mm256_shuffle_epi8(rows, bytes) & bit, bit);
    return (uint32_t)_mm256_movemask_epi8(held);
}

/* The candidates of a whole block, less the dashes that are plainly hyphens, as most are. */
__attribute__((target("avx2"))) static uint64_t candidates_avx2(const sign_rules *rules,
                                                                const uint8_t *text)
{
    uint64_t found = 0, dashes = 0, before_hyphens = 0;
    for (int at = 0; at < BLOCK; at += 32) {
        __m256i bytes = _mm256_loadu_si256((const __m256i *)(text + at));
        __m256i leads = bytes & _mm256_add_epi8(bytes, bytes); /* both top bits are set */
        found |= (members(&rules->signs, bytes) | (uint32_t)_mm256_movemask_epi8(leads)) << at;
        dashes |= members(&rules->dashes, bytes) << at;
        before_hyphens |= members(&rules->before_hyphens, bytes) << at;
    }
    return found | (dashes & ~(before_hyphens << 1));
}
#endif

typedef struct {
    const code_table *table;
    const uint8_t *start, *end;
    bool failed;
} scan;

/* Reads a character's entry, and advances. */
INLINE uint32_t next_entry(scan *scan, const uint8_t **cursor)
{
    uint32_t entry = scan->failed ? 0 : entry_of(scan->table, decode(cursor, scan->end));
    scan->failed = !entry;
    return entry;
}

INLINE uint32_t kind_after(scan *scan, const uint8_t **cursor)
{
    return *cursor < scan->end ? next_entry(scan, cursor) & KIND : 0;
}

INLINE uint32_t kind_before(scan *scan, const uint8_t **cursor)
{
    if (*cursor == scan->start)
        return 0;
    do
        --*cursor;
    while (*cursor > scan->start && (**cursor & 0xc0) == 0x80);
    const uint8_t *character = *cursor;
    return next_entry(scan, &character) & KIND;
}

/* Whether the dash from left to right is a minus. Past either end of the text, the kind is 0. */
INLINE bool is_minus(scan *scan, const uint8_t *left, const uint8_t *right)
{
    uint32_t before = kind_before(scan, &left);
    if (makes_hyphen(before))
        return false;
    uint32_t after = kind_after(scan, &right);
    if (after == '.')
        return kind_after(scan, &right) == '0';
    if (after == 'a')
        return before == ' ' || !before;
    if (before != ' ' || after != ' ')
        return after == '0' || after == '+';
    while (before == ' ')
        before = kind_before(scan, &left);
    while (after == ' ')
        after = kind_after(scan, &right);
    return before == '0' && after == '0';
}

status sign_digest(const sign_rules *rules, const uint8_t *text, size_t size, bool folded,
                   uint64_t *out)
{
    scan scan = {&rules->table, text, text + size, false};
    uint64_t sum = 0, power = 1;
    for (size_t block = 0; block < size; block += BLOCK) {
        uint64_t found;
#ifdef __x86_64__
        if (rules->use_avx2 && size - block >= BLOCK)
            found = candidates_avx2(rules, text + block);
        else
#endif
            found = candidates(rules, text + block, size - block < BLOCK ? size - block : BLOCK);
        for (; found; found &= found - 1) {
            const uint8_t *left = text + block + __builtin_ctzll(found), *right = left;
            uint32_t entry = next_entry(&scan, &right), kind = entry & KIND;
            if (kind == '+' || (kind == '-' && is_minus(&scan, left, right))) {
                power *= GOLDEN;
                sum += mix((entry >> 8) + GOLDEN) * power;
            }
            if (scan.failed)
                return CALLBACK_FAILED;
            if (!folded && entry & IN_CONTEXT)
                return NEEDS_FOLDING;
        }
    }
    *out = sum;
    return OK;
}
