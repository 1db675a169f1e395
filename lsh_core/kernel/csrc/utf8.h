#ifndef MRLSH_UTF8_H
#define MRLSH_UTF8_H

#include "kernel.h"

/* Reads one code point, surrogates included, and advances. Never reads past end. */
INLINE uint32_t decode(const uint8_t **cursor, const uint8_t *end)
{
    uint32_t point = *(*cursor)++;
    if (point < 0x80)
        return point;
    int more = point < 0xe0 ? 1 : point < 0xf0 ? 2 : 3;
    point &= 0x3fu >> more;
    for (; more && *cursor < end; more--)
        point = point << 6 | (*(*cursor)++ & 0x3fu);
    return point < CODE_POINTS ? point : 0xfffd;
}

INLINE uint8_t *encode(uint32_t point, uint8_t *out)
{
    static const uint8_t lead[] = {0x00, 0xc0, 0xe0, 0xf0};
    int more = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
    *out++ = (uint8_t)(lead[more] | point >> 6 * more);
    while (more--)
        *out++ = 0x80 | (point >> 6 * more & 0x3f);
    return out;
}

#endif
