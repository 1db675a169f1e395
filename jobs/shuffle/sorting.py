"""Sorting more rows than fit in memory."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

import numpy as np

from lsh_core.arrays import Array, Ints, slices_within
from mrlsh.shuffle.spill import Spool
from mrlsh.shuffle.table import Block, coalesced

_PIECES_A_RUN = 128


def in_order(
    blocks: Iterable[Block], order: Callable[[Block], Ints], budget: int, folder: str | None
) -> Iterator[Block]:
    """All the rows in order, about ``budget`` bytes at a time. ``order`` is a stable argsort.

    Sorted runs go to disk in pieces, and the pieces come back in the order of their first rows.
    Whatever sorts before the first row of the next piece is then final.
    """
    runs = coalesced((piece for block in blocks for piece in block.in_pieces(budget)), budget)
    first, second = next(runs, None), next(runs, None)
    if first is None or second is None:
        if first is not None:
            yield first[order(first)]
        return
    runs = chain([first, second], runs)
    del first, second

    pieces: Spool[Block] = Spool(0, folder)
    firsts, sizes = [], []
    for run in runs:
        cut = list(run[order(run)].in_pieces(budget // _PIECES_A_RUN))
        firsts.append(run.concatenate([piece[np.zeros(1, int)] for piece in cut]))
        sizes += [piece.nbytes for piece in cut]
        for piece in cut:
            pieces.append(piece)
    heads = firsts[0].concatenate(firsts)
    sequence = order(heads)

    held: list[Block] = []
    for some in slices_within(np.array(sizes)[sequence], budget):
        held += [pieces[index] for index in sequence[some].tolist()]
        following = heads[sequence[some.stop : some.stop + 1]]
        rows = heads.concatenate([*held, following])
        ordered = order(rows)
        final = int(ordered.argmax()) if len(following) else len(rows)
        if final:
            yield rows[ordered[:final]]
        held = [rows[ordered[final + 1 :]]]


def in_whole_runs(blocks: Iterable[Block], key: Callable[[Block], Array]) -> Iterator[Block]:
    """Blocks that are sorted by the key, cut anew so that the rows of a key are in one block."""
    held: list[Block] = []
    for block in blocks:
        rows = block.concatenate([*held, block])
        last = int(key(rows).searchsorted(key(rows)[-1]))
        if last:
            yield rows[:last]
        held = [rows[last:]]
    yield from held
