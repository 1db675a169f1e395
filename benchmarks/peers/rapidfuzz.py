"""Every pair of strings, by rapidfuzz's `cdist` over the upper triangle. Exact.

Each core has a process, which also scans its own distances. Its `workers` would leave that scan
to one core.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from rapidfuzz.distance import Indel
from rapidfuzz.process import cdist

from benchmarks.cores import on_all_cores
from benchmarks.records import read
from benchmarks.task import Row, Task

BLOCK = 512


def pairs(task: Task) -> Iterator[Row]:
    names, texts = zip(*read(task.source), strict=True)
    most = int(task.limit)

    def work(top: int) -> list[Row]:
        block, rest = texts[top : top + BLOCK], texts[top:]
        distances = cdist(block, rest, scorer=Indel.distance, score_cutoff=most, dtype=np.int8)
        close = np.divmod(np.flatnonzero(distances <= most), len(rest))
        return [(names[top + i], names[top + j]) for i, j in zip(*close, strict=True) if i < j]

    return chain.from_iterable(on_all_cores(work, range(0, len(texts), BLOCK)))
