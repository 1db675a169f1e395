/* Lines of text: where they end, and where their ids and texts lie. */
#include <string.h>

#include "kernel.h"

size_t line_ends(const uint8_t *text, size_t size, uint8_t newline, int64_t *out, size_t room)
{
    size_t count = 0;
    const uint8_t *found;
    for (size_t at = 0; at < size && (found = memchr(text + at, newline, size - at)); count++) {
        at = (size_t)(found - text) + 1;
        if (count < room)
            out[count] = (int64_t)at;
    }
    return count;
}

INLINE bool is_visible_ascii(uint8_t byte) { return byte > ' ' && byte < 0x7f; }

/* Beyond ASCII, only characters with these first bytes can be white space. */
INLINE bool may_be_space(uint8_t byte)
{
    return byte <= ' ' || byte == 0xc2 || (byte >= 0xe1 && byte <= 0xe3);
}

status line_fields(ragged lines, bool has_ids, int64_t *cuts)
{
    const uint8_t *data = lines.data;
    for (size_t row = 0; row < lines.rows; row++, cuts += 4) {
        if (!has_row(lines, (int64_t)row))
            return OUT_OF_BOUNDS;
        int64_t start = lines.offsets[row], stop = lines.offsets[row + 1], at = start;
        while (stop > start && (data[stop - 1] == '\n' || data[stop - 1] == '\r'))
            stop--;
        while (has_ids && at < stop && is_visible_ascii(data[at]))
            at++;
        int64_t id_stop = at;
        while (has_ids && at < stop && (data[at] == ' ' || data[at] == '\t'))
            at++;
        if (has_ids && (id_stop == start || at == id_stop || at == stop || may_be_space(data[at])))
            return DECLINED;
        if (!has_ids && stop - start >= 3 && !memcmp(data + start, "\xef\xbb\xbf", 3))
            return DECLINED;
        cuts[0] = start, cuts[1] = id_stop, cuts[2] = at, cuts[3] = stop;
    }
    return OK;
}
