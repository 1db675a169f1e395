/* lsh_core._native: the kernel behind Python's stable ABI. Arrays arrive as contiguous buffers. */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>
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
        Py_RETURN_NONE;
    if (result == OUT_OF_MEMORY)
        PyErr_NoMemory();
    else if (result == OUT_OF_BOUNDS)
        PyErr_SetString(PyExc_IndexError, "an offset, index or array size is out of bounds");
    return NULL;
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

/* Normalises onto the end of a bytearray, of which *used bytes are taken. */
static status append(const rules *rules, const char *text, Py_ssize_t size, bool folded,
                     PyObject *out, Py_ssize_t *used)
{
    Py_ssize_t needed = *used + NORMALISED_BOUND(size);
    if (needed > PyByteArray_Size(out) && PyByteArray_Resize(out, needed + *used))
        return OUT_OF_MEMORY;
    size_t written = 0;
    status result = normalise(rules, (const uint8_t *)text, (size_t)size, folded,
                              (uint8_t *)PyByteArray_AsString(out) + *used, &written);
    *used += (Py_ssize_t)written;
    return result;
}

static status append_text(const rules *rules, PyObject *text, PyObject *out, Py_ssize_t *used)
{
    Py_ssize_t size;
    const char *utf8 = PyUnicode_AsUTF8AndSize(text, &size);
    if (!utf8 && !PyErr_ExceptionMatches(PyExc_UnicodeEncodeError))
        return CALLBACK_FAILED;
    PyErr_Clear(); /* a lone surrogate, which fold() can encode */
    status result = utf8 ? append(rules, utf8, size, false, out, used) : NEEDS_FOLDING;
    if (result != NEEDS_FOLDING)
        return result;
    PyObject *folded = PyObject_CallMethod(rules->context, "fold_to_utf8", "(O)", text);
    utf8 = folded ? PyBytes_AsString(folded) : NULL;
    result = utf8 ? append(rules, utf8, PyBytes_Size(folded), true, out, used) : CALLBACK_FAILED;
    Py_XDECREF(folded);
    return result;
}

static PyObject *py_normalise(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *texts, *owner;
    Py_buffer b[2];
    if (!PyArg_ParseTuple(args, "O!Ow*w*", &PyList_Type, &texts, &owner, b, b + 1))
        return NULL;
    Py_ssize_t count = PyList_Size(texts), used = 0;
    PyObject *out = PyByteArray_FromStringAndSize(NULL, 0);
    rules rules = {b[0].buf, describe, owner, {0}};
    status result = OUT_OF_BOUNDS;
    if (COUNT(b[0], uint32_t) == CODE_POINTS && COUNT(b[1], int64_t) == (size_t)count)
        result = out ? prepare_rules(&rules) : OUT_OF_MEMORY;
    for (Py_ssize_t i = 0; i < count && result == OK; i++) {
        PyObject *text = Py_XNewRef(PyList_GetItem(texts, i));
        result = text ? append_text(&rules, text, out, &used) : CALLBACK_FAILED;
        Py_XDECREF(text);
        ((int64_t *)b[1].buf)[i] = used;
    }
    if (result == OK && PyByteArray_Resize(out, used))
        result = OUT_OF_MEMORY;
    Py_XDECREF(conclude(result, b, 2));
    if (result != OK)
        Py_CLEAR(out);
    return out;
}

static PyObject *py_shingle(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer b[4];
    int words, bag;
    Py_ssize_t width;
    if (!PyArg_ParseTuple(args, "y*y*pnpw*w*", b, b + 1, &words, &width, &bag, b + 2, b + 3))
        return NULL;
    RUN(result, true,
        shingle(as_ragged(b[0], 1, b[1]), words, (size_t)width, bag, as_ragged(b[2], 8, b[3])))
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

static PyObject *py_use_instructions(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *name;
    if (!PyArg_ParseTuple(args, "z", &name))
        return NULL;
    for (const instruction_set *const *set = instruction_sets(); *set; set++)
        if (!name || !strcmp(name, (*set)->name)) {
            chosen = *set;
            Py_RETURN_TRUE;
        }
    Py_RETURN_FALSE;
}

#define METHOD(name) {#name, py_##name, METH_VARARGS, NULL}

static PyMethodDef methods[] = {
    METHOD(normalise), METHOD(shingle),     METHOD(minhash), METHOD(bitmaps),
    METHOD(overlaps),  METHOD(differences), METHOD(dots),    METHOD(digests),
    METHOD(gather),    METHOD(band_hashes), METHOD(number),  METHOD(use_instructions),
    {NULL, NULL, 0, NULL},
};

static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_native", .m_methods = methods};

PyMODINIT_FUNC PyInit__native(void)
{
    chosen = instruction_sets()[0];
    return PyModule_Create(&module);
}
