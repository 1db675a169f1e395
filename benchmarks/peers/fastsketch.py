"""FastSketchLSH: batches of sketches, one batch query, filtered by estimate."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from FastSketchLSH import LSH, FastSimilaritySketch

from benchmarks.peers import BANDS, HASHES, SEED
from benchmarks.peers.shingling import shingles
from benchmarks.records import map_texts
from benchmarks.task import Row, Task

CANDIDATES_AT_ONCE = 1024


def pairs(task: Task) -> Iterator[Row]:
    names, pieces = map_texts(partial(_sign, task), task.source)
    sketches = np.concatenate(pieces)
    del pieces
    index = LSH(HASHES, BANDS)
    index.reserve(len(sketches))
    index.insert(sketches)
    matches, starts = index.query(sketches, format="csr")
    queries = np.repeat(np.arange(len(sketches)), np.diff(starts).astype(np.int64))
    candidates = np.column_stack([queries, matches.astype(np.int64)])[queries < matches]
    for at in range(0, len(candidates), CANDIDATES_AT_ONCE):
        batch = candidates[at : at + CANDIDATES_AT_ONCE]
        estimates = (sketches[batch[:, 0]] == sketches[batch[:, 1]]).mean(axis=1)
        yield from ((names[i], names[j]) for i, j in batch[estimates >= float(task.limit)].tolist())


def _sign(task: Task, texts: list[str]) -> np.ndarray:
    batch = [shingles(task, text) for text in texts]
    return FastSimilaritySketch(HASHES, SEED).batch(batch, num_threads=1)
