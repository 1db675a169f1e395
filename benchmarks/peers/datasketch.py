"""datasketch: its own bands for the threshold and no filter, with xxHash in place of SHA-1."""

from collections.abc import Iterator
from functools import partial
from itertools import chain

from datasketch import LeanMinHash, MinHash, MinHashLSH
from xxhash import xxh32_intdigest

from benchmarks.peers import HASHES, SEED
from benchmarks.peers.shingling import shingles
from benchmarks.records import map_texts
from benchmarks.task import Row, Task


def pairs(task: Task) -> Iterator[Row]:
    names, pieces = map_texts(partial(_sign, task), task.source)
    index = MinHashLSH(float(task.limit), HASHES)
    for name, signature in zip(names, chain(*pieces), strict=True):
        yield from ((earlier, name) for earlier in index.query(signature))
        index.insert(name, signature, check_duplication=False)


def _sign(task: Task, texts: list[str]) -> list[LeanMinHash]:
    sets = (set(shingles(task, text)) for text in texts)
    signatures = MinHash.generator(sets, num_perm=HASHES, seed=SEED, hashfunc=xxh32_intdigest)
    return list(map(LeanMinHash, signatures))
