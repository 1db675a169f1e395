/* lsh_core._native: the kernel behind Python's stable ABI. Arrays arrive as contiguous buffers.
 *
 * It must work on Python 3.11 whichever Python built it. So it has no "#" format, which the headers
 * of 3.13 compile for 3.13 alone, and no Py_RETURN_ macro, which in 3.12's counts no reference. */
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"

#define COUNT(buffer, type) ((size_t)(buffer).len / sizeof(type))

static const instruction_set *chosen;

static ragged as_ragged(Py_buffer data, size_t item_bytes, Py_buffer offsets)
{
    static int64_t no_rows[1];
    size_t bounds = COUNT(offsets, int64_t);
    return (ragged){data.buf, (size_t)data.len / item_bytes, bounds ? offsets.buf : no_rows,
                    bounds ? bounds - 1 : 0};
}

/* Releases the buffers and turns a status into None or an exception. */
static PyObject *conclude(status result, Py_buffer *buffers, int count)
{
    while (count--)
        PyBuffer_Release(buffers + count);
    if (result == OK)
        return Py_NewRef(Py_None);
    if (result == OUT_OF_MEMORY)
        PyErr_NoMemory();
    else if (result == OUT_OF_BOUNDS)
        PyErr_SetString(PyExc_IndexError, "an offset, index or array size is out of bounds");
    return NULL;
}

/* The same, but into True, or into False if the call declined. */
static PyObject *conclude_shortcut(status result, Py_buffer *buffers, int count)
{
    Py_XDECREF(conclude(result, buffers, count));
    return result == OK || result == DECLINED ? PyBool_FromLong(result == OK) : NULL;
}

/* Runs a call without the GIL, provided that the sizes of the arrays fit each other. */
#define RUN(result, fits, call)                                                                   \
    status result = OUT_OF_BOUNDS;                                                                \
    if (fits) {                                                                                   \
        Py_BEGIN_ALLOW_THREADS result = (call);                                                   \
        Py_END_ALLOW_THREADS                                                                      \
    }

static uint32_t describe(void *owner, uint32_t point)
{
    PyObject *entry = PyObject_CallMethod(owner, "describe", "I", point);
    unsigned long value = entry ? PyLong_AsUnsignedLong(entry) : 0;
    Py_XDECREF(entry);
    return PyErr_Occurred() ? 0 : (uint32_t)value;
}

static PyObject *fold(PyObject *owner, const char *text, Py_ssize_t size)
{
    PyObject *bytes = PyBytes_FromStringAndSize(text, size);
    return bytes ? PyObject_CallMethod(owner, "fold_utf8", "N", bytes) : NULL;
}

/* The arguments of a call on texts: (data, offsets, rules, entries, out), with 8 bytes out a text. */
typedef struct {
    ragged texts;
    code_table table;
    void *out;
    Py_buffer buffers[4];
} text_call;

/* If false, an exception is set and no buffer is held. */
static bool parse_text_call(PyObject *args, text_call *call)
{
    PyObject *owner;
    Py_buffer *b = call->buffers;
    if (!PyArg_ParseTuple(args, "y*y*Ow*w*", b, b + 1, &owner, b + 2, b + 3))
        return false;
    call->texts = as_ragged(b[0], 1, b[1]);
    call->table = (code_table){b[2].buf, describe, owner};
    call->out = b[3].buf;
    bool fits = COUNT(b[2], uint32_t) == CODE_POINTS && COUNT(b[3], uint64_t) == call->texts.rows;
    for (size_t row = 0; row < call->texts.rows && fits; row++)
        fits = has_row(call->texts, (int64_t)row);
    if (!fits)
        conclude(OUT_OF_BOUNDS, b, 4);
    return fits;
}

INLINE const char *start_of(ragged texts, size_t row)
{
    return (const char *)texts.data + texts.offsets[row];
}

/* The output: a bytearray of which `used` bytes are taken, the current text's from `start`. */
typedef struct {
    PyObject *bytes;
    Py_ssize_t start, used;
} output;

static status append(const rules *rules, const char *text, Py_ssize_t size, bool folded,
                     output *out)
{
    Py_ssize_t needed = out->used + 1 + NORMALISED_BOUND(size);
    if (needed > PyByteArray_Size(out->bytes) && PyByteArray_Resize(out->bytes, needed + out->used))
        return OUT_OF_MEMORY;
    uint8_t *end = (uint8_t *)PyByteArray_AsString(out->bytes) + out->used;
    size_t written = 0, gap = out->used > out->start;
    *end = ' ';
    status result = normalise(rules, (const uint8_t *)text, (size_t)size, folded, end + gap, &written);
    out->used += written ? (Py_ssize_t)(gap + written) : 0;
    return result;
}

