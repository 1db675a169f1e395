"""A short item inside a long page: the stretch that holds it, with what the two share marked."""

import re
from itertools import pairwise

import numpy as np

from lsh_core import tokens
from lsh_core.arrays import run_bounds
from mrlsh.report.differences import Marked, visible

_CONTEXT = 200  # characters on either side of the item
_MOST_CHARACTERS = 20_000
_PIECE = re.compile(r"[\u0e00-\u0eff\u3040-\u9fff]|[^\W_\u0e00-\u0eff\u3040-\u9fff]+|\S")


def mark_item(page: str, item: str, width: int, symbols: bool) -> tuple[Marked, Marked]:
    """What counts as shared is a run of ``width`` words that both have."""
    ours, theirs = _words(page, symbols), _words(item, symbols)
    width = max(1, min(width, len(theirs)))
    in_page, in_item = _shared(ours, theirs, width), _shared(theirs, ours, width)
    start, stop = 0, 2 * _CONTEXT
    if in_page:
        # Of the stretches half as long again as the item, the one with the most shared words.
        starts = np.array([start for start, _ in in_page])
        reach = starts.searchsorted(starts + 1.5 * len(item))
        best = int(np.argmax(reach - np.arange(len(starts))))
        start, stop = in_page[best][0] - _CONTEXT, in_page[reach[best] - 1][1] + _CONTEXT
    return _marked(page, in_page, start, stop), _marked(item, in_item, 0, len(item))


Words = list[tuple[str, int, int]]
"""Each as the text rules have it, with its start and its end as typed."""


def _words(text: str, symbols: bool) -> Words:
    pieces = [(match[0], *match.span()) for match in _PIECE.finditer(text)]
    folded = {piece: " ".join(tokens(piece, symbols=symbols)) for piece in {p[0] for p in pieces}}
    return [(folded[piece], start, stop) for piece, start, stop in pieces if folded[piece]]


def _shared(words: Words, others: Words, width: int) -> list[tuple[int, int]]:
    """The span of each word that is part of a run which the others have too."""

    def runs(some: Words) -> list[tuple[str, ...]]:
        texts = [word for word, _, _ in some]
        return [tuple(texts[at : at + width]) for at in range(len(texts) - width + 1)]

    known = set(runs(others))
    shared = {at + k for at, run in enumerate(runs(words)) if run in known for k in range(width)}
    return [
        (words[at][1], words[at + 1][1] if at + 1 in shared else words[at][2])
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
