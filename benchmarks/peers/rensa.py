"""rensa: full MinHash in batches. By default it filters by estimate.

Its index has no default size. Its README has 128 hashes, which its own deduplicator puts in 8 bands
at 0.8. Its faster matrix and rho interfaces only flag duplicates: they cannot name the pairs.
"""

from collections.abc import Iterator
from itertools import chain

from rensa import RMinHash, RMinHashLSH

from benchmarks.peers import SEED
from benchmarks.peers.checking import check, sign_file
from benchmarks.task import Row, Task

BANDING = 8, 16


def pairs(task: Task) -> Iterator[Row]:
    bands, rows = task.banding or BANDING
    names, pieces, sets = sign_file(
        task, lambda batch: RMinHash.from_token_sets(batch, bands * rows, SEED)
    )
    signatures, threshold = list(chain(*pieces)), float(task.limit)
    index = RMinHashLSH(threshold, bands * rows, bands)
    index.insert_many(signatures)
    candidates = (
        (i, j) for i, matches in enumerate(index.query_all(signatures)) for j in matches if i < j
    )
    if task.banding:
        found = check(task, candidates, sets)
    else:
        found = ((i, j) for i, j in candidates if signatures[i].jaccard(signatures[j]) >= threshold)
    return ((names[i], names[j]) for i, j in found)
