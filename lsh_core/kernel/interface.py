"""The inner loops, as both kernels offer them. lsh_core.kernel.portable defines what each does.

Arrays are contiguous, and results are written into ``out``. Unless a function says otherwise:

- ``data`` (items,) and ``offsets`` (rows + 1,) int64 are the two halves of a Ragged;
- ``left`` and ``right``, (pairs,) int32, are the rows to compare, and ``out`` is (pairs,) int64.
"""

from typing import Protocol

from lsh_core.arrays import Array, Ints, Mask, Words


class CodeTable(Protocol):
    """What the C kernel asks of Python, which alone knows Unicode."""

    def describe(self, point: int, /) -> int: ...

    def fold_utf8(self, text: bytes, /) -> bytes: ...


class TextRules(CodeTable, Protocol):
    def tokens(self, text: str, /) -> list[str]: ...


class SignRules(CodeTable, Protocol):
    def signs(self, text: str, /) -> str: ...


class Kernel(Protocol):
    def normalise(
        self, data: Array, offsets: Ints, rules: TextRules, entries: Array, ends: Ints, /
    ) -> bytes:
        """The rows are UTF-8. ``entries``, (0x110000,) uint32, caches ``rules.describe``."""

    def sign_digests(
        self, data: Array, offsets: Ints, rules: SignRules, entries: Array, out: Words, /
    ) -> None:
        """``entries`` are as in normalise, and ``out`` is (rows,)."""

    def json_fields(
        self,
        data: Array,
        offsets: Ints,
        id_key: bytes | None,
        text_key: bytes,
        depth: int,
        ids: Array,
        id_offsets: Ints,
        texts: Array,
        text_offsets: Ints,
        characters: Ints,
        /,
    ) -> bool:
        """``ids`` and ``texts`` are uint8 and as long as ``data``; ``characters`` is (rows,)."""

    def shingle(
        self,
        data: Array,
        offsets: Ints,
        words: bool,
        width: int,
        bag: bool,
        out: Words,
        out_offsets: Ints,
        /,
    ) -> None:
        """``data`` is uint8; ``out`` has a place for each of its bytes."""

    def minhash(self, data: Words, offsets: Ints, a: Array, b: Array, out: Array, /) -> None:
        """``a`` and ``b`` are (hashes,) uint32, and ``out`` (rows, hashes) uint32."""

    def bitmaps(self, data: Words, offsets: Ints, out: Words, out_offsets: Ints, /) -> None:
        """``out_offsets`` are given: for each row one word, and a power of two more."""

    def overlaps(self, data: Words, offsets: Ints, left: Ints, right: Ints, out: Ints, /) -> None:
        """The rows are sets."""

    def differences(
        self, data: Words, offsets: Ints, left: Ints, right: Ints, out: Ints, /
    ) -> None:
        """The rows are bitmaps."""

    def dots(
        self, data: Array, offsets: Ints, left: Ints, right: Ints, out: Ints, header: int, /
    ) -> None:
        """``data`` is uint8."""

    def digests(self, data: Array, offsets: Ints, out: Words, /) -> None:
        """``data`` is uint8, and ``out`` (rows, 2)."""

    def band_hashes(self, signatures: Array, bands: int, out: Words, /) -> None:
        """``signatures`` is (documents, hashes) of any integers, and ``out`` (documents, bands)."""

    def line_ends(self, text: bytes, newline: int, out: Ints, /) -> int:
        """``out`` is (n,) int64, of any length."""

    def line_fields(self, data: Array, offsets: Ints, has_ids: bool, cuts: Ints, /) -> bool:
        """The rows are lines of UTF-8, and ``cuts`` is (4 * rows,) int64."""

    def rank_rows(self, data: Array, offsets: Ints, out: Ints, /) -> None:
        """``data`` is uint8, and ``out`` (rows,) int64."""

    def gather(
        self,
        data: Array,
        offsets: Ints,
        item_bytes: int,
        rows: Ints,
        out: Array,
        out_offsets: Ints,
        /,
    ) -> None:
        """``rows`` is (chosen,) int64; ``out_offsets``, (chosen + 1,) int64, are given."""

    def may_repeat(self, keys: Words, bits: int, out: Mask, /) -> None:
        """``keys`` and ``out`` are (keys,)."""

    def deal(self, rows: Array, parts: Ints, cursors: Ints, out: Array, /) -> None:
        """``rows`` and ``out`` are (n, ...), ``parts`` (n,) int32, ``cursors`` (parts,) int64."""

    def sort(self, words: Words, low_bit: int, /) -> None:
        """``words`` is (n,), and is sorted in place."""

    def expand(
        self,
        i: Ints,
        starts: Ints,
        counts: Ints,
        members: Ints,
        scratch: Ints,
        left: Ints,
        right: Ints,
        /,
    ) -> int:
        """``starts`` and ``counts`` are int64 and as long as ``i``; all others are int32."""

    def number(
        self, slots: Ints, known: Words, count: int, ids: Words, add: bool, out: Ints, /
    ) -> int:
        """``known`` and ``ids`` are (n, 2); ``slots`` (2**k,) and ``out`` (ids,) are int32."""
