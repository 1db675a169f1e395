"""A record's position: the number of its source, then its own number there, in one int64.

Positions sort in the order of the input, and name a record even where its id repeats.
"""

from typing import TypeVar

import numpy as np

from lsh_core.arrays import Ints
from mrlsh.errors import InputError

Positions = Ints
"""(records,) int64."""
OneOrMany = TypeVar("OneOrMany", int, Positions)

_NUMBER_BITS = 40
MAX_NUMBER = (1 << _NUMBER_BITS) - 1
MAX_SOURCES = 1 << 22


def join(source: int, numbers: OneOrMany) -> OneOrMany:
    """The positions of a source's records. A number is a line, a row or a byte offset."""
    if source > MAX_SOURCES:
        raise InputError(f"the input has over {MAX_SOURCES:,} files; join some of them")
    if np.max(numbers, initial=0) > MAX_NUMBER:
        raise InputError(f"file {source + 1} of the input is over 1 TiB; cut it into smaller files")
    return numbers + (source << _NUMBER_BITS)


def split(positions: OneOrMany) -> tuple[OneOrMany, OneOrMany]:
    """Undo join: the sources, and the numbers in them."""
    return positions >> _NUMBER_BITS, positions & MAX_NUMBER


def stretch_of(positions: OneOrMany) -> OneOrMany:
    """A number for each 256 MB of each source, which rises with the positions."""
    return positions >> 28
