"""datatrove: its signature and bucket stages on the local executor.

By default it has 14 bands of 8, and no filter.
"""

import os
import struct
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from datatrove.data import Document
from datatrove.executor import LocalPipelineExecutor
from datatrove.pipeline.dedup import MinhashConfig, MinhashDedupBuckets, MinhashDedupSignature
from xxhash import xxh64_intdigest

from benchmarks.cores import CORES
from benchmarks.peers.checking import check_texts
from benchmarks.peers.shingling import shingles
from benchmarks.records import read
from benchmarks.task import Row, Task


class Signatures(MinhashDedupSignature):
    """Signs the shingles of the other peers: its own drop digits, and are slower to make."""

    def __init__(self, folder: str, config: MinhashConfig, task: Task) -> None:
        super().__init__(folder, config)
        self.task = task

    def get_shingles(self, text: str) -> np.ndarray:
        hashes = map(xxh64_intdigest, set(shingles(self.task, text)))
        return np.fromiter(hashes, np.uint64)[:, None]


def pairs(task: Task) -> Iterator[Row]:
    config = MinhashConfig()
    if task.banding:
        config.num_buckets, config.hashes_per_bucket = task.banding
    with tempfile.TemporaryDirectory() as folder:
        signatures, buckets = f"{folder}/signatures", f"{folder}/buckets"
        stages = {
            "sign": ([partial(documents, task), Signatures(signatures, config, task)], CORES),
            "match": (
                [MinhashDedupBuckets(signatures, buckets, config=config)],
                config.num_buckets,
            ),
        }
        for stage, (steps, tasks) in stages.items():
            logs = f"{folder}/{stage}"
            LocalPipelineExecutor(steps, tasks, CORES, logs, start_method="fork").run()
        found = {pair for band in Path(buckets).iterdir() for pair in _bucket_pairs(band)}
    records, firsts = [], []
    for rank in range(CORES):
        firsts.append(len(records))
        records += documents(task, None, rank, CORES)
    found = ((firsts[rank] + i, firsts[other] + j) for (rank, i), (other, j) in found)
    if task.banding:
        found = check_texts(task, found, [record.text for record in records])
    return ((records[i].id, records[j].id) for i, j in found)


def documents(task: Task, _: object, rank: int, world_size: int) -> Iterator[Document]:
    share = os.path.getsize(task.source) // world_size + 1
    records = read(task.source, rank * share, (rank + 1) * share)
    return (Document(text, name) for name, text in records)


def _bucket_pairs(band: Path) -> Iterator[tuple[tuple[int, int], ...]]:
    """It writes a bucket as a chain of neighbours; every two of its members count as found."""
    members: list[tuple[int, int]] = []
    for link in struct.iter_unpack("<4I", band.read_bytes()):
        if members[-1:] != [link[:2]]:
            members = [link[:2]]
        yield from (tuple(sorted((member, link[2:]))) for member in members)
        members.append(link[2:])
