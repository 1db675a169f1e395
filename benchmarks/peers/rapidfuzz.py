"""Every pair of strings, by rapidfuzz's `cdist` over the upper triangle. Exact."""

from collections.abc import Iterator

import numpy as np
from rapidfuzz.distance import Indel
from rapidfuzz.process import cdist

from benchmarks.records import CORES, read
from benchmarks.task import Row, Task

BLOCK = 2048


def pairs(task: Task) -> Iterator[Row]:
    names, texts = zip(*read(task.source), strict=True)
    most = int(task.limit)
    for top in range(0, len(texts), BLOCK):
        distances = cdist(
            texts[top : top + BLOCK],
            texts[top:],
            scorer=Indel.distance,
            score_cutoff=most,
            dtype=np.int8,
            workers=CORES,
        )
        close = np.divmod(np.flatnonzero(distances <= most), distances.shape[1])
        yield from ((names[top + i], names[top + j]) for i, j in zip(*close, strict=True) if i < j)
