"""The job that copies a cluster's files, less the records that dedup removes."""

from collections.abc import Iterator
from itertools import chain

from mrjob.step import MRStep

from mrlsh.config import positions
from mrlsh.io.readers.remote import RemoteSource
from mrlsh.rounds.block_job import BlockJob
from mrlsh.rounds.side_files import KEPT, write_beside_output
from mrlsh.shuffle.keys import Key
from mrlsh.shuffle.table import Table


class MRFilter(BlockJob):
    SORT_VALUES = False
    WRITES_PARTS = False

    def steps(self) -> list[MRStep]:
        return [MRStep(mapper=self.ignore, jobconf=self.name_step("filter"))]

    def read_in_place(
        self, number: int, source: RemoteSource, lines: Iterator[tuple[int, bytes]]
    ) -> Iterator[Table]:
        """Standard output would not do for the lines: Hadoop splits it at CR, and adds tabs."""
        sources, offsets = positions.split(self.positions)
        removed = set(offsets[sources == number].tolist())
        first = next(lines)
        kept = (line for offset, line in chain([first], lines) if offset not in removed)
        write_beside_output(f"{KEPT}-{number:07}-{first[0]:013}", kept)
        return iter(())

    def ignore(self, key: Key, block: Table) -> None:
        """All the work is done while reading."""


if __name__ == "__main__":
    MRFilter.run()
