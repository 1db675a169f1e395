"""The kernels on arrays: each against brute force, and on offsets and indexes out of range."""

import mmh3
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsh_core import Banding, Jaccard, Shingling, _native, bitmaps, kernel
from lsh_core.arrays import offsets_of
from lsh_core.families.jaccard import _coefficients
from lsh_core.ragged import Ragged
from lsh_core.sorting import byte_ranks, dealt

chances = st.integers(0, 2**32 - 1).map(np.random.RandomState)
edges = st.sampled_from([n + off for n in (1, 8, 16, 32, 64, 128, 256) for off in (-1, 0, 1)])
sizes = st.lists(edges | st.integers(0, 300), min_size=1, max_size=6)


def sets_of(sizes, chance):
    """Overlapping sets, in which many members have the same low bits or extreme high ones."""
    pool = chance.randint(1, 2**64, max(sizes) + 20, np.uint64)
    pool[::3] |= np.uint64(0xFFF)
    pool[:4] = 1, 2**63, 2**64 - 1, 2**32
    rows = [chance.permutation(pool)[:size] for size in sizes]
    return Ragged.from_lengths(np.concatenate(rows), np.array(sizes)), [r.tolist() for r in rows]


def some_pairs(count, chance):
    return chance.randint(count, size=(2, chance.randint(20)))


def test_choosing_a_kernel():
    with kernel.using("portable"):
        with kernel.using("auto"):
            assert (kernel.name(), kernel.current()) == ("native", _native)
        assert kernel.name() == "portable"
    assert kernel.name() == "native"
    assert not _native.use_instructions("abacus")
    assert _native.use_instructions("plain") and _native.use_instructions(None)


@given(sizes, edges | st.integers(1, 300), chances)
def test_minhash(on_all_kernels, sizes, hashes, chance):
    sets, rows = sets_of(sizes, chance)
    a, b = (half.astype(np.uint64) for half in _coefficients(7, hashes))
    tops = [np.array(row, np.uint64)[:, None] >> 32 for row in rows]
    expected = [((a * x + b) % 2**32).min(axis=0, initial=2**32 - 1).tolist() for x in tops]
    assert on_all_kernels(Jaccard(seed=7).signatures, sets, hashes) == expected


def test_minhash_of_every_length_is_a_prefix_of_the_longest(each_kernel):
    sets, _ = sets_of([5, 0, 70, 3000], np.random.RandomState(0))
    with kernel.using("portable"):
        longest = Jaccard().signatures(sets, 200)
    for hashes in range(1, 200):
        assert np.array_equal(Jaccard().signatures(sets, hashes), longest[:, :hashes])


@given(sizes | st.just([9000, 8191, 3]), chances)
def test_overlaps(on_all_kernels, sizes, chance):
    sets, rows = sets_of(sizes, chance)
    left, right = some_pairs(len(rows), chance)
    found = on_all_kernels(lambda: sets.compare(kernel.current().overlaps, left, right))
    assert found == [len({*rows[i]} & {*rows[j]}) for i, j in zip(left, right, strict=True)]


@given(sizes | st.just([5000, 4096, 2048, 1025]), chances)
def test_bitmaps_bound_the_difference(on_all_kernels, sizes, chance):
    sets, rows = sets_of(sizes, chance)
    left, right = some_pairs(len(rows), chance)
    on_all_kernels(bitmaps.of_sets, sets)
    sketches = bitmaps.of_sets(sets)
    assert bitmaps.sizes(sketches).tolist() == sizes
    bounds = on_all_kernels(bitmaps.least_difference, sketches, left, right)
    for bound, i, j in zip(bounds, left, right, strict=True):
        assert abs(sizes[i] - sizes[j]) <= bound <= len({*rows[i]} ^ {*rows[j]})


@given(st.integers(1, 1200), chances)
def test_bitmaps_of_bits_give_the_exact_difference(on_all_kernels, width, chance):
    bits, (left, right) = chance.rand(5, width) < chance.rand(5, 1), some_pairs(5, chance)
    found = on_all_kernels(bitmaps.least_difference, bitmaps.of_bits(bits), left, right)
    assert found == (bits[left] != bits[right]).sum(axis=1).tolist()


@given(edges | st.integers(0, 300) | st.just(140_000), st.sampled_from([1, 7, 24]), chances)
def test_dots(on_all_kernels, width, header, chance):
    matrix = chance.randint(-128, 128, (4, header + width), np.int8)
    matrix[0], matrix[1] = -128, 127  # in a long row their products overflow 32 bits
    rows, wide = Ragged.from_matrix(matrix), matrix[:, header:].astype(np.int64)
    left, right = np.triu_indices(4)
    found = on_all_kernels(lambda: rows.compare(kernel.current().dots, left, right, header))
    assert found == (wide @ wide.T)[left, right].tolist()


