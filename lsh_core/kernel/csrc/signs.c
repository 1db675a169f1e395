/* The hash of a text's signs. lsh_core/text/signs.py defines them, and the kinds of characters. */
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "hash.h"
#include "utf8.h"

enum { KIND = 127, IN_CONTEXT = 128, BLOCK = 64 };

status prepare_signs(sign_rules *rules)
{
    memset(rules->wanted, 0, sizeof rules->wanted);
    for (uint32_t point = 0; point < 128; point++) {
        uint32_t entry = entry_of(&rules->table, point);
        if (!entry)
            return CALLBACK_FAILED;
        if ((entry & KIND) == '+' || (entry & KIND) == '-')
            rules->wanted[point & 15] |= (uint8_t)(1 << (point >> 4));
    }
    return OK;
}

/* One bit a byte: whether it starts a sign, a dash, or any character beyond ASCII. */
static uint64_t candidates(const sign_rules *rules, const uint8_t *text, size_t size)
{
    uint64_t found = 0;
    for (size_t at = 0; at < size; at++) {
        unsigned byte = text[at], in_ascii = (unsigned)rules->wanted[byte & 15] >> (byte >> 4) & 1;
        found |= (uint64_t)(in_ascii | (byte >= 0xc0)) << at;
    }
    return found;
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static uint64_t candidates_avx2(const sign_rules *rules,
                                                                const uint8_t *text)
{
    __m256i wanted = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)rules->wanted));
    __m256i powers_of_two = _mm256_set1_epi64x((int64_t)0x8040201008040201);
    uint64_t found = 0;
    for (int at = 0; at < BLOCK; at += 32) {
        __m256i bytes = _mm256_loadu_si256((const __m256i *)(text + at));
        __m256i high = _mm256_srli_epi16(bytes, 4) & _mm256_set1_epi8(15);
        __m256i bit = _mm256_shuffle_epi8(powers_of_two, high);
        __m256i in_ascii = _mm256_cmpeq_epi8(_mm256_shuffle_epi8(wanted, bytes) & bit, bit);
        __m256i leads = bytes & _mm256_add_epi8(bytes, bytes); /* both top bits are set */
        found |= (uint64_t)(uint32_t)_mm256_movemask_epi8(in_ascii | leads) << at;
    }
    return found;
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
static bool is_minus(scan *scan, const uint8_t *left, const uint8_t *right)
{
    uint32_t before = kind_before(scan, &left);
    if (before == 'a' || before == '0' || before == '-')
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
