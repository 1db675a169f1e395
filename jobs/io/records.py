"""From the values in a file to the names and contents of records."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from lsh_core.families.base import Takes
from lsh_core.families.hamming import bits_of
from lsh_core.families.vectors import WHOLE, describe_rounded
from mrlsh.io.bytes.charsets import UNDECODABLE
from mrlsh.io.signature_file import quote
from mrlsh.io.source import Batch, Holds
from mrlsh.messages import quoted

Item = TypeVar("Item")
Record = tuple[Any, ...]
"""A name, a content, and the values of any extra fields."""

MASK_ITEMS = {"0": False, "1": True, "0.0": False, "1.0": True}

_INTEGER = re.compile(r"\s*[-+]?[0-9]{1,101}(\.0)?\s*")
_NEGATIVE_FINGERPRINT = re.compile(r"-[0-9]{10,19}")
_SLACK = 1 << 19
_SWAP_COMMAS = str.maketrans(",.", ".,")
_CODE_DIGITS = frozenset("0123456789abcdefABCDEF")


class BadRecordError(Exception):
    """One record cannot be read; the rest of its source can."""


class Numeral(str):
    """A JSON number, as typed."""


@dataclass(frozen=True)
class Layout:
    """All that a parser needs to know of a file. Plain values only: it travels to a cluster."""

    format: str
    holds: Holds
    expects: Takes
    has_ids: bool = False
    id_path: Sequence[str] = ()
    content_path: Sequence[str] = ()
    """The keys that lead to the content; none where the record is the content."""
    decimal_comma: bool = False
    counts_line: bool = False
    """True if the first line gives the numbers of vectors and dimensions, as word2vec writes."""
    max_depth: int = 0
    max_dimensions: int = 0
    ordered: bool = False
    """True if a list is a sequence of tokens, not a set."""
    mask_length: int = 0
    """If not 0, a list is so many zeros and ones, and its set is the places of the ones."""
    more_paths: Sequence[Sequence[str]] = ()
    """Those of the fields that are joined to the first."""
    extra_paths: Sequence[Sequence[str]] = ()
    is_gathered: bool = False
    """True if the content is put together: from several fields, through lists, or from turns."""

    def check_count(self, text: bytes, count: Callable[[bytes], int]) -> None:
        """Refuse a vector far past the limit unparsed: as objects, numbers take much more room.

        The plan checks the exact length. The slack here is for a record's other fields.
        """
        most = self.max_dimensions + _SLACK
        if self.holds == "vector" and len(text) > most and count(text) > most:
            raise BadRecordError(
                f"has more than {self.max_dimensions:,} numbers; --max-dimensions raises the limit"
            )

    def content(self, value: Any) -> Any:
        """A field's value in the form that a Batch promises."""
        if self.holds == "vector":
            return self._vector(value)
        if self.holds == "text" and (value is None or isinstance(value, str)):
            return str(value or "")
        if self.holds == "text" and type(value) is int:
            return str(value)
        if self.holds == "set" and (value is None or isinstance(value, list)):
            return self._items(value or [])
        raise BadRecordError(f"holds {kind_of(value)} where a {self.holds} is expected")

    def vectors(self, texts: list[str]) -> NDArray[np.float64] | None:
        """Many real vectors at once, shape (texts, dimensions); None unless all is regular."""
        if self.expects != "vector" or not texts or not all(map(str.strip, texts)):
            return None
        if self.decimal_comma:
            texts = [text.translate(_SWAP_COMMAS) for text in texts]
        try:
            matrix = np.loadtxt(texts, comments=None, ndmin=2)
        except ValueError:
            return None
        return None if len(matrix) != len(texts) or _may_be_rounded(matrix) else matrix

    def numbers(self, tokens: Iterable[str]) -> NDArray[Any]:
        """One vector from its numbers as typed: float64, or int64 for a code."""
        exact = self.expects == "code"
        values: list[float] = []
        for token in tokens:
            plain = token.translate(_SWAP_COMMAS) if self.decimal_comma else token
            try:
                values.append(_whole(plain) if exact else _real(plain))
            except ValueError:
                wanted = "a whole number of 64 bits" if exact else "a number"
                raise BadRecordError(f"{quoted(token)} is not {wanted}") from None
        if not exact and (fault := describe_rounded(values)):
            raise BadRecordError(fault)
        return np.array(values, np.int64 if exact else np.float64)

    def _items(self, value: list[Any]) -> str | list[str]:
        if value and all(type(item) is bool for item in value):
            value = list(map(int, value))
        items = [as_typed(item, "an item of the set") for item in value]
        if self.ordered:
            return _in_order(items)
        if not (self.mask_length and items):
            return items
        if len(items) != self.mask_length or not MASK_ITEMS.keys() >= set(items):
            raise BadRecordError(f"is no mask of {self.mask_length} zeros and ones, as others are")
        return [str(place) for place, item in enumerate(items) if MASK_ITEMS[item]]

    def _vector(self, value: Any) -> Any:
        if value is None:
            return self.numbers([])
        if self.expects == "code" and _is_integer(value):
            try:
                return bits_of(int(value))
            except ValueError as error:
                raise BadRecordError(str(error)) from None
        if type(value) is str:
            text = value.strip()
            if self.expects == "code" and (is_code(text) or _NEGATIVE_FINGERPRINT.fullmatch(text)):
                return text
            if text[:1] + text[-1:] in ("[]", "()", "{}"):
                text = text[1:-1]
            parted = "," in text and not self.decimal_comma
            return self.numbers(text.split(",") if parted else text.split())
        if not isinstance(value, list):
            wanted = (
                "an integer, a string of bits or hex digits, or " if self.expects == "code" else ""
            )
            raise BadRecordError(f"holds {kind_of(value)} where {wanted}a vector is expected")
        try:
            if self.expects == "code":
                return np.frombuffer(array("q", value), np.int64)
            vector = np.frombuffer(array("d", value), np.float64)
            if not _may_be_rounded(vector):
                return vector
            # A float of orjson's may have been a long integer: as_typed has it read again.
            if self.format not in ("json", "jsonl"):
                value = list(map(str, value))
        except (TypeError, OverflowError):
            pass
        return self.numbers([as_typed(item, "an item of the vector") for item in value])


