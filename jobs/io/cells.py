"""What the text in a table's cell may stand for: a JSON list, or a number in groups of three."""

import json
import re
from collections.abc import Iterable
from typing import Any

from mrlsh.io.records import Numeral

GROUPED = re.compile(r"\s*[-+]?[1-9][0-9]{0,2}((,[0-9]{3})+\.[0-9]+|(,[0-9]{3}){2,})\s*")
"""Numbers such as 1,200.5 and 1,200,000, whose commas cannot be decimal ones."""

AS_TYPED = json.JSONDecoder(parse_int=Numeral, parse_float=Numeral, parse_constant=Numeral)


def holds_lists(cells: Iterable[str]) -> bool:
    """True if most of the filled cells are JSON lists."""
    values = [list_in(cell) for cell in cells if cell.strip()]
    return sum(isinstance(value, list) for value in values) > len(values) / 2


def list_in(cell: str) -> Any:
    """The list that a cell holds; None if it is blank, and otherwise the cell itself."""
    if not (text := cell.strip()).startswith("["):
        return cell if text else None
    try:
        return AS_TYPED.decode(text)
    except (ValueError, RecursionError):
        return cell


def ungrouped(cell: str) -> str:
    return cell.replace(",", "") if GROUPED.fullmatch(cell) else cell