@given(sizes, chances)
def test_digests(on_all_kernels, sizes, chance):
    rows = [chance.bytes(size) for size in sizes]
    expected = [list(mmh3.hash64(row, signed=False)) for row in rows]
    assert on_all_kernels(Ragged.from_bytes(rows).digests) == expected


@given(st.integers(1, 20), st.integers(1, 40), st.sampled_from(["u1", "u4", "u8"]), chances)
def test_buckets(on_all_kernels, bands, rows, dtype, chance):
    signatures = chance.randint(0, 256**4, (chance.randint(4), bands * rows + 3)).astype(dtype)
    expected = [
        [
            band << 48 | mmh3.hash64(piece.tobytes(), band, signed=False)[0] >> 16
            for band, piece in enumerate(np.split(signature[:-3], bands))
        ]
        for signature in signatures
    ]
    assert on_all_kernels(Banding(bands, rows).buckets, signatures) == expected


def test_hash_values_never_change(each_kernel):
    """Saved signatures stay comparable only as long as this holds."""
    family = Jaccard(Shingling("word", 2))
    signatures = family.signatures(family.points(["One fish, two fish, 赤い魚"]), 4)
    assert signatures.tolist() == [[1151599529, 2071667305, 826456815, 892357371]]


ZERO = np.array([0])
ON_PAIRS = {
    "overlaps": lambda rows, i, j: rows.compare(kernel.current().overlaps, i, j),
    "differences": lambda rows, i, j: rows.compare(kernel.current().differences, i, j),
    "dots": lambda rows, i, j: rows.compare(kernel.current().dots, i, j, 0),
    "gather": lambda rows, i, j: rows[np.append(i, j)],
}
ON_ROWS = {
    "shingle": Shingling().hashes,
    "minhash": lambda rows: Jaccard().signatures(rows, 70),
    "bitmaps": bitmaps.of_sets,
    "digests": Ragged.digests,
    "rank_rows": byte_ranks,
}


def eight_items(name, offsets):
    dtype = np.uint8 if name in ("shingle", "digests", "dots", "rank_rows") else np.uint64
    return Ragged(np.arange(1, 9, dtype=dtype), np.array(offsets))


@pytest.mark.parametrize("name", [*ON_PAIRS, *ON_ROWS])
def test_offsets_out_of_range(each_kernel, name):
    call = ON_ROWS.get(name) or (lambda rows: ON_PAIRS[name](rows, ZERO, ZERO + 1))
    call(eight_items(name, [0, 4, 8]))
    for offsets in ([0, 4, 9], [-1, 4, 8], [0, 6, 4], [2, 6, 10], [2**62, 2**62 + 4, 2**62 + 8]):
        with pytest.raises(IndexError):
            call(eight_items(name, offsets))


@pytest.mark.parametrize("name", ON_PAIRS)
def test_indexes_out_of_range(each_kernel, name):
    for index in (-1, -2, 2, 2**31 - 1, -(2**31), 2**32, 2**62):
        for sides in [(ZERO, ZERO + index), (ZERO + index, ZERO)]:
            with pytest.raises(IndexError):
                ON_PAIRS[name](eight_items(name, [0, 4, 8]), *sides)


def words(*shape):
    return np.ones(shape, np.uint64)


def halves(*values):
    return np.array(values, np.int32)


