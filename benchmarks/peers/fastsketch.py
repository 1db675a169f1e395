"""FastSketchLSH: batches of sketches and one batch query.

Its default of 128 hashes goes in 16 bands, as in its README. It has no filter: we add its estimate.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from FastSketchLSH import LSH, FastSimilaritySketch

from benchmarks.peers import SEED
from benchmarks.peers.checking import PAIRS_AT_ONCE, check, sign_file
from benchmarks.task import Row, Task

BANDING = 16, 8


def pairs(task: Task) -> Iterator[Row]:
    bands, rows = task.banding or BANDING
    names, pieces, sets = sign_file(task, partial(_sign, bands * rows))
    sketches = np.concatenate(pieces)
    del pieces
    index = LSH(bands * rows, bands)
    index.reserve(len(sketches))
    index.insert(sketches)
    matches, starts = index.query(sketches, format="csr")
    queries = np.repeat(np.arange(len(sketches)), np.diff(starts).astype(np.int64))
    candidates = np.column_stack([queries, matches.astype(np.int64)])[queries < matches]
    found = check(task, candidates, sets) if task.banding else _estimate(task, candidates, sketches)
    return ((names[i], names[j]) for i, j in found)


def _sign(hashes: int, batch: list[list[str]]) -> np.ndarray:
    """(texts, hashes) uint64. Its sketches come only in powers of two, so the rest is dropped."""
    size = 1 << (hashes - 1).bit_length()
    return FastSimilaritySketch(size, SEED).batch(batch, num_threads=1)[:, :hashes]


def _estimate(task: Task, candidates: np.ndarray, sketches: np.ndarray) -> Iterator[list[int]]:
    for at in range(0, len(candidates), PAIRS_AT_ONCE):
        batch = candidates[at : at + PAIRS_AT_ONCE]
        estimates = (sketches[batch[:, 0]] == sketches[batch[:, 1]]).mean(axis=1)
        yield from batch[estimates >= float(task.limit)].tolist()