static status append_folded(const rules *rules, const char *text, Py_ssize_t size, output *out)
{
    PyObject *folded = fold(rules->table.context, text, size);
    text = folded ? PyBytes_AsString(folded) : NULL;
    status result = text ? append(rules, text, PyBytes_Size(folded), true, out) : CALLBACK_FAILED;
    Py_XDECREF(folded);
    return result;
}

/* Nothing folds across a space. So a text goes piece by piece, and Python folds only those
 * pieces that need it. */
static status append_text(const rules *rules, const char *piece, const char *end, output *out)
{
    enum { PIECE = 1024 };
    status result = OK;
    out->start = out->used;
    while (piece < end && result == OK) {
        const char *stop = end - piece > PIECE ? piece + PIECE : end;
        while (stop < end && *stop != ' ' && *stop != '\n')
            stop++;
        if ((result = append(rules, piece, stop - piece, false, out)) == NEEDS_FOLDING)
            result = append_folded(rules, piece, stop - piece, out);
        piece = stop;
    }
    if (result != OK)
        return result;
    size_t size = (size_t)(out->used - out->start);
    const uint8_t *tokens = (uint8_t *)PyByteArray_AsString(out->bytes) + out->start;
    result = drop_if_only_marks(rules, tokens, &size);
    out->used = out->start + (Py_ssize_t)size;
    return result;
}

static PyObject *py_normalise(PyObject *Py_UNUSED(module), PyObject *args)
{
    text_call call;
    if (!parse_text_call(args, &call))
        return NULL;
    output out = {PyByteArray_FromStringAndSize(NULL, 0), 0, 0};
    rules rules = {.table = call.table, .use_avx2 = chosen->has_avx2};
    status result = out.bytes ? prepare_rules(&rules) : OUT_OF_MEMORY;
    for (size_t i = 0; i < call.texts.rows && result == OK; i++) {
        result = append_text(&rules, start_of(call.texts, i), start_of(call.texts, i + 1), &out);
        ((int64_t *)call.out)[i] = out.used;
    }
    if (result == OK && PyByteArray_Resize(out.bytes, out.used))
        result = OUT_OF_MEMORY;
    Py_XDECREF(conclude(result, call.buffers, 4));
    if (result != OK)
        Py_CLEAR(out.bytes);
    return out.bytes;
}

static status digest_text(const sign_rules *rules, const char *text, size_t size, uint64_t *out)
{
    status result = sign_digest(rules, (const uint8_t *)text, size, false, out);
    if (result != NEEDS_FOLDING)
        return result;
    PyObject *folded = fold(rules->table.context, text, (Py_ssize_t)size);
    text = folded ? PyBytes_AsString(folded) : NULL;
    result = text ? sign_digest(rules, (const uint8_t *)text, (size_t)PyBytes_Size(folded), true, out)
                  : CALLBACK_FAILED;
    Py_XDECREF(folded);
    return result;
}

static PyObject *py_sign_digests(PyObject *Py_UNUSED(module), PyObject *args)
{
    text_call call;
    if (!parse_text_call(args, &call))
        return NULL;
    sign_rules rules = {.table = call.table, .use_avx2 = chosen->has_avx2};
    status result = prepare_signs(&rules);
    for (size_t i = 0; i < call.texts.rows && result == OK; i++)
        result = digest_text(&rules, start_of(call.texts, i), row_length(call.texts, i),
                             (uint64_t *)call.out + i);
    return conclude(result, call.buffers, 4);
}

static PyObject *py_json_fields(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[9];
    Py_ssize_t depth;
    if (!PyArg_ParseTuple(args, "y*y*z*y*nw*w*w*w*w*", b, b + 1, b + 7, b + 8, &depth, b + 2, b + 3,
                          b + 4, b + 5, b + 6))
        return NULL;
    ragged records = as_ragged(b[0], 1, b[1]);
    json_field id = {b[7].buf, (size_t)b[7].len, as_ragged(b[2], 1, b[3])};
    json_field text = {b[8].buf, (size_t)b[8].len, as_ragged(b[4], 1, b[5])};
    RUN(result, COUNT(b[6], int64_t) == records.rows,
        json_fields(records, id, text, (size_t)depth, b[6].buf))
    return conclude_shortcut(result, b, 9);
}

static PyObject *py_shingle(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[4];
    int words, bag;
    Py_ssize_t width;
    if (!PyArg_ParseTuple(args, "y*y*pnpw*w*", b, b + 1, &words, &width, &bag, b + 2, b + 3))
        return NULL;
    RUN(result, true,
        shingle(chosen, as_ragged(b[0], 1, b[1]), words, (size_t)width, bag,
                as_ragged(b[2], 8, b[3])))
    return conclude(result, b, 4);
}

