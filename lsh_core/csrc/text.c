/* Text to tokens joined by single spaces. Unicode itself stays in Python, behind the table. */
#include "hash.h"
#include "utf8.h"

enum { SEPARATES = 1, JOINS = 2, STANDS_ALONE = 3, ROLE = 3, OWN_ROLE_SHIFT = 2, IN_CONTEXT = 16 };

INLINE uint32_t look_up(const rules *rules, uint32_t point)
{
    if (!rules->entries[point])
        rules->entries[point] = rules->describe(rules->context, point);
    return rules->entries[point];
}

status prepare_rules(rules *rules)
{
    for (uint32_t point = 0; point < 128; point++) {
        uint32_t entry = look_up(rules, point);
        if (!entry)
            return CALLBACK_FAILED;
        rules->ascii[point] = (entry & ROLE) == SEPARATES ? ' ' : (uint8_t)(entry >> 8);
    }
    return OK;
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

status normalise(const rules *rules, const uint8_t *text, size_t size, bool folded, uint8_t *out,
                 size_t *written)
{
    const uint8_t *end = text + size, *start = out, *ascii = rules->ascii;
    unsigned in_token = 0;
    while (text < end) {
        while (end - text >= 8 && !(load_word(text) & 0x8080808080808080ULL))
            for (int i = 0; i < 8; i++)
                out = put_ascii(ascii[*text++], out, &in_token);
        if (text == end)
            break;
        if (*text < 0x80) {
            out = put_ascii(ascii[*text++], out, &in_token);
            continue;
        }
        uint32_t point = decode(&text, end), entry = look_up(rules, point);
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
