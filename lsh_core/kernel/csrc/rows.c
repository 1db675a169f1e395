/* Whole rows: hashed, gathered and numbered. */
#include "hash.h"

status digests(ragged contents, uint64_t *out)
{
    const uint8_t *data = contents.data;
    for (size_t row = 0; row < contents.rows; row++) {
        if (!has_row(contents, (int64_t)row))
            return OUT_OF_BOUNDS;
        hash128 hash = murmur(data + contents.offsets[row], row_length(contents, row),
                              data + contents.items, 0);
        *out++ = hash.low;
        *out++ = hash.high;
    }
    return OK;
}

void band_hashes(const uint8_t *signatures, size_t count, size_t bands, size_t band_bytes,
                 uint64_t *out)
{
    const uint8_t *end = signatures + count * bands * band_bytes;
    for (size_t row = 0; row < count; row++)
        for (size_t band = 0; band < bands; band++, signatures += band_bytes)
            *out++ = murmur(signatures, band_bytes, end, (uint32_t)band).low;
}

status gather(ragged table, size_t item_bytes, const int64_t *rows, ragged out)
{
    for (size_t i = 0; i < out.rows; i++) {
        if (!has_row(table, rows[i]) || !has_row(out, (int64_t)i) ||
            row_length(out, i) != row_length(table, (size_t)rows[i]))
            return OUT_OF_BOUNDS;
        memcpy((uint8_t *)out.data + (size_t)out.offsets[i] * item_bytes,
               (const uint8_t *)table.data + (size_t)table.offsets[rows[i]] * item_bytes,
               row_length(out, i) * item_bytes);
    }
    return OK;
}

status number(numbering *index, const uint64_t *ids, size_t count, bool add, int32_t *out)
{
    enum { AHEAD = 8 };
    size_t mask = index->slot_count - 1;
    if (!index->slot_count || index->count > index->capacity)
        return OUT_OF_BOUNDS;
    for (size_t i = 0; i < count; i++, ids += 2) {
        if (i + AHEAD < count)
            __builtin_prefetch(index->slots + (ids[2 * AHEAD + 1] & mask));
        size_t at = ids[1] & mask;
        int32_t held;
        for (size_t tried = 0; (held = index->slots[at]) >= 0; at = (at + 1) & mask) {
            if ((size_t)held >= index->count || tried++ > mask)
                return OUT_OF_BOUNDS;
            if (!memcmp(index->known + 2 * (size_t)held, ids, 16))
                break;
        }
        if (held < 0 && add) {
            if (index->count == index->capacity)
                return OUT_OF_BOUNDS;
            memcpy(index->known + 2 * index->count, ids, 16);
            held = index->slots[at] = (int32_t)index->count++;
        }
        out[i] = held;
    }
    return OK;
}
