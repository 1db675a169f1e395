"""faiss's IndexLSH: each vector's nearest codes, then their true cosines.

It has no search by radius, so a vector with more than NEIGHBOURS close ones loses some.
"""

from collections.abc import Iterator

import faiss
import numpy as np

from benchmarks.task import Row, Task

BITS = 256
NEIGHBOURS = 32


def pairs(task: Task) -> Iterator[Row]:
    vectors = np.load(task.source)
    faiss.normalize_L2(vectors)
    # Trained thresholds centre the hyperplanes, which matters for pixels: they are all positive.
    rotate = train_thresholds = True
    index = faiss.IndexLSH(vectors.shape[1], BITS, rotate, train_thresholds)
    index.train(vectors)
    index.add(vectors)
    _, neighbours = index.search(vectors, NEIGHBOURS)
    found = set()
    for i, near in enumerate(neighbours):
        close = near[vectors[near] @ vectors[i] >= float(task.limit)].tolist()
        found.update((min(i, j), max(i, j)) for j in close if i != j)
    return iter(found)
