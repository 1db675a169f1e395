"""Matrices, dense or sparse, whose rows are vectors or sets."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, UsageError
from mrlsh.io.fields import usual_holds
from mrlsh.io.readers.memory.source import MemorySource
from mrlsh.io.readers.memory.values import plain
from mrlsh.io.records import Layout
from mrlsh.io.source import Batch


def is_sparse(data: Any) -> bool:
    return hasattr(data, "tocsr")


def is_matrix(data: Any) -> bool:
    is_dense = isinstance(data, np.ndarray) and data.dtype.kind in "biuf"
    return (is_dense or is_sparse(data)) and data.ndim == 2


class MatrixSource(MemorySource):
    """Rows are converted a batch at a time, so a sparse matrix is never dense as a whole."""

    def __init__(
        self,
        label: str,
        reading: Reading,
        ids: list[Any] | None,
        matrix: Any,
        extras: Sequence[list[Any]] = (),
    ) -> None:
        """``matrix`` has shape (records, dimensions). A set is the columns that are not zero."""
        matrix = matrix.tocsr() if is_sparse(matrix) else np.asarray(matrix)
        records, dimensions = matrix.shape
        if reading.expects == "text" and (is_sparse(matrix) or _is_mask(matrix)):
            layout = Layout("sets", "set", reading.expects)
            weights = 8 * (np.diff(matrix.indptr) if is_sparse(matrix) else matrix.sum(axis=1))
        elif usual_holds(reading) != "vector":
            raise UsageError(
                f"{label}: vectors need --metric cosine, euclidean or hamming; a matrix of sets "
                "is boolean or sparse, and needs jaccard"
            )
        elif is_sparse(matrix) and dimensions > reading.max_dimensions:
            raise InputError(
                f"{label}: the vectors have {dimensions:,} dimensions, and --max-dimensions "
                f"allows {reading.max_dimensions:,}"
            )
        else:
            layout = Layout("memory", "vector", reading.expects)
            weights = np.full(records, dimensions * matrix.dtype.itemsize)
        super().__init__(label, layout, ids, weights.astype(np.int64))
        self._matrix, self._extras = matrix, extras

    def _batch(self, part: slice, names: list[str]) -> Batch:
        rows = self._matrix[part]
        if self.holds == "set":
            rows = _sets(rows)
        elif is_sparse(rows):
            rows = rows.toarray()
        extras = [list(map(plain, column[part])) for column in self._extras]
        return Batch(names, rows, range(part.start, part.stop), [], extras)


def _sets(rows: Any) -> list[list[str]]:
    if not is_sparse(rows):
        return [list(map(str, np.flatnonzero(row).tolist())) for row in rows]
    rows = rows.copy()  # the program's own matrix must not change
    rows.sum_duplicates()
    rows.eliminate_zeros()
    items = list(map(str, rows.indices.tolist()))
    return [items[start:stop] for start, stop in pairwise(rows.indptr.tolist())]


def _is_mask(matrix: Any) -> bool:
    """True of booleans, and of integers that are all 0 or 1."""
    if matrix.dtype.kind in "iu":
        return bool(matrix.min(initial=0) == 0 and matrix.max(initial=0) <= 1)
    return bool(matrix.dtype.kind == "b")
