"""datasketch, with xxHash in place of SHA-1.

By default it has 128 hashes, chooses its bands for the threshold, and has no filter.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from math import prod

from datasketch import LeanMinHash, MinHash, MinHashLSH
from xxhash import xxh32_intdigest

from benchmarks.peers import SEED
from benchmarks.peers.checking import check, sign_file
from benchmarks.task import Row, Task

HASHES = 128


def pairs(task: Task) -> Iterator[Row]:
    hashes = prod(task.banding) if task.banding else HASHES
    names, pieces, sets = sign_file(task, partial(_sign, hashes))
    index = MinHashLSH(float(task.limit), hashes, params=task.banding)
    found = _candidates(index, chain(*pieces))
    if task.banding:
        found = check(task, found, sets)
    return ((names[i], names[j]) for i, j in found)


def _sign(hashes: int, batch: list[list[str]]) -> list[LeanMinHash]:
    sets = map(set, batch)
    signatures = MinHash.generator(sets, num_perm=hashes, seed=SEED, hashfunc=xxh32_intdigest)
    return list(map(LeanMinHash, signatures))


def _candidates(index: MinHashLSH, signatures: Iterable[LeanMinHash]) -> Iterator[tuple[int, int]]:
    for j, signature in enumerate(signatures):
        yield from ((i, j) for i in index.query(signature))
        index.insert(j, signature, check_duplication=False)
