"""Two texts, with what differs marked and long stretches of what does not left out."""

import re
from difflib import SequenceMatcher

from mrlsh.messages import printable

Marked = list[tuple[str, str]]
"""Pieces of a text, each "plain", "marked" or "omitted"."""

_WORD = re.compile(r"[\u0e00-\u0eff\u3040-\u9fff]|[^\W\u0e00-\u0eff\u3040-\u9fff]+|\s+|.", re.S)
_CONTEXT = 40  # words, spaces and signs on either side of a difference
_MOST_UNITS = 6000  # difflib can take quadratic time


def mark(one: str, other: str, by_character: bool) -> tuple[Marked, Marked]:
    short = by_character and max(len(one), len(other)) <= 500
    whole = [list(text) if short else _WORD.findall(text) for text in (one, other)]
    units = [each[:_MOST_UNITS] for each in whole]
    keys = [[" " if unit.isspace() else unit.casefold() for unit in each] for each in units]
    sides: tuple[Marked, Marked] = [], []
    matcher = SequenceMatcher(None, keys[0], keys[1], autojunk=len(keys[1]) > 1000)
    for kind, *bounds in matcher.get_opcodes():
        for side, each, start, stop in zip(sides, units, bounds[::2], bounds[1::2], strict=True):
            piece = each[start:stop]
            if kind == "equal" and len(piece) > 3 * _CONTEXT:
                left_out = sum(map(len, piece[_CONTEXT:-_CONTEXT]))
                side.append(("plain", visible(piece[:_CONTEXT])))
                side.append(("omitted", f"{left_out:,} equal characters"))
                side.append(("plain", visible(piece[-_CONTEXT:])))
            elif piece:
                # A lone space between two differences is no agreement worth showing.
                differs = kind != "equal" or (bool(side) and piece == [" "] and stop < len(each))
                side.append(("marked" if differs else "plain", visible(piece)))
    for side, each in zip(sides, whole, strict=True):
        if len(each) > _MOST_UNITS:
            side.append(("omitted", "the rest is not shown"))
    return sides


def visible(units: list[str]) -> str:
    return "\n".join(map(printable, re.split(r"\r\n?|\n", "".join(units).replace("\t", " "))))
