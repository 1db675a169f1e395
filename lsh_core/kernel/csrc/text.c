/* Text to tokens joined by single spaces. Unicode itself stays in Python, behind the table. */
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "utf8.h"

enum { SEPARATES = 1, JOINS = 2, STANDS_ALONE = 3, ROLE = 3, OWN_ROLE_SHIFT = 2 };
enum { IN_CONTEXT = 16, MARK = 32, NOT_PLAIN = 0x80 };

status prepare_rules(rules *rules)
{
    for (uint32_t point = 0; point < 128; point++) {
        uint32_t entry = entry_of(&rules->table, point);
        if (!entry)
            return CALLBACK_FAILED;
        rules->ascii[point] = (entry & ROLE) == SEPARATES ? ' ' : (uint8_t)(entry >> 8);
        if ((entry & ROLE) == STANDS_ALONE)
            rules->ascii[point] = NOT_PLAIN;
    }
    for (unsigned chosen = 0; chosen < 256; chosen++) {
        rules->packing[chosen] = 0;
        for (unsigned place = 8; place--;)
            if (chosen >> place & 1)
                rules->packing[chosen] = rules->packing[chosen] << 8 | place;
    }
    return OK;
}

/* Whether a byte is ASCII that joins or separates. */
INLINE bool is_plain(const rules *rules, uint8_t byte)
{
    return byte < 0x80 && rules->ascii[byte] != NOT_PLAIN;
}

/* Token ends fall at random, so a repeated space is written and not counted, with no branch. */
INLINE uint8_t *put_ascii(uint8_t letter, uint8_t *out, unsigned *in_token)
{
    unsigned joins = letter != ' ';
    *out = letter;
    out += joins | *in_token;
    *in_token = joins;
    return out;
}

#ifdef __x86_64__
/* put_ascii on 32 bytes at a time, up to the first that is not plain. Returns how many it took. */
__attribute__((target("avx2,popcnt"))) static size_t
put_ascii_avx2(const rules *rules, const uint8_t *text, size_t size, uint8_t **out,
               unsigned *in_token)
{
    size_t taken = 0;
    uint8_t *to = *out;
    for (; size - taken >= 32; taken += 32) {
        __m256i bytes = _mm256_loadu_si256((const __m256i *)(text + taken)), letters = {0};
        /* A shuffle looks up 16 entries, and gives 0 for an index that the sum takes past 127. */
        for (int row = 0; row < 128; row += 16) {
            __m128i entries = _mm_loadu_si128((const __m128i *)(rules->ascii + row));
            __m256i index = _mm256_adds_epu8(bytes ^ _mm256_set1_epi8((char)row),
                                             _mm256_set1_epi8(0x70));
            letters |= _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(entries), index);
        }
        uint32_t not_plain = (uint32_t)_mm256_movemask_epi8(bytes | letters);
        unsigned count = (unsigned)__builtin_ctzll(not_plain | 1ULL << 32);
        uint64_t joins =
            ~(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(letters, _mm256_set1_epi8(' ')));
        uint64_t follows = joins << 1 | *in_token, kept = (joins | follows) & ((1ULL << count) - 1);
        *in_token = follows >> count & 1;
        for (int i = 0; i < 4; i++, kept >>= 8) {
            __m128i places = _mm_cvtsi64_si128((int64_t)rules->packing[kept & 255]);
            _mm_storel_epi64((__m128i *)to, _mm_shuffle_epi8(_mm_cvtsi64_si128(letters[i]), places));
            to += __builtin_popcount(kept & 255);
        }
        if (not_plain) { /* a branch, so that the next load need not wait for this count */
            taken += count;
            break;
        }
    }
    *out = to;
    return taken;
}
#endif

status normalise(const rules *rules, const uint8_t *text, size_t size, bool folded, uint8_t *out,
                 size_t *written)
{
    const uint8_t *end = text + size, *start = out;
    unsigned in_token = 0;
    while (text < end) {
        if (is_plain(rules, *text)) {
#ifdef __x86_64__
            if (rules->use_avx2 && end - text >= 32 && text[1] < 0x80)
                text += put_ascii_avx2(rules, text, (size_t)(end - text), &out, &in_token);
#endif
            while (text < end && is_plain(rules, *text))
                out = put_ascii(rules->ascii[*text++], out, &in_token);
            continue;
        }
        uint32_t point = decode(&text, end), entry = entry_of(&rules->table, point);
        if (!entry)
            return CALLBACK_FAILED;
        if (!folded && entry & IN_CONTEXT)
            return NEEDS_FOLDING;
        uint32_t role = (folded ? entry >> OWN_ROLE_SHIFT : entry) & ROLE;
        if (role != JOINS && in_token)
            *out++ = ' ';
        if (role != SEPARATES)
            out = encode(folded ? point : entry >> 8 & 0x1fffff, out);
        if (role == STANDS_ALONE)
            *out++ = ' ';
        in_token = role == JOINS;
    }
    *written = (size_t)(out - start) - (out > start && !in_token);
    return OK;
}

status drop_if_only_marks(const rules *rules, const uint8_t *text, size_t *size)
{
    for (const uint8_t *end = text + *size; text < end;) {
        uint32_t point = decode(&text, end), entry = entry_of(&rules->table, point);
        if (!entry)
            return CALLBACK_FAILED;
        if (point != ' ' && !(entry & MARK))
            return OK;
    }
    *size = 0;
    return OK;
}
