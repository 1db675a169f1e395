"""Cutting a list of pairs into tiles, each of which needs only a few documents at hand."""

from collections.abc import Iterator

import numpy as np

from lsh_core.arrays import Ints
from lsh_core.sorting import distinct


def tiles(left: Ints, right: Ints, sizes: Ints, budget: int) -> Iterator[tuple[Ints, Ints]]:
    """Which of the (pairs,) each tile has, and its documents, whose ``sizes`` fit the budget."""
    pending = [np.arange(len(left))] if len(left) else []
    while pending:
        pairs = pending.pop()
        sides = left[pairs], right[pairs]
        members = [distinct(side) for side in sides]
        documents = distinct(np.concatenate(members))
        if sizes[documents].sum() <= budget or max(map(len, members)) == 1:
            yield pairs, documents
            continue
        # Halving the heavier side keeps tiles square, so dense pairs load each document seldom.
        side = max((0, 1), key=lambda each: (len(members[each]) > 1, sizes[members[each]].sum()))
        low = sides[side] < members[side][len(members[side]) // 2]
        pending += [pairs[~low], pairs[low]]
