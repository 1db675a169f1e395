"""The exact check that a peer's user would add: on every core, with each text shingled once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import TypeVar

import numpy as np

from benchmarks.cores import on_all_cores
from benchmarks.peers.shingling import shingles
from benchmarks.records import map_texts
from benchmarks.task import Task

Signatures = TypeVar("Signatures")
Candidates = np.ndarray | Iterable[tuple[int, int]]

PAIRS_AT_ONCE = 1024
TEXTS_AT_ONCE = 64


def sign_file(
    task: Task, sign: Callable[[list[list[str]]], Signatures]
) -> tuple[list[str], list[Signatures], list[bytes]]:
    """The ids, each piece's signatures, and if a check will follow, the same shingles hashed."""

    def work(texts: list[str]) -> tuple[Signatures, list[bytes]]:
        batch = [shingles(task, text) for text in texts]
        return sign(batch), list(map(_hashed, batch)) if task.banding else []

    names, pieces = map_texts(work, task.source)
    return names, [signed for signed, _ in pieces], [each for _, sets in pieces for each in sets]


def check_texts(task: Task, candidates: Candidates, texts: Sequence[str]) -> Iterator[list[int]]:
    """For a peer that keeps its shingles to itself. Only the candidates' texts are shingled."""
    pairs = _as_array(candidates)
    needed = np.flatnonzero(np.bincount(pairs.ravel())).tolist()
    sets = [b""] * len(texts)
    hashed = on_all_cores(lambda i: _hashed(shingles(task, texts[i])), needed, TEXTS_AT_ONCE)
    for i, hashes in zip(needed, hashed, strict=True):
        sets[i] = hashes
    return check(task, pairs, sets)


def check(task: Task, candidates: Candidates, sets: Sequence[bytes]) -> Iterator[list[int]]:
    """The candidates that reach the threshold. Those too far apart in size are not compared."""
    top, bottom = Fraction(task.limit).as_integer_ratio()
    pairs = _as_array(candidates)
    sizes = np.fromiter(map(len, sets), np.int64)[pairs]
    pairs = pairs[sizes.min(axis=1) * bottom >= sizes.max(axis=1) * top]

    def is_close(i: int, j: int) -> bool:
        both = np.sort(np.frombuffer(sets[i] + sets[j], np.int64))
        shared = np.count_nonzero(both[1:] == both[:-1])
        return shared * bottom >= (len(both) - shared) * top

    def work(start: int) -> list[list[int]]:
        return [pair for pair in pairs[start : start + PAIRS_AT_ONCE].tolist() if is_close(*pair)]

    return chain.from_iterable(on_all_cores(work, range(0, len(pairs), PAIRS_AT_ONCE)))


def _hashed(found: list[str]) -> bytes:
    """The distinct 64-bit hashes, as bytes: these pass between processes faster than an array."""
    distinct = set(found)
    return np.fromiter(map(hash, distinct), np.int64, len(distinct)).tobytes()


def _as_array(candidates: Candidates) -> np.ndarray:
    """(pairs, 2) int64."""
    if isinstance(candidates, np.ndarray):
        return candidates
    return np.fromiter(chain.from_iterable(candidates), np.int64).reshape(-1, 2)
