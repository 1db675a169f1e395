"""A short item inside a long page: the stretch that holds it, with what the two share marked."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from lsh_core import Shingling, tokens
from lsh_core.arrays import run_bounds
from mrlsh.report.differences import Marked, visible

_CONTEXT = 200  # characters on either side of the item
_MOST_CHARACTERS = 20_000
_UNSPACED = r"\u0e00-\u0eff\u3040-\u9fff\uff66-\uff9f"
_VOICING = r"\u3099\u309a\uff9e\uff9f"
# A piece is normalised alone, so it must keep its combining marks, which \w does not match.
_PIECE = re.compile(rf"[{_UNSPACED}][{_VOICING}]*|[^\s!-/:-@\[-`{{-~{_UNSPACED}]+|\S")
_RAW_PIECE = re.compile(r"\S+")


def mark_item(
    page: str, item: str, shingling: Shingling, raw: bool, symbols: bool
) -> tuple[Marked, Marked]:
    """What counts as shared is each shingle that both have."""
    ours, theirs = (_units(text, shingling, raw, symbols) for text in (page, item))
    width = max(1, min(shingling.width, len(theirs)))
    in_page, in_item = _shared(ours, theirs, width), _shared(theirs, ours, width)
    start, stop = 0, 2 * _CONTEXT
    if in_page:
        # Of the stretches half as long again as the item, the one with the most shared units.
        starts = np.array([start for start, _ in in_page])
        reach = starts.searchsorted(starts + 1.5 * len(item))
        best = int(np.argmax(reach - np.arange(len(starts))))
        start, stop = in_page[best][0] - _CONTEXT, in_page[reach[best] - 1][1] + _CONTEXT
    return _marked(page, in_page, start, stop), _marked(item, in_item, 0, len(item))


Units = list[tuple[str, int, int]]
"""Words or characters as the text rules have them, with the span of their piece as typed."""


def _units(text: str, shingling: Shingling, raw: bool, symbols: bool) -> Units:
    pieces = [(m[0], *m.span()) for m in (_RAW_PIECE if raw else _PIECE).finditer(text)]
    folded = {piece: tokens(piece, raw, symbols=symbols) for piece in {p[0] for p in pieces}}
    words = [(word, start, stop) for piece, start, stop in pieces for word in folded[piece]]
    if shingling.unit == "word":
        return words
    characters: Units = []
    for word, start, stop in words:
        if characters:
            characters.append((" ", start, start))
        characters += [(character, start, stop) for character in word]
    return characters


def _shared(units: Units, others: Units, width: int) -> list[tuple[int, int]]:
    """The span of each unit that is part of a run which the others have too."""

    def runs(some: Units) -> Iterator[tuple[str, ...]]:
        texts = [unit for unit, _, _ in some]
        return (tuple(texts[at : at + width]) for at in range(len(texts) - width + 1))

    known = set(runs(others))
    shared = {at + k for at, run in enumerate(runs(units)) if run in known for k in range(width)}
    return [
        (units[at][1], max(units[at][2], units[at + 1][1]) if at + 1 in shared else units[at][2])
        for at in sorted(shared)
    ]


def _marked(text: str, spans: list[tuple[int, int]], start: int, stop: int) -> Marked:
    start = max(start, 0)
    stop = min(stop, len(text), start + _MOST_CHARACTERS)
    is_shared = np.zeros(stop - start, bool)
    for low, high in spans:
        is_shared[max(low - start, 0) : max(high - start, 0)] = True
    pieces = [("omitted", f"{start:,} characters")] if start else []
    for low, high in pairwise(run_bounds(is_shared).tolist()):
        kind = "marked" if is_shared[low] else "plain"
        pieces.append((kind, visible([text[start + low : start + high]])))
    if stop < len(text):
        pieces.append(("omitted", f"{len(text) - stop:,} characters"))
    return pieces
