"""The sets that --item-field makes. They lie on disk, and stand in for the files of rows."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from lsh_core.arrays import Ints, run_bounds
from lsh_core.ragged import Ragged
from mrlsh.config import positions
from mrlsh.config.plan import Plan
from mrlsh.config.positions import Positions
from mrlsh.config.settings import Settings
from mrlsh.config.spaces import Preview, space_for
from mrlsh.driver.planning.partitioning import estimate_records, partition
from mrlsh.errors import UsageError
from mrlsh.io.readers.files import FilesSource
from mrlsh.io.records import Layout
from mrlsh.io.source import BATCH_BYTES, Batch, Source, Split
from mrlsh.rounds.grouping import MRGroup
from mrlsh.runners.engine import Engine, Submission
from mrlsh.shuffle.blocks import ItemSets, Notes, PositionRows
from mrlsh.shuffle.sorting import in_order
from mrlsh.shuffle.spill import Spool
from mrlsh.shuffle.table import Table

_BUDGET = 8 << 20


def grouping_job(
    settings: Settings, sources: Sequence[Source], references_from: int | None, engine: Engine
) -> Submission:
    """Stored signatures are of whole sets already, and are left out."""
    of_rows = {n: source for n, source in enumerate(sources) if source.holds != "signature"}
    for source in of_rows.values():
        if isinstance(source, FilesSource):
            raise UsageError(f"{source.label}: --item-field needs rows, and these are documents")
        if source.holds == "text" and not source.has_ids and source.head().names:
            raise UsageError(
                f"{source.label}: --item-field needs to know whose item a row holds; "
                "name that field with --id-field"
            )
    plan = Plan(settings, space_for(settings, Preview(True, ())), references_from=references_from)
    size = sum(source.size for source in of_rows.values())
    cut = partition(plan, size, estimate_records(list(of_rows.values())), engine.workers(size))
    plan = replace(plan, partitioning=cut, spill_folder=engine.spill_folder)
    return Submission(MRGroup, plan, of_rows)


class Sets:
    """A set has the position of its first row, and belongs to that row's source."""

    def __init__(self, job: Submission, output: Iterable[Table], folder: str) -> None:
        self._folder = folder
        self._spool: Spool[ItemSets] = Spool(0, folder)
        indexes, sizes = defaultdict[int, list[int]](list), defaultdict[int, int](int)
        for block in in_order(_as_sets(output), _by_position, _BUDGET, folder):
            sources = positions.split(block.position)[0]
            bounds = run_bounds(sources).tolist()
            for start, stop in pairwise(bounds):
                for piece in block[start:stop].in_pieces(BATCH_BYTES // 2):
                    indexes[int(sources[start])].append(len(self._spool))
                    sizes[int(sources[start])] += int(piece.values.lengths.sum())
                    self._spool.append(piece)
        self.sources: dict[int, Source] = {
            number: _SetSource(rows, self._spool.__getitem__, indexes[number], sizes[number])
            for number, rows in job.sources.items()
        }

    def rows_of(self, chosen: Iterator[Positions]) -> Iterator[Positions]:
        """The positions of all the rows of some sets. Both come in ascending order."""
        for block in in_order(self._rows_of(chosen), _by_position, _BUDGET, self._folder):
            yield block.position

    def _rows_of(self, chosen: Iterator[Positions]) -> Iterator[PositionRows]:
        held = np.empty(0, np.int64)
        for sets in self._spool:
            last = sets.position[-1]
            while not (len(held) and held[-1] > last) and (more := next(chosen, None)) is not None:
                held = np.append(held, more)
            yield PositionRows(sets.rows[np.flatnonzero(np.isin(sets.position, held))].data)
            held = held[held > last]


class _SetSource(Source):
    def __init__(
        self, rows: Source, load: Callable[[int], ItemSets], indexes: list[int], size: int
    ) -> None:
        self.label, self.holds, self.size, self.has_ids = rows.label, "set", size, True
        self.layout = Layout("sets", "set", "text", has_ids=True)
        self._rows, self._load, self._indexes = rows, load, indexes

    def batches(self) -> Iterator[Batch]:
        return self._read(self._indexes)

    def splits(self, workers: int) -> list[Split]:
        count = min(workers, len(self._indexes))
        return [partial(self._read, self._indexes[start::count]) for start in range(count)]

    def where(self, number: int) -> str:
        return self._rows.where(number)

    def _read(self, indexes: list[int]) -> Iterator[Batch]:
        for block in map(self._load, indexes):
            sets, bad = block[block.rows.lengths > 0], block[block.rows.lengths == 0]
            numbers, bad_numbers = (positions.split(b.position)[1].tolist() for b in (sets, bad))
            columns = list(map(list, zip(*map(json.loads, sets.values.to_strings()), strict=True)))
            yield Batch(
                sets.name.to_strings(),
                columns[0] if columns else [],
                numbers,
                list(zip(bad_numbers, bad.values.to_strings(), strict=True)),
                columns[1:],
            )


def _as_sets(output: Iterable[Table]) -> Iterator[ItemSets]:
    """Bad rows go along, so that the job which reads the sets counts and names them."""
    for block in output:
        if isinstance(block, ItemSets):
            yield block
        elif isinstance(block, Notes):
            no_rows = Ragged(np.empty(0, np.int64), np.zeros(len(block) + 1, np.int64))
            yield ItemSets(block.position, Ragged.blank(len(block)), block.text, no_rows)


def _by_position(block: ItemSets | PositionRows) -> Ints:
    return np.argsort(block.position, kind="stable")