def _is_integer(value: Any) -> bool:
    return type(value) is int or (type(value) is Numeral and value.lstrip("-").isdigit())


def _in_order(tokens: list[str]) -> str:
    """A text with one word for each token, even for one with white space in it."""
    text = " ".join(tokens)
    if text.isprintable() and '"' not in text and text.split() == tokens:
        return text
    return " ".join(map(quote, tokens))


def _may_be_rounded(numbers: NDArray[np.float64]) -> bool:
    """True if any may reach WHOLE. Their sum of squares is the quickest bound."""
    return not np.vdot(numbers, numbers) < float(WHOLE) ** 2


def _real(token: str) -> float:
    """A number, as an int where it is typed as one and a float may not hold it."""
    value = parse_number(token)
    if abs(value) >= WHOLE and _INTEGER.fullmatch(plain := token.replace("−", "-")):
        return int(plain.partition(".")[0])
    return value


def is_code(token: str) -> bool:
    """True of a string of bits or hex digits."""
    digits = token.removeprefix("0x").removeprefix("0X")
    return bool(digits) and _CODE_DIGITS.issuperset(digits)


def parse_number(token: str) -> float:
    """Like float, which would also read ``1_0``; takes the typographic minus too."""
    return float(token.replace("_", "?").replace("−", "-"))


def is_number(token: str) -> bool:
    """True of a number with a decimal point or a decimal comma."""
    try:
        parse_number(token.replace(",", "."))
    except ValueError:
        return False
    return True


def has_decimal_commas(tokens: Iterable[str]) -> bool:
    """True if these numbers use a comma, and none a point."""
    numbers = "".join(filter(is_number, tokens))
    return "," in numbers and "." not in numbers


def _whole(token: str) -> int:
    digits, _, fraction = token.strip().partition(".")
    if "_" not in digits and digits.lstrip("+-").isdigit() and set(fraction) <= {"0"}:
        value: float = int(digits)
    else:
        value = parse_number(token)
        if not value.is_integer() or abs(value) > 2**53:
            raise ValueError(token)
    if not -(2**63) <= value < 2**63:
        raise ValueError(token)
    return int(value)


def kind_of(value: Any) -> str:
    """A value's type in the user's words."""
    if isinstance(value, bool):
        return "true or false"
    if isinstance(value, Numeral | int | float):
        return "a number"
    kinds = {str: "a text", list: "a list", dict: "an object", type(None): "null"}
    return kinds.get(type(value), f"a value of type {type(value).__name__}")


def as_typed(value: Any, what: str) -> str:
    """A string or an integer as text. A float has lost its spelling, so it is refused."""
    if isinstance(value, str) or type(value) is int:
        return str(value)
    raise BadRecordError(f"{what} is {kind_of(value)}")


def name_of(value: Any) -> str:
    """An id field's value as a name."""
    if value is None or value == "":
        raise BadRecordError("has no id; --no-ids names all records by their places")
    return as_typed(value, "the id")


def collect(
    numbers: Iterable[int],
    items: Iterable[Item],
    read: Callable[[Item], Record | None],
    extra_fields: int = 0,
) -> Batch:
    """Read items one by one, noting the bad ones. ``read`` gives None for what is no record."""
    names, contents, places, bad = [], [], [], []
    extras: list[list[Any]] = [[] for _ in range(extra_fields)]
    for number, item in zip(numbers, items, strict=True):
        try:
            record = read(item)
        except BadRecordError as error:
            bad.append((number, str(error)))
        except UnicodeError:
            bad.append((number, UNDECODABLE))
        else:
            if record is not None:
                names.append(record[0])
                contents.append(record[1])
                places.append(number)
                if extras:
                    for values, value in zip(extras, record[2:], strict=True):
                        values.append(value)
    return Batch(names, contents, places, bad, extras)
