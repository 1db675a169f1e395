"""Texts that may never have to be Python's strings."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lsh_core.arrays import Ints
from lsh_core.ragged import Ragged, lengths_of


class Strings(Sequence[str]):
    """They are held as strings or as rows of UTF-8. The other form is made if it is asked for."""

    def __init__(self, given: list[str] | Ragged, characters: Ints | None = None) -> None:
        self._given, self._characters = given, characters

    @staticmethod
    def of(texts: Sequence[str]) -> "Strings":
        return texts if isinstance(texts, Strings) else Strings(list(texts))

    @cached_property
    def utf8(self) -> Ragged:
        return self._given if isinstance(self._given, Ragged) else Ragged.from_strings(self._given)

    @property
    def characters(self) -> Ints:
        """The length of each."""
        if self._characters is not None:
            return self._characters
        if isinstance(self._given, Ragged):
            return np.diff(self._given.character_offsets())
        return lengths_of(self._given)

    def __len__(self) -> int:
        return len(self._given)

    def __getitem__(self, index: Any) -> Any:
        return self._strings[index]

    def __iter__(self) -> Iterator[str]:
        return iter(self._strings)

    @cached_property
    def _strings(self) -> list[str]:
        return self._given.to_strings() if isinstance(self._given, Ragged) else self._given
