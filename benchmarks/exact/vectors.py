"""Brute force on vectors of whole numbers: float32 with room for its error, then integers."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from benchmarks.peers.matmul import factors, large_products
from benchmarks.task import Row, Task


def pairs(task: Task) -> Iterator[Row]:
    vectors = np.load(task.source).astype(np.int64)
    left, right, least = factors(task)
    # A float32 sum of n products errs by at most n * eps / 2 times the sum of their magnitudes,
    # which is here at most twice the largest squared length.
    longest = 1 if task.metric == "cosine" else (vectors**2).sum(axis=1).max()
    error = left.shape[1] * np.finfo(np.float32).eps * longest
    limit = Fraction(task.limit)
    for i, j in large_products(left, right, least - 2 * float(error)):
        if _is_close(task.metric, vectors[i], vectors[j], limit):
            yield i, j


def _is_close(metric: str, a: np.ndarray, b: np.ndarray, limit: Fraction) -> bool:
    if metric == "cosine":
        return int(a @ b) > 0 and int(a @ b) ** 2 >= limit**2 * int(a @ a) * int(b @ b)
    if metric == "euclidean":
        return int((a - b) @ (a - b)) <= limit**2
    return int((a != b).sum()) <= limit
