"""Every pair of vectors, by a blocked float32 matrix product over the upper triangle."""

from collections.abc import Iterator

import numpy as np

from benchmarks.task import Task

BLOCK = 2048


def pairs(task: Task) -> Iterator[tuple[int, int]]:
    return large_products(*factors(task))


def factors(task: Task) -> tuple[np.ndarray, np.ndarray, float]:
    """Two float32 matrices and a bound: i and j are close if left[i] @ right[j] reaches it."""
    vectors = np.load(task.source).astype(np.float32, copy=False)
    squares = np.einsum("ij,ij->i", vectors, vectors)[:, None]
    if task.metric == "cosine":
        vectors /= np.sqrt(squares)
        return vectors, vectors, float(task.limit)
    # Two more columns make the product -|a - b|^2 / 2. On bits, |a - b|^2 is the Hamming distance.
    ones, halves = np.ones_like(squares), -squares / 2
    most = float(task.limit) ** (2 if task.metric == "euclidean" else 1)
    return np.hstack([vectors, ones, halves]), np.hstack([vectors, halves, ones]), -most / 2


def large_products(left: np.ndarray, right: np.ndarray, least: float) -> Iterator[tuple[int, int]]:
    buffer = np.empty(BLOCK * BLOCK, np.float32)
    for top in range(0, len(left), BLOCK):
        for side in range(top, len(right), BLOCK):
            a, b = left[top : top + BLOCK], right[side : side + BLOCK]
            products = buffer[: len(a) * len(b)]
            np.matmul(a, b.T, out=products.reshape(len(a), len(b)))
            i, j = np.divmod(np.flatnonzero(products >= least), len(b))
            above = top + i < side + j
            yield from zip((top + i[above]).tolist(), (side + j[above]).tolist(), strict=True)
