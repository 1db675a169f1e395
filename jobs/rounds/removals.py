"""Removed records for the tasks that copy a cluster's files: a side file for each stretch of input.

A task reads only the files of its own stretches. A stretch with no removal has no file.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from lsh_core.arrays import Ints, run_bounds
from mrlsh.config.positions import Positions, join, stretch_of
from mrlsh.rounds import side_files


def write(removed: Iterable[Positions], path_of: Callable[[str], Path]) -> None:
    """The positions come in ascending order."""
    last = None
    for positions in removed:
        for start, stop in pairwise(run_bounds(stretch_of(positions)).tolist()):
            stretch = stretch_of(int(positions[start]))
            with path_of(_name(stretch)).open("ab" if stretch == last else "wb") as file:
                file.write(positions[start:stop].astype("<i8").tobytes())
            last = stretch


class Lookup:
    """Holds the stretches that were fetched last."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._first: dict[int, Positions] = {}
        self._latest: dict[int, Positions] = {}

    def prefetch(self, sources: Sequence[int]) -> None:
        """The first stretch of each source, in one call. Most files have no other."""
        self._first = self._fetch([stretch_of(join(source, 0)) for source in sources])

    def among(self, source: int, numbers: Ints) -> Ints:
        """Those of a source's (records,) ascending numbers that are removed."""
        positions = join(source, numbers)
        is_removed = np.zeros(len(numbers), bool)
        for stretch in np.unique(stretch_of(positions)).tolist():
            if stretch not in self._first and stretch not in self._latest:
                self._latest = self._fetch([stretch])
            removed = (self._first if stretch in self._first else self._latest)[stretch]
            low, high = np.searchsorted(removed, [positions[0], positions[-1] + 1])
            is_removed |= np.isin(positions, removed[low:high])
        return numbers[is_removed]

    def _fetch(self, stretches: list[int]) -> dict[int, Positions]:
        """The stretches are in ascending order."""
        with side_files.opened(self._folder, *map(_name, stretches), missing_ok=True) as file:
            removed = np.frombuffer(file.read(), "<i8")
        starts = np.searchsorted(stretch_of(removed), stretches[1:])
        return dict(zip(stretches, np.split(removed, starts), strict=True))


def _name(stretch: int) -> str:
    return f"removed-{stretch}"
