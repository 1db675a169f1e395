/* The id and the text of JSON objects, straight to UTF-8.
 *
 * A JSON library makes Python strings of them, which must be encoded again: a fifth of a run. This
 * is only a shortcut. It checks all of RFC 8259, and declines whatever it is not sure of.
 */
#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "utf8.h"

enum { END = -1, MOST_DEPTH = 64, MOST_ID_DIGITS = 18 };

/* `out` always has room for the rest of the input, since unescaping only shortens a string. */
typedef struct {
    const uint8_t *at, *end;
    uint8_t *out;
    size_t size, characters; /* of the last string, which is at `out` */
} reader;

INLINE int peek(const reader *json) { return json->at < json->end ? *json->at : END; }

INLINE bool take(reader *json, int byte) { return peek(json) == byte && ++json->at; }

INLINE void skip_space(reader *json)
{
    while (take(json, ' ') || take(json, '\n') || take(json, '\r') || take(json, '\t'))
        continue;
}

INLINE bool take_mark(reader *json, int mark)
{
    skip_space(json);
    return take(json, mark);
}

static bool take_word(reader *json, const char *word)
{
    while (*word && take(json, *word))
        word++;
    return !*word;
}

static size_t take_digits(reader *json)
{
    const uint8_t *start = json->at;
    while (peek(json) >= '0' && peek(json) <= '9')
        json->at++;
    return (size_t)(json->at - start);
}

static bool take_number(reader *json)
{
    take(json, '-');
    if (!take(json, '0') && !take_digits(json))
        return false;
    if (take(json, '.') && !take_digits(json))
        return false;
    if (!take(json, 'e') && !take(json, 'E'))
        return true;
    if (!take(json, '+'))
        take(json, '-');
    return take_digits(json);
}

/* The four hex digits after \u, or a number past them all. */
static uint32_t take_hex(reader *json)
{
    uint32_t value = 0;
    for (int place = 0; place < 4; place++, json->at++) {
        int digit = peek(json), letter = digit | 0x20;
        if (!(digit >= '0' && digit <= '9') && !(letter >= 'a' && letter <= 'f'))
            return CODE_POINTS;
        value = value << 4 | (uint32_t)(digit <= '9' ? digit - '0' : letter - 'a' + 10);
    }
    return value;
}

/* The code point that follows a backslash, or CODE_POINTS. A lone surrogate is declined. */
INLINE uint32_t take_escaped(reader *json)
{
    static const uint8_t plain[256] = {['"'] = '"',  ['\\'] = '\\', ['/'] = '/',  ['b'] = '\b',
                                       ['f'] = '\f', ['n'] = '\n',  ['r'] = '\r', ['t'] = '\t'};
    if (json->at < json->end && plain[*json->at])
        return plain[*json->at++];
    uint32_t high = take(json, 'u') ? take_hex(json) : CODE_POINTS;
    if (high >> 11 != 0xd800 >> 11)
        return high;
    uint32_t low = high < 0xdc00 && take_word(json, "\\u") ? take_hex(json) : 0;
    return low >> 10 == 0xdc00 >> 10 ? 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff)) : CODE_POINTS;
}

/* The length of the character beyond ASCII that starts here, or 0 if it is not sound UTF-8. */
INLINE size_t sound_length(const uint8_t *at, const uint8_t *end)
{
    size_t length = *at < 0xc2 ? 0 : *at < 0xe0 ? 2 : *at < 0xf0 ? 3 : *at < 0xf5 ? 4 : 0;
    if (!length || (size_t)(end - at) < length)
        return 0;
    unsigned least = *at == 0xe0 ? 0xa0 : *at == 0xf0 ? 0x90 : 0x80; /* or it is overlong */
    unsigned most = *at == 0xed ? 0x9f : *at == 0xf4 ? 0x8f : 0xbf;  /* or no character */
    for (size_t i = 1; i < length; i++, least = 0x80, most = 0xbf)
        if (at[i] < least || at[i] > most)
            return 0;
    return length;
}

/* Copies ASCII up to the next quote, backslash or control character. */
INLINE uint8_t *copy_plain(reader *json, uint8_t *out)
{
#ifdef __SSE2__
    for (; json->end - json->at >= 16; json->at += 16, out += 16) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)json->at);
        _mm_storeu_si128((__m128i *)out, bytes);
        int others = _mm_movemask_epi8(_mm_cmplt_epi8(bytes, _mm_set1_epi8(' ')) |
                                       _mm_cmpeq_epi8(bytes, _mm_set1_epi8('"')) |
                                       _mm_cmpeq_epi8(bytes, _mm_set1_epi8('\\')));
        if (others) {
            json->at += __builtin_ctz((unsigned)others);
            return out + __builtin_ctz((unsigned)others);
        }
    }
