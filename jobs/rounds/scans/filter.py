"""The job that copies a cluster's files, less the records that dedup removes."""

from collections.abc import Iterator
from itertools import chain, groupby

from mrjob.step import MRStep

from mrlsh.config import positions
from mrlsh.io.readers.remote import RemoteSource
from mrlsh.rounds import removals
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
        first = next(lines)
        kept = self._kept(number, chain([first], lines))
        write_beside_output(f"{KEPT}-{number:07}-{first[0]:013}", kept)
        return iter(())

    def _kept(self, number: int, lines: Iterator[tuple[int, bytes]]) -> Iterator[bytes]:
        start = positions.join(number, 0)
        for stretch, some in groupby(lines, lambda line: positions.stretch_of(start + line[0])):
            removed = set((removals.read(self.plan.removals_folder, stretch) - start).tolist())
            yield from (line for offset, line in some if offset not in removed)

    def ignore(self, key: Key, block: Table) -> None:
        """All the work is done while reading."""


if __name__ == "__main__":
    MRFilter.run()