static PyObject *py_minhash(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[5];
    if (!PyArg_ParseTuple(args, "y*y*y*y*w*", b, b + 1, b + 2, b + 3, b + 4))
        return NULL;
    ragged sets = as_ragged(b[0], 8, b[1]);
    size_t hashes = COUNT(b[2], uint32_t);
    RUN(result, b[2].len == b[3].len && COUNT(b[4], uint32_t) == sets.rows * hashes,
        chosen->minhash(sets, b[2].buf, b[3].buf, hashes, b[4].buf))
    return conclude(result, b, 5);
}

static PyObject *py_bitmaps(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[4];
    if (!PyArg_ParseTuple(args, "y*y*w*y*", b, b + 1, b + 2, b + 3))
        return NULL;
    RUN(result, true, bitmaps(as_ragged(b[0], 8, b[1]), as_ragged(b[2], 8, b[3])))
    return conclude(result, b, 4);
}

/* The comparisons all take (data, offsets, left, right, out). */
#define PAIRS(b) ((pairs){b[2].buf, b[3].buf, COUNT(b[2], int32_t)})
#define PAIRS_FIT(b) (b[2].len == b[3].len && COUNT(b[4], int64_t) == COUNT(b[2], int32_t))

static PyObject *compare_words(PyObject *args, status (*compare)(ragged, pairs, int64_t *))
{
    Py_buffer b[5];
    if (!PyArg_ParseTuple(args, "y*y*y*y*w*", b, b + 1, b + 2, b + 3, b + 4))
        return NULL;
    RUN(result, PAIRS_FIT(b), compare(as_ragged(b[0], 8, b[1]), PAIRS(b), b[4].buf))
    return conclude(result, b, 5);
}

static PyObject *py_overlaps(PyObject *Py_UNUSED(module), PyObject *args)
{
    return compare_words(args, overlaps);
}

static PyObject *py_differences(PyObject *Py_UNUSED(module), PyObject *args)
{
    return compare_words(args, chosen->differences);
}

static PyObject *py_dots(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[5];
    Py_ssize_t header;
    if (!PyArg_ParseTuple(args, "y*y*y*y*w*n", b, b + 1, b + 2, b + 3, b + 4, &header))
        return NULL;
    RUN(result, PAIRS_FIT(b),
        chosen->dots(as_ragged(b[0], 1, b[1]), (size_t)header, PAIRS(b), b[4].buf))
    return conclude(result, b, 5);
}

static PyObject *py_digests(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[3];
    if (!PyArg_ParseTuple(args, "y*y*w*", b, b + 1, b + 2))
        return NULL;
    ragged contents = as_ragged(b[0], 1, b[1]);
    RUN(result, COUNT(b[2], uint64_t) == 2 * contents.rows, digests(contents, b[2].buf))
    return conclude(result, b, 3);
}

static PyObject *py_band_hashes(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[2];
    Py_ssize_t bands;
    if (!PyArg_ParseTuple(args, "y*nw*", b, &bands, b + 1))
        return NULL;
    size_t keys = COUNT(b[1], uint64_t), band_bytes = keys ? (size_t)b[0].len / keys : 0;
    RUN(result, bands > 0 && keys % (size_t)bands == 0 && keys * band_bytes == (size_t)b[0].len,
        (band_hashes(b[0].buf, keys / (size_t)bands, (size_t)bands, band_bytes, b[1].buf), OK))
    return conclude(result, b, 2);
}

static PyObject *py_line_ends(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[2];
    unsigned char newline;
    if (!PyArg_ParseTuple(args, "y*bw*", b, &newline, b + 1))
        return NULL;
    size_t count = 0;
    RUN(result, true,
        (count = line_ends(b[0].buf, (size_t)b[0].len, newline, b[1].buf, COUNT(b[1], int64_t)), OK))
    Py_XDECREF(conclude(result, b, 2));
    return PyLong_FromSize_t(count);
}

static PyObject *py_line_fields(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[3];
    int has_ids;
    if (!PyArg_ParseTuple(args, "y*y*pw*", b, b + 1, &has_ids, b + 2))
        return NULL;
    ragged lines = as_ragged(b[0], 1, b[1]);
    RUN(result, COUNT(b[2], int64_t) == 4 * lines.rows, line_fields(lines, has_ids, b[2].buf))
    return conclude_shortcut(result, b, 3);
}

static PyObject *py_rank_rows(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[3];
    if (!PyArg_ParseTuple(args, "y*y*w*", b, b + 1, b + 2))
        return NULL;
    ragged rows = as_ragged(b[0], 1, b[1]);
    RUN(result, COUNT(b[2], int64_t) == rows.rows, rank_rows(rows, b[2].buf))
    return conclude(result, b, 3);
}