#endif
    while (peek(json) >= ' ' && peek(json) < 0x80 && peek(json) != '"' && peek(json) != '\\')
        *out++ = *json->at++;
    return out;
}

static bool take_string(reader *shared)
{
    reader json = *shared; /* a copy that the stores of bytes cannot be taken to change */
    uint8_t *out = json.out;
    size_t continuing = 0;
    if (!take_mark(&json, '"'))
        return false;
    while (out = copy_plain(&json, out), !take(&json, '"')) {
        if (take(&json, '\\')) {
            uint32_t point = take_escaped(&json);
            if (point == CODE_POINTS)
                return false;
            uint8_t *first = out;
            out = encode(point, out);
            continuing += (size_t)(out - first) - 1;
            continue;
        }
        do {
            size_t length = peek(&json) < 0x80 ? 0 : sound_length(json.at, json.end);
            if (!length)
                return false;
            continuing += length - 1;
            while (length--)
                *out++ = *json.at++;
        } while (peek(&json) >= 0x80);
    }
    json.size = (size_t)(out - json.out);
    json.characters = json.size - continuing;
    *shared = json;
    return true;
}

/* `depth` is how many more brackets may open. */
static bool skip_value(reader *json, size_t depth)
{
    skip_space(json);
    switch (peek(json)) {
    case '"':
        return take_string(json);
    case 't':
        return take_word(json, "true");
    case 'f':
        return take_word(json, "false");
    case 'n':
        return take_word(json, "null");
    case '[':
    case '{':
        break;
    default:
        return take_number(json);
    }
    int closing = *json->at++ == '[' ? ']' : '}';
    if (!depth)
        return false;
    if (take_mark(json, closing))
        return true;
    do {
        if (closing == '}' && !(take_string(json) && take_mark(json, ':')))
            return false;
        if (!skip_value(json, depth - 1))
            return false;
    } while (take_mark(json, ','));
    return take_mark(json, closing);
}

/* A string that is not empty, or a whole number that is spelt as Python would spell it. */
static bool take_id(reader *json)
{
    skip_space(json);
    if (peek(json) == '"')
        return take_string(json) && json->size;
    const uint8_t *start = json->at;
    json->size = take(json, '0') ? 1 : take_digits(json);
    memcpy(json->out, start, json->size);
    return json->size && json->size <= MOST_ID_DIGITS;
}

INLINE bool is_key(const reader *json, json_field field)
{
    return field.key && json->size == field.key_size && !memcmp(json->out, field.key, json->size);
}

static bool take_record(reader json, json_field id, json_field text, size_t row, size_t depth,
                        int64_t *characters)
{
    int64_t *id_ends = id.rows.offsets + row, *text_ends = text.rows.offsets + row;
    bool has_id = false, has_text = false;
    id_ends[1] = id_ends[0];
    if (!take_mark(&json, '{'))
        return false;
    do {
        json.out = (uint8_t *)text.rows.data + text_ends[has_text];
        if (!take_string(&json) || !take_mark(&json, ':'))
            return false;
        bool is_id = is_key(&json, id), is_text = is_key(&json, text);
        if (is_text) {
            if (has_text || is_id || !take_string(&json))
                return false;
            text_ends[1] = text_ends[0] + (int64_t)json.size;
            *characters = (int64_t)json.characters;
            has_text = true;
        } else if (is_id) {
            json.out = (uint8_t *)id.rows.data + id_ends[0];
            if (has_id || !take_id(&json))
                return false;
            id_ends[1] += (int64_t)json.size;
            has_id = true;
        } else if (!skip_value(&json, depth - 1)) {
            return false;
        }
    } while (take_mark(&json, ','));
    bool is_closed = take_mark(&json, '}');
    skip_space(&json);
    return is_closed && peek(&json) == END && has_text && (has_id || !id.key);
}

status json_fields(ragged records, json_field id, json_field text, size_t depth,
                   int64_t *characters)
{
    if (id.rows.rows != records.rows || text.rows.rows != records.rows ||
        id.rows.items < records.items || text.rows.items < records.items || !depth)
        return OUT_OF_BOUNDS;
    const uint8_t *data = records.data;
    id.rows.offsets[0] = text.rows.offsets[0] = 0;
    for (size_t row = 0; row < records.rows; row++) {
        if (!has_row(records, (int64_t)row))
            return OUT_OF_BOUNDS;
        reader json = {.at = data + records.offsets[row], .end = data + records.offsets[row + 1]};
        if (!take_record(json, id, text, row, depth < MOST_DEPTH ? depth : MOST_DEPTH,
                         characters + row))
            return DECLINED;
    }
    return OK;
}
