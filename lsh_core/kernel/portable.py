"""The kernel in mmh3 and numpy: the definition that the C code matches bit for bit.

lsh_core.kernel.interface gives each argument's shape and dtype.
"""

from collections.abc import Iterator
from itertools import pairwise

import mmh3
import numpy as np

from lsh_core.arrays import Array, Ints, Mask, Words, offsets_of, ranges, run_bounds, run_starts
from lsh_core.hashing import GOLDEN, code_points, mix
from lsh_core.kernel.interface import SignRules, TextRules

_CELLS = 1 << 18  # the size of a temporary matrix


def _check(data: Array, offsets: Ints, *chosen: Ints) -> None:
    """Refuse the chosen rows, or any, out of bounds: numpy would clip them or wrap them round."""
    for rows in chosen or [np.arange(len(offsets) - 1)]:
        starts, stops = offsets[rows], offsets[1:][rows]
        if np.any((rows < 0) | (starts < 0) | (starts > stops) | (stops > len(data))):
            raise IndexError("an offset or index is out of bounds")


def _rows(data: Array, offsets: Ints) -> Iterator[Array]:
    _check(data, offsets)
    return (data[start:stop] for start, stop in pairwise(offsets.tolist()))


def _texts(data: Array, offsets: Ints) -> Iterator[str]:
    return (bytes(row).decode("utf-8", "surrogatepass") for row in _rows(data, offsets))


def _halves(digests: list[bytes]) -> Words:
    return np.frombuffer(b"".join(digests), np.uint64).reshape(-1, 2)


def normalise(data: Array, offsets: Ints, rules: TextRules, _entries: Array, ends: Ints) -> bytes:
    """Each text's tokens joined by single spaces, in UTF-8, end to end."""
    texts = _texts(data, offsets)
    rows = [" ".join(rules.tokens(text)).encode("utf-8", "surrogatepass") for text in texts]
    ends[:] = np.cumsum([len(row) for row in rows])
    return b"".join(rows)


def sign_digests(data: Array, offsets: Ints, rules: SignRules, _entries: Array, out: Words) -> None:
    """The polynomial in GOLDEN of the hashes of each text's signs."""
    for row, text in enumerate(_texts(data, offsets)):
        units = code_points(rules.signs(text))
        out[row] = (units * np.cumprod(np.full(len(units), GOLDEN))).sum()


def json_fields(*_arguments: object) -> bool:
    """Two top-level fields of JSON objects, and the second's characters; False if it declines.

    It is a shortcut past a JSON library, which is its definition. This kernel has none.
    """
    return False


def line_fields(*_arguments: object) -> bool:
    """Where each line's first word starts and stops, and then its text; False if it declines.

    It is a shortcut past ``str.split``, which is its definition. This kernel has none.
    """
    return False


def shingle(
    data: Array, offsets: Ints, words: bool, width: int, bag: bool, out: Words, out_offsets: Ints
) -> None:
    """Each content's distinct shingles, in order of appearance. None is 0.

    A shingle is the mixed polynomial in GOLDEN of its units' hashes. In a bag, each repeat of a
    shingle becomes a shingle of its own, which turns bag similarity into set similarity.
    """
    out_offsets[0] = total = 0
    for row, content in enumerate(map(bytes, _rows(data, offsets))):
        if words:
            tokens = content.split(b" ") if content else []
            units = _halves(list(map(mmh3.mmh3_x64_128_digest, tokens)))[:, 0]
        else:
            units = code_points(content.decode("utf-8", "surrogatepass"))
        span = max(1, min(width, len(units)))
        sums = np.zeros(len(units) - span + 1, np.uint64)
        for place in range(span):
            sums = sums * GOLDEN + units[place : place + len(sums)]
        shingles = np.maximum(mix(sums), 1)

        order = np.argsort(shingles, kind="stable")
        counts = np.diff(run_bounds(shingles[order]))
        repeats = np.empty(len(shingles), np.uint64)
        repeats[order] = ranges(np.zeros_like(counts), counts)
        if bag:
            numbered = np.maximum(mix(shingles + repeats * GOLDEN), 1)
            shingles = np.where(repeats > 0, numbered, shingles)
        else:
            shingles = shingles[repeats == 0]
        out[total : total + len(shingles)] = shingles
        out_offsets[row + 1] = total = total + len(shingles)


