"""The stored format of signatures: ``ID<TAB>mrlsh-signature/1;setting=value;... n n n``.

Every line carries the version and the settings, so any split or shard of a file stands alone.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson

from lsh_core.arrays import Array
from lsh_core.families.base import Faults
from lsh_core.families.vectors import interleave
from lsh_core.ragged import Ragged
from lsh_core.text import is_printable
from mrlsh.config.metrics import Space, family_of

SIGNATURE_TAG = "mrlsh-signature/"
VERSION = 1


@dataclass(frozen=True)
class Stamp:
    """The settings of a signature. Bare ones from elsewhere have a length and no space."""

    space: Space | None
    hashes: int

    def __str__(self) -> str:
        if self.space is None:
            return "no settings"
        settings = sorted((self.space | {"hashes": self.hashes}).items())
        words = (f"{name}={json.dumps(value).strip(chr(34))}" for name, value in settings)
        return ";".join([f"{SIGNATURE_TAG}{VERSION}", *words])

    @classmethod
    def of(cls, text: str) -> "Stamp":
        """From what follows the id on a line. Raises ValueError."""
        words = text.split()
        if not words[0].startswith(SIGNATURE_TAG):
            return cls(None, len(words))
        version, *settings = words[0].removeprefix(SIGNATURE_TAG).split(";")
        if version != str(VERSION):
            raise ValueError(
                f"the signature has format version {version[:20]}, and this mrlsh reads version "
                f"{VERSION}; upgrade mrlsh"
            )
        try:
            space = {name: _value(value) for name, value in (s.split("=") for s in settings)}
            stamp = cls(space, space.pop("hashes"))
            family_of(space).collision_at(0)
            if not (isinstance(stamp.hashes, int) and stamp.hashes > 0):
                raise ValueError
        except (ValueError, KeyError, TypeError, AttributeError, ZeroDivisionError):
            raise ValueError(f"the signature's settings are damaged: {words[0][:200]}") from None
        return stamp

    @property
    def dtype(self) -> type[np.generic]:
        return np.uint64 if self.space is None else family_of(self.space).signature_dtype

    def lines(self, names: Sequence[str], signatures: Ragged) -> bytes:
        """The file's lines for rows of signature bytes. An empty record has no numbers."""
        stamp, rows = str(self).encode(), signatures.view(self.dtype)
        lines = []
        for row, name in enumerate(names):
            signature = rows.data[rows.offsets[row] : rows.offsets[row + 1]]
            numbers = orjson.dumps(signature, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
            body = b"%b %b" % (stamp, numbers.replace(b",", b" "))
            lines.append(b"%b\t%b\n" % (quote(name).encode(), body.rstrip()))
        return b"".join(lines)

    def parse(self, texts: Sequence[str]) -> tuple[Ragged, Faults]:
        """Rows of signature bytes. A line with other settings raises Mismatch."""
        matrix = np.zeros((len(texts), self.hashes), self.dtype)
        present, faults, stamp = np.zeros(len(texts), bool), {}, str(self)
        for row, text in enumerate(texts):
            words = text.split()
            found = words.pop(0) if words and words[0].startswith(SIGNATURE_TAG) else "no settings"
            if found != stamp and (found != "no settings" or "".join(words[:1]).isdigit()):
                raise Mismatch(row, f"it was signed with {found[:200]}, the others with {stamp}")
            try:
                if found != stamp:
                    raise ValueError("it is not a signature")
                if words:
                    matrix[row], present[row] = self._numbers(words), True
            except ValueError as error:
                faults[row] = str(error)
        return interleave([(present, matrix[present])]), faults

    def _numbers(self, words: list[str]) -> Array:
        if len(words) != self.hashes:
            raise ValueError(f"the signature has {len(words)} hashes, the others {self.hashes}")
        try:
            if self.space is None:  # only their equality matters, and some tools' are signed
                return np.array([int(word) % (1 << 64) for word in words], np.uint64)
            return np.array(list(map(int, words)), self.dtype)
        except (ValueError, OverflowError):
            raise ValueError("a hash of the signature is not a whole number in range") from None


class Mismatch(Exception):
    """Signatures of different settings cannot be compared, so skipping one is no remedy."""

    def __init__(self, row: int, reason: str) -> None:
        super().__init__(f"{reason}; signatures with different settings cannot be compared")
        self.row = row


def quote(name: str) -> str:
    """An id as one word that no line-based tool can split: as it is, or else as a JSON string."""
    if is_printable(name) and re.fullmatch('[^" ][^ ]*', name):
        return name
    return json.dumps(name).replace(" ", "\\u0020")


def unquote(word: str) -> str:
    try:
        return str(json.loads(word)) if word.startswith('"') else word
    except ValueError:
        return word


def _value(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text
