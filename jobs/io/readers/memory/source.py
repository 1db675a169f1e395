"""Records in memory as a source."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lsh_core.arrays import Ints, slices_within
from mrlsh.config.reading import Reading
from mrlsh.io.fields import usual_holds
from mrlsh.io.nested import gathered
from mrlsh.io.readers.memory.values import is_collection, is_missing, plain, weight
from mrlsh.io.records import BadRecordError, Layout, Record, collect, name_of
from mrlsh.io.source import BATCH_BYTES, BATCH_RECORDS, SAMPLE_LINES, Batch, Source, Split
from mrlsh.io.turns import holds_turns


class MemorySource(Source):
    """Records are numbered from 0. ``ids`` are the program's own objects."""

    def __init__(self, label: str, layout: Layout, ids: list[Any] | None, weights: Ints) -> None:
        """``weights`` are about the bytes of each record, shape (records,)."""
        self.label, self.layout, self.holds = label, layout, layout.holds
        self.has_ids = ids is not None
        self.ids: Sequence[Any] = range(len(weights)) if ids is None else ids
        self.size = int(weights.sum())
        self._parts = list(slices_within(weights + BATCH_BYTES // BATCH_RECORDS, BATCH_BYTES))

    def batches(self) -> Iterator[Batch]:
        return self._batches(self._parts)

    def where(self, number: int) -> str:
        return f"{self.label}, item {number}"

    def splits(self, workers: int) -> list[Split]:
        step = max(1, len(self._parts) // (8 * workers))
        starts = range(0, len(self._parts), step)
        return [partial(self._batches, self._parts[at : at + step]) for at in starts]

    def _batches(self, parts: list[slice]) -> Iterator[Batch]:
        for part in parts:
            yield self._batch(part, list(map(str, self.ids[part])))

    @abstractmethod
    def _batch(self, part: slice, names: list[str]) -> Batch: ...


class ValuesSource(MemorySource):
    """Columns of Python objects: those that are compared, and one for each extra field."""

    def __init__(
        self,
        label: str,
        reading: Reading,
        ids: list[Any] | None,
        contents: Sequence[list[Any]],
        extras: Sequence[list[Any]] = (),
        chosen: Layout | None = None,
    ) -> None:
        """``chosen`` names the fields. If it has ids, a record without one is bad."""
        layout = chosen or Layout("memory", usual_holds(reading), reading.expects)
        if not layout.is_gathered and usual_holds(reading) == "text":
            layout = _by_first_values(layout, contents[0])
        weights = [np.fromiter(map(weight, each), np.int64, len(each)) for each in contents]
        super().__init__(label, layout, ids, np.sum(weights, axis=0))
        self._contents, self._extras = contents, extras

    def _batch(self, part: slice, names: list[str]) -> Batch:
        numbers, layout = range(part.start, part.stop), self.layout
        columns = [column[part] for column in self._contents]
        extras = [list(map(plain, column[part])) for column in self._extras]
        are_texts = self.holds == "text" and set(map(type, columns[0])) == {str}
        lacks_ids = layout.has_ids and any(map(_is_no_id, self.ids[part]))
        if are_texts and not (layout.is_gathered or lacks_ids):
            return Batch(names, columns[0], numbers, [], extras)
        rows = zip(self.ids[part], zip(*columns, strict=True), *extras, strict=True)
        return collect(numbers, rows, self._read, len(extras))

    def _read(self, row: tuple[Any, ...]) -> Record:
        own_id, values, *extras = row
        layout, value = self.layout, values[0]
        name = name_of(None) if layout.has_ids and _is_no_id(own_id) else str(own_id)
        if isinstance(value, bytes):
            raise BadRecordError("holds bytes; decode them")
        if layout.ordered and isinstance(value, set | frozenset):
            raise BadRecordError("is a set, which has no order for --shingle to go by; pass a list")
        value = gathered(layout, list(map(plain, values))) if layout.is_gathered else plain(value)
        return name, layout.content(value), *extras


def _by_first_values(layout: Layout, values: list[Any]) -> Layout:
    """Settles whether a column holds texts, chats or sets."""
    first = next((value for value in values if not is_missing(value)), None)
    if not is_collection(first):
        return replace(layout, holds="text")
    heads = (plain(list(value)[:2]) for value in values[:SAMPLE_LINES] if is_collection(value))
    if holds_turns(heads):
        return replace(layout, holds="text", is_gathered=True)
    return replace(layout, holds="set" if layout.expects == "text" else "text")


def _is_no_id(value: Any) -> bool:
    return is_missing(value) or (isinstance(value, str) and not value)
