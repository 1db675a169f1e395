"""rensa: full MinHash in batches, filtered by estimate.

Its faster matrix and rho interfaces only flag duplicates: they cannot name the pairs.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain

from rensa import RMinHash, RMinHashLSH

from benchmarks.peers import BANDS, HASHES, SEED
from benchmarks.peers.shingling import shingles
from benchmarks.records import map_texts
from benchmarks.task import Row, Task


def pairs(task: Task) -> Iterator[Row]:
    names, pieces = map_texts(partial(_sign, task), task.source)
    signatures, threshold = list(chain(*pieces)), float(task.limit)
    index = RMinHashLSH(threshold, HASHES, BANDS)
    index.insert_many(signatures)
    for i, candidates in enumerate(index.query_all(signatures)):
        for j in candidates:
            if i < j and signatures[i].jaccard(signatures[j]) >= threshold:
                yield names[i], names[j]


def _sign(task: Task, texts: list[str]) -> list[RMinHash]:
    return RMinHash.from_token_sets([shingles(task, text) for text in texts], HASHES, SEED)
