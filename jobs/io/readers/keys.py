"""Telling a column of ids from a dimension, where both are numbers."""

import re
from collections.abc import Sequence

from mrlsh.io.records import is_number, parse_number
from mrlsh.messages import quoted

Cells = Sequence[str]

KEY_NAME = re.compile(r"(?i:.*[ _.-]id)|.*[a-z]I[dD]")
NO_DIMENSION = re.compile(f"(?i:label|class|target|category|cluster)|{KEY_NAME.pattern}")

_MANY_ROWS = 20  # measurements that are whole numbers seldom stay distinct for so long


def are_distinct_and_whole(cells: Cells) -> bool:
    whole = all(re.fullmatch("[0-9]{1,30}", cell) for cell in cells)
    return whole and len(set(cells)) == len(cells) >= 3


def count_up(cells: Cells) -> bool:
    """True of whole numbers that each are one more than the last."""
    return list(map(int, cells)) == list(range(int(cells[0]), int(cells[0]) + len(cells)))


def have_fractions(columns: Sequence[Cells]) -> bool:
    return any(re.search("[.,]", cell) for cells in columns for cell in cells)


def may_be_a_dimension(columns: Sequence[Cells]) -> bool:
    """True if the first column holds numbers with fewer than two signs of being ids."""
    first = columns[0]
    if not all(map(is_number, first)):
        return False
    counts = are_distinct_and_whole(first) and count_up(first)
    return sum([counts, len(first) >= _MANY_ROWS, have_fractions(columns[1:])]) < 2


def doubt_dimensions(names: Cells, columns: Sequence[Cells], label: str, remedy: str) -> list[str]:
    """A doubt about the first of a vector's columns that looks like ids, if any does."""
    whole = [index for index, cells in enumerate(columns) if are_distinct_and_whole(cells)]
    for index in whole if len(columns) > 1 else ():
        cells, others = columns[index], [*columns[:index], *columns[index + 1 :]]
        stands_out = len(whole) == 1 and (
            (len(cells) >= _MANY_ROWS and have_fractions(others)) or _dwarfs(cells, others)
        )
        if stands_out or (count_up(cells) and (len(whole) == 1 or len(cells) > 3)):
            return [
                f"{label}: column {quoted(names[index])} looks like ids, but is compared as a "
                f"dimension; {remedy}"
            ]
    return []


def _dwarfs(cells: Cells, others: Sequence[Cells]) -> bool:
    numbers = (cell.replace(",", ".") for column in others for cell in column if is_number(cell))
    return min(map(int, cells)) > 100 * max(map(abs, map(parse_number, numbers)), default=0)
