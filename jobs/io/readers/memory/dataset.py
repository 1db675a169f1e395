"""A Hugging Face Dataset, read a batch at a time from the Arrow data behind it."""

from contextlib import suppress
from typing import Any

import numpy as np

from mrlsh.config.reading import Reading
from mrlsh.io.arrow_records import ArrowRecords, doubt_first_path, parse_arrow, values_at
from mrlsh.io.fields import DOUBT_ROWS
from mrlsh.io.readers.memory.source import MemorySource
from mrlsh.io.source import BATCH_RECORDS, Batch


def is_dataset(data: Any) -> bool:
    """A streamed one has no length, and a dict of splits no features."""
    return all(hasattr(type(data), name) for name in ("with_format", "features", "__len__"))


class DatasetSource(MemorySource):
    """Only the ids are held as Python objects. Slices follow any select, filter or shuffle."""

    def __init__(self, label: str, reading: Reading, dataset: Any) -> None:
        records = ArrowRecords(dataset.data.schema, "memory", reading, label)
        layout, count = records.layout, len(dataset)
        self._rows = dataset.with_format("arrow", columns=records.columns)
        self._limit = reading.max_record_bytes
        ids = None
        if layout.has_ids:
            column = dataset.with_format("arrow", columns=[layout.id_path[0]])
            ids = []
            for rows in column.iter(BATCH_RECORDS):
                ids += values_at(_as_batch(rows), layout.id_path)
        size = sum(dataset.data.column(name).nbytes for name in records.columns)
        super().__init__(label, layout, ids, np.full(count, size // max(dataset.data.num_rows, 1)))
        self.assumed = records.assumed
        if count and not layout.is_gathered:
            texts = [path for path, kind in records.fields if "string" in str(kind)]
            paths = list(dict.fromkeys([tuple(layout.content_path), *texts]))
            head = _as_batch(dataset.with_format("arrow")[:DOUBT_ROWS])
            with suppress(ValueError, OverflowError):  # Arrow holds dates that Python cannot
                self.doubts = doubt_first_path(head, paths, reading, label)

    def _batch(self, part: slice, names: list[str]) -> Batch:
        rows = _as_batch(self._rows[part])
        batch = parse_arrow(self.layout, rows, part.start, self._limit, self.where)
        batch.names = [names[number - part.start] for number in batch.numbers]
        return batch


def _as_batch(table: Any) -> Any:
    """The rows of a small table, which has at least one, as one record batch."""
    return table.combine_chunks().to_batches()[0]