def minhash(data: Words, offsets: Ints, a: Array, b: Array, out: Array) -> None:
    """The least (a x + b) mod 2**32 over each set, x being a member's upper 32 bits."""
    out[:] = 0xFFFFFFFF
    step = max(1, _CELLS // max(1, len(a)))
    for signature, members in zip(out, _rows(data, offsets), strict=True):
        for start in range(0, len(members), step):
            x = (members[start : start + step, None] >> 32).astype(np.uint32)
            np.minimum(signature, (a * x + b).min(axis=0), out=signature)


def bitmaps(data: Words, offsets: Ints, out: Words, out_offsets: Ints) -> None:
    """Each set's size, then a bitmap in which each member has flipped one bit."""
    _check(data, offsets)
    sizes, starts = np.diff(offsets), out_offsets[:-1]
    out[:] = 0
    out[starts] = sizes
    word = (data >> 6).view(np.int64) & np.repeat(np.diff(out_offsets) - 2, sizes)
    np.bitwise_xor.at(out, np.repeat(starts + 1, sizes) + word, np.uint64(1) << (data & 63))


def overlaps(data: Words, offsets: Ints, left: Ints, right: Ints, out: Ints) -> None:
    """How many members the two sets share."""
    _check(data, offsets, left, right)
    sets = [np.sort(members) for members in _rows(data, offsets)]
    for pair, (i, j) in enumerate(zip(left.tolist(), right.tolist(), strict=True)):
        if len(sets[i]):
            nearest = sets[i].take(sets[i].searchsorted(sets[j]), mode="clip")
            out[pair] = np.count_nonzero(nearest == sets[j])
        else:
            out[pair] = 0


def differences(data: Words, offsets: Ints, left: Ints, right: Ints, out: Ints) -> None:
    """A lower bound on how many members are in just one of the two sets, from their bitmaps.

    Shared members cancel, so each bit that differs has a member of its own behind it. A bitmap
    of twice the width folds onto the other; between any further apart only the sizes count.
    """
    _check(data, offsets, left, right)
    widths = np.diff(offsets) - 1
    narrow = np.where(widths[left] < widths[right], left, right)
    wide = left + right - narrow
    out[:] = 0
    for width in np.unique(widths[narrow]).tolist():
        for folds in (1, 2):
            chosen = np.flatnonzero((widths[narrow] == width) & (widths[wide] == folds * width))
            for some in np.array_split(chosen, 1 + len(chosen) * width // _CELLS):
                bits = data[offsets[narrow[some], None] + np.arange(1, width + 1)]
                for fold in range(folds):
                    bits ^= data[offsets[wide[some], None] + np.arange(width) + 1 + fold * width]
                out[some] = np.bitwise_count(bits).sum(axis=1)
    sizes = data[offsets[:-1]].view(np.int64)
    np.maximum(out, np.abs(sizes[left] - sizes[right]), out=out)


def dots(data: Array, offsets: Ints, left: Ints, right: Ints, out: Ints, header: int) -> None:
    """The dot products of equally long rows of signed bytes, less their first ``header`` bytes."""
    _check(data, offsets, left, right)
    if len(out):
        rows = data.view(np.int8).reshape(len(offsets) - 1, -1)[:, header:]
        for some in np.array_split(np.arange(len(out)), 1 + len(out) * rows.shape[1] // _CELLS):
            out[some] = np.einsum("ij,ij->i", rows[left[some]], rows[right[some]], dtype=np.int64)


def digests(data: Array, offsets: Ints, out: Words) -> None:
    """The 128-bit MurmurHash3 of each row of bytes, as two words."""
    out[:] = _halves([mmh3.mmh3_x64_128_digest(row.data) for row in _rows(data, offsets)])


def band_hashes(signatures: Array, bands: int, out: Words) -> None:
    """The first word of the MurmurHash3 of each band's bytes, seeded with the band's number."""
    if out.size:
        pieces = signatures.view(f"V{signatures.nbytes // out.size}")
        for band in range(bands):
            hashes = [mmh3.mmh3_x64_128_digest(piece, band) for piece in pieces[:, band].tolist()]
            out[:, band] = _halves(hashes)[:, 0]


def line_ends(text: bytes, newline: int, out: Ints) -> int:
    """How often the byte occurs. ``out`` gets the offset after each, as far as it has room."""
    ends = np.flatnonzero(np.frombuffer(text, np.uint8) == newline) + 1
    out[: len(ends)] = ends[: len(out)]
    return len(ends)


def gather(
    data: Array, offsets: Ints, _item_bytes: int, rows: Ints, out: Array, out_offsets: Ints
) -> None:
    """The chosen rows, end to end."""
    _check(data, offsets, rows)
    starts, lengths = offsets[rows], np.diff(out_offsets)
    if len(out) <= 32 * len(rows):  # an index for every item pays only in short rows
        out[:] = data[ranges(starts, lengths)]
    else:
        spans = zip(starts.tolist(), (starts + lengths).tolist(), strict=True)
        np.concatenate([data[start:stop] for start, stop in spans], out=out)


def may_repeat(keys: Words, bits: int, out: Mask) -> None:
    """Whether another key falls into the same of 2**bits slots, as an equal one does."""
    slots = keys * GOLDEN >> 64 - bits
    _, inverse, counts = np.unique(slots, return_inverse=True, return_counts=True)
    out[:] = counts[inverse] > 1


def deal(rows: Array, parts: Ints, _cursors: Ints, out: Array) -> None:
    """The rows in the order of their parts. The cursors, scratch, say where each part starts."""
    small = parts.astype(np.min_scalar_type(parts.max(initial=0)))  # to be sorted by radix
    rows.take(np.argsort(small, kind="stable"), axis=0, out=out)


def rank_rows(data: Array, offsets: Ints, out: Ints) -> None:
    """For each row of bytes, how many distinct rows sort before it."""
    rows = list(map(bytes, _rows(data, offsets)))
    ranks = {row: rank for rank, row in enumerate(sorted(set(rows)))}
    out[:] = [ranks[row] for row in rows]


def sort(words: Words, low_bit: int) -> None:
    """Sort by the bits from ``low_bit`` up. Words that are equal in those keep their order."""
    if low_bit:
        words[:] = words[np.argsort(words >> low_bit, kind="stable")]
    else:
        words.sort()


def expand(
    i: Ints, starts: Ints, counts: Ints, members: Ints, _scratch: Ints, left: Ints, right: Ints
) -> int:
    """Pair each i, in ascending order, with its span of the members. Returns how many pairs.

    A pair is kept where it first appears. ``_scratch`` has a place for each document, and holds
    none of these i.
    """
    pairs = np.repeat(i.astype(np.int64) << 32, counts) | members[ranges(starts, counts)]
    pairs = pairs[np.sort(np.unique(pairs, return_index=True)[1])]
    left[: len(pairs)], right[: len(pairs)] = pairs >> 32, pairs & 0xFFFFFFFF
    return len(pairs)


def number(slots: Ints, known: Words, count: int, ids: Words, add: bool, out: Ints) -> int:
    """Each id's row in ``known[:count]``, or -1; ``add`` appends new ones. Returns the count.

    ``slots`` is a hash table of those rows with linear probing, -1 marking a free slot.
    """
    mask = len(slots) - 1
    at = ids[:, 1].view(np.int64) & mask
    pending = np.arange(len(ids))
    while len(pending):
        out[pending] = held = slots[at[pending]]
        pending = pending[(held >= 0) & (known[held] != ids[pending]).any(axis=1)]
        at[pending] = (at[pending] + 1) & mask
    if not add:
        return count

    absent = np.flatnonzero(out < 0)
    absent = absent[np.lexsort(ids[absent].T)]
    is_first = run_starts(*ids[absent].T)
    pending = np.sort(absent[is_first])
    total = count + len(pending)
    known[count:total] = ids[pending]
    out[pending] = np.arange(count, total)
    out[absent] = out[absent[is_first]][offsets_of(is_first)[1:] - 1]
    while len(pending):
        claiming = pending[slots[at[pending]] < 0]
        slots[at[claiming]] = out[claiming]
        pending = pending[slots[at[pending]] != out[pending]]
        at[pending] = (at[pending] + 1) & mask
    return total