static PyObject *py_gather(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[5];
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "y*y*ny*w*y*", b, b + 1, &size, b + 2, b + 3, b + 4))
        return NULL;
    RUN(result, size > 0 && COUNT(b[2], int64_t) + 1 == COUNT(b[4], int64_t),
        gather(as_ragged(b[0], (size_t)size, b[1]), (size_t)size, b[2].buf,
               as_ragged(b[3], (size_t)size, b[4])))
    return conclude(result, b, 5);
}

static PyObject *py_number(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[4];
    Py_ssize_t count;
    int add;
    if (!PyArg_ParseTuple(args, "w*w*ny*pw*", b, b + 1, &count, b + 2, &add, b + 3))
        return NULL;
    numbering index = {b[0].buf, COUNT(b[0], int32_t), b[1].buf, (size_t)count,
                       COUNT(b[1], uint64_t) / 2};
    RUN(result, COUNT(b[2], uint64_t) == 2 * COUNT(b[3], int32_t),
        number(&index, b[2].buf, COUNT(b[3], int32_t), add, b[3].buf))
    Py_XDECREF(conclude(result, b, 4));
    return result == OK ? PyLong_FromSize_t(index.count) : NULL;
}

static PyObject *py_may_repeat(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[2];
    unsigned bits;
    if (!PyArg_ParseTuple(args, "y*Iw*", b, &bits, b + 1))
        return NULL;
    size_t count = COUNT(b[0], uint64_t);
    bool fits = bits >= 2 && bits <= 40 && COUNT(b[1], bool) == count;
    uint8_t *seen = fits ? calloc((size_t)1 << (bits - 2), 1) : NULL;
    RUN(result, fits,
        seen ? (may_repeat(b[0].buf, count, bits, seen, b[1].buf), OK) : OUT_OF_MEMORY)
    free(seen);
    return conclude(result, b, 2);
}

static PyObject *py_deal(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[4];
    if (!PyArg_ParseTuple(args, "y*y*w*w*", b, b + 1, b + 2, b + 3))
        return NULL;
    size_t count = COUNT(b[1], int32_t), row_bytes = count ? (size_t)b[0].len / count : 0;
    RUN(result, count * row_bytes == (size_t)b[0].len && b[3].len == b[0].len,
        deal(b[0].buf, count, row_bytes, b[1].buf, b[2].buf, COUNT(b[2], int64_t), b[3].buf))
    return conclude(result, b, 4);
}

static PyObject *py_sort(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[1];
    unsigned low_bit;
    if (!PyArg_ParseTuple(args, "w*I", b, &low_bit))
        return NULL;
    size_t count = COUNT(b[0], uint64_t);
    uint64_t *spare = malloc((count + 1) * sizeof *spare);
    RUN(result, low_bit < 64,
        spare ? (sort_words(b[0].buf, count, low_bit, spare), OK) : OUT_OF_MEMORY)
    free(spare);
    return conclude(result, b, 1);
}

static PyObject *py_expand(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[7];
    if (!PyArg_ParseTuple(args, "y*y*y*y*w*w*w*", b, b + 1, b + 2, b + 3, b + 4, b + 5, b + 6))
        return NULL;
    spans spans = {b[0].buf, b[1].buf, b[2].buf, COUNT(b[0], int32_t),
                   b[3].buf, COUNT(b[3], int32_t)};
    size_t count = COUNT(b[5], int32_t);
    RUN(result, b[1].len == 2 * b[0].len && b[2].len == b[1].len && b[5].len == b[6].len,
        expand(spans, b[4].buf, COUNT(b[4], int32_t), b[5].buf, b[6].buf, &count))
    Py_XDECREF(conclude(result, b, 7));
    return result == OK ? PyLong_FromSize_t(count) : NULL;
}

static PyObject *py_use_instructions(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *name;
    if (!PyArg_ParseTuple(args, "z", &name))
        return NULL;
    for (const instruction_set *const *set = instruction_sets(); *set; set++)
        if (!name || !strcmp(name, (*set)->name)) {
            chosen = *set;
            return PyBool_FromLong(true);
        }
    return PyBool_FromLong(false);
}

#define METHOD(name) {#name, py_##name, METH_VARARGS, NULL}

static PyMethodDef methods[] = {
    METHOD(normalise), METHOD(shingle),     METHOD(minhash), METHOD(bitmaps),
    METHOD(overlaps),  METHOD(differences), METHOD(dots),    METHOD(digests),
    METHOD(gather),    METHOD(band_hashes), METHOD(number),  METHOD(use_instructions),
    METHOD(expand),    METHOD(may_repeat),  METHOD(sort),    METHOD(sign_digests),
    METHOD(deal),      METHOD(line_ends),   METHOD(json_fields), METHOD(line_fields),
    METHOD(rank_rows), {NULL, NULL, 0, NULL},
};

static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_native", .m_methods = methods};

PyMODINIT_FUNC PyInit__native(void)
{
    chosen = instruction_sets()[0];
    return PyModule_Create(&module);
}
