"""Removed records for the tasks that copy a cluster's files: a side file for each stretch of input.

A task reads only the files of its own stretches. A stretch with no removal has no file.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from pathlib import Path

import numpy as np

from lsh_core.arrays import run_bounds
from mrlsh.config.positions import Positions, stretch_of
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


def read(folder: str, stretch: int) -> Positions:
    with side_files.opened(folder, _name(stretch), missing_ok=True) as file:
        return np.frombuffer(file.read(), "<i8")


def _name(stretch: int) -> str:
    return f"removed-{stretch}"