BOUNDS = np.array([0, 4, 8])


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("normalise", (bytes(8), BOUNDS, None, words(9), words(2))),
        ("normalise", (bytes(8), BOUNDS, None, np.zeros(0x110000, np.uint32), words(1))),
        ("normalise", (bytes(7), BOUNDS, None, np.zeros(0x110000, np.uint32), words(2))),
        ("sign_digests", (bytes(8), BOUNDS, None, words(9), words(2))),
        ("sign_digests", (bytes(8), BOUNDS, None, np.zeros(0x110000, np.uint32), words(1))),
        ("json_fields", (bytes(9), BOUNDS, None, b"t", 9, *(words(1), words(3)) * 2, words(2))),
        ("json_fields", (bytes(8), BOUNDS, None, b"t", 9, *(words(1), words(2)) * 2, words(2))),
        ("json_fields", (bytes(8), BOUNDS, None, b"t", 9, *(words(1), words(3)) * 2, words(1))),
        ("shingle", (b"a b cd e", BOUNDS, False, 1, False, words(6), words(3))),
        ("shingle", (b"a b cd e", BOUNDS, True, 1, False, words(8), words(2))),
        ("shingle", (b"a b cd e", BOUNDS, True, 0, False, words(8), words(3))),
        ("minhash", (words(8), BOUNDS, halves(1, 3), halves(1), words(2))),
        ("minhash", (words(8), BOUNDS, halves(1, 3), halves(1, 3), words(1))),
        ("bitmaps", (words(8), BOUNDS, words(3), np.array([0, 2, 3]))),
        ("bitmaps", (words(8), BOUNDS, words(4), np.array([0, 2]))),
        ("overlaps", (words(8), BOUNDS, halves(0, 1), halves(0), words(2))),
        ("overlaps", (words(8), BOUNDS, halves(0, 1), halves(0, 1), words(1))),
        ("differences", (words(8), np.array([0, 0, 8]), halves(0), halves(1), words(1))),
        ("dots", (bytes(8), np.array([0, 5, 8]), halves(0), halves(1), words(1), 0)),
        ("digests", (bytes(8), BOUNDS, words(3))),
        ("rank_rows", (bytes(8), BOUNDS, words(1))),
        ("line_fields", (bytes(8), BOUNDS, False, words(7))),
        ("line_fields", (bytes(7), BOUNDS, False, words(8))),
        ("band_hashes", (bytes(8), 0, words(2))),
        ("band_hashes", (bytes(8), 3, words(3))),
        ("gather", (words(8), BOUNDS, 8, ZERO, words(3), np.array([0, 4]))),
        ("gather", (words(8), BOUNDS, 8, ZERO, words(3), np.array([0, 3]))),
        ("gather", (words(8), BOUNDS, 0, ZERO, words(4), np.array([0, 4]))),
        ("number", (halves(), words(1, 2), 0, words(1, 2), True, halves(0))),
        ("number", (halves(5, 5), words(1, 2), 1, words(1, 2), False, halves(0))),
        ("number", (halves(0, 0), words(1, 2), 1, words(1, 2) + 1, False, halves(0))),
        ("number", (halves(-1, -1), words(1, 2), 1, words(1, 2), True, halves(0))),
        ("number", (halves(-1, -1), words(1, 2), -1, words(1, 2), True, halves(0))),
    ],
)
def test_the_native_kernel_refuses_arrays_that_do_not_fit(name, arguments):
    with pytest.raises(IndexError):
        getattr(_native, name)(*arguments)


@given(st.text("a\n\r").map(str.encode), st.integers(0, 9))
def test_line_ends(on_all_kernels, text, room):
    def find():
        out = np.zeros(room, np.int64)
        return [kernel.current().line_ends(text, 10, out), *out.tolist()]

    ends = [at + 1 for at, byte in enumerate(text) if byte == 10]
    assert on_all_kernels(find) == [len(ends), *(ends + [0] * room)[:room]]


@given(st.lists(st.integers(0, 5)), st.sampled_from([1, 8, 16, 24]))
def test_deal(on_all_kernels, parts, width):
    parts = np.array(parts, np.int32)
    rows = np.random.default_rng(0).integers(0, 256, (len(parts), width), np.uint8)
    found = on_all_kernels(lambda: dealt(rows, parts, offsets_of(np.bincount(parts))))
    assert found == rows[np.argsort(parts, kind="stable")].tolist()


@given(st.lists(st.integers(0, 2**64 - 1)), st.integers(0, 2**64 - 1), st.sampled_from([0, 32, 63]))
def test_sort(on_all_kernels, words, varying, low_bit):
    words = [word & (varying | 7) for word in words]

    def sort():
        array = np.array(words, np.uint64)
        kernel.current().sort(array, low_bit)
        return array

    assert on_all_kernels(sort) == sorted(words, key=lambda word: word >> low_bit)


@given(st.integers(0, 300), st.integers(0, 30), st.integers(1, 4), chances)
def test_byte_ranks(on_all_kernels, count, longest, letters, chance):
    """Each row goes on from a beginning of an earlier one, so many differ only in their length."""
    alphabet, rows = np.array([0, 255, 8, 1], np.uint8)[:letters], []
    for _ in range(count):
        start = rows[chance.randint(len(rows))][: chance.randint(40)] if rows else b""
        rows.append(start + chance.choice(alphabet, chance.randint(longest + 1)).tobytes())
    expected = list(map(sorted(set(rows)).index, rows))
    assert on_all_kernels(byte_ranks, Ragged.from_bytes(rows)) == expected
