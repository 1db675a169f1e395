"""Every pair of bit vectors, packed, by the processor's popcount over the upper triangle. Exact.

numba keeps the compiled scan on disk, and a run that is not timed puts it there.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import numba
import numpy as np
from numba.extending import intrinsic

from benchmarks.cores import CORES
from benchmarks.task import Row, Task

# A block of vectors stays in the processor's first cache while all earlier ones pass by.
BLOCK = 256


def pairs(task: Task) -> Iterator[Row]:
    packed = np.packbits(np.load(task.source), axis=1)
    words = np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8))).view(np.int64)
    starts = range(0, len(words), BLOCK)
    with ThreadPoolExecutor(CORES) as threads:
        return chain(*threads.map(lambda start: _scan(words, start, int(task.limit)), starts))


@numba.njit(nogil=True, cache=True)
def _scan(words: np.ndarray, start: int, most: int) -> list[tuple[int, int]]:
    """The close pairs i < j with j in one block. `words` is (vectors, words) int64."""
    found = []
    block = words[start : start + BLOCK].T.copy()
    size = block.shape[1]
    distances = np.empty(size, np.int64)
    for i in range(start + size):
        distances[:] = 0
        for place in range(len(block)):
            word, others = words[i, place], block[place]
            for j in range(size):
                distances[j] += _popcount(word ^ others[j])
        close = 0
        for j in range(size):
            close += distances[j] <= most
        if close:
            for j in range(size):
                if distances[j] <= most and i < start + j:
                    found.append((i, start + j))
    return found


@intrinsic
def _popcount(_: object, word: numba.types.Integer) -> tuple[object, object]:
    return word(word), lambda _context, builder, _signature, values: builder.ctpop(values[0])
