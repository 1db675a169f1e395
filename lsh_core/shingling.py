"""Shingles: the overlapping pieces that turn a text into a set."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from lsh_core import kernel
from lsh_core.ragged import Ragged
from lsh_core.text import tokens

# A polynomial modulo 2**64 can be made to collide from about a thousand terms on.
MAX_WIDTH = 512


@dataclass(frozen=True)
class Shingling:
    """``width`` words or characters in a row. A bag counts repeats; a set does not."""

    unit: str = "word"
    width: int = 5
    bag: bool = False

    def __post_init__(self) -> None:
        if self.unit not in ("word", "char") or not 1 <= self.width <= MAX_WIDTH:
            raise ValueError(f"a shingle is word:K or char:K with K from 1 to {MAX_WIDTH}")

    @classmethod
    def parse(cls, text: str, bag: bool = False) -> Shingling:
        """From ``word:K`` or ``char:K``."""
        unit, _, width = text.partition(":")
        return cls(unit, int(width) if re.fullmatch("[0-9]{1,9}", width) else 0, bag)

    def __str__(self) -> str:
        return f"{self.unit}:{self.width}"

    def strings(self, text: str, raw: bool = False, *, symbols: bool = False) -> list[str]:
        """The shingles of a text, unhashed. A text shorter than the width is one shingle.

        >>> Shingling("char", 2).strings("abcab")
        ['ab', 'bc', 'ca']
        """
        words = tokens(text, raw, symbols=symbols)
        units, glue = (words, " ") if self.unit == "word" else (list(" ".join(words)), "")
        count = max(1, len(units) - self.width + 1) if units else 0
        shingles = [glue.join(units[start : start + self.width]) for start in range(count)]
        return shingles if self.bag else list(dict.fromkeys(shingles))

    def hashes(self, contents: Ragged) -> Ragged:
        """The set of 64-bit shingles of each normalised content."""
        # A shingle a byte is the bound; pages that stay untouched cost nothing.
        data = np.empty(len(contents.data), np.uint64)
        offsets = np.empty(len(contents) + 1, np.int64)
        by_words = self.unit == "word"
        kernel.current().shingle(
            contents.data, contents.offsets, by_words, self.width, self.bag, data, offsets
        )
        return Ragged(data[: offsets[-1]], offsets)
