"""The passes over the input that need no shuffle: one map-only job, told what to do by its plan."""

from collections.abc import Iterator

import numpy as np
from mrjob.step import MRStep

from mrlsh.block_job import BlockJob
from mrlsh.rounds import one
from mrlsh.rounds.sampling import Sample
from mrlsh.shuffle.blocks import Records, Text
from mrlsh.shuffle.keys import PASSING, Key, Keyed
from mrlsh.shuffle.table import Table
from mrlsh.signature_file import Stamp


class MRScan(BlockJob):
    SORT_VALUES = False  # or Hadoop would add a tab to each line

    def steps(self) -> list[MRStep]:
        if self.plan.goal == "sample":
            mappers = {
                "mapper_init": self.start_sample,
                "mapper": self.add_to_sample,
                "mapper_final": self.emit_sample,
            }
        else:
            mappers = {"mapper": self.write_signatures}
        return [MRStep(**mappers, jobconf=self.name_step(self.plan.goal))]

    def write_signatures(self, _: Key, block: Table) -> Keyed:
        """Records become lines of a signature file. What a fetch found is already notes."""
        if not isinstance(block, Records):
            yield PASSING, block
            return
        stamp = Stamp(self.plan.space, self.plan.hashes)
        for records in one.in_signable_pieces(self.plan, block):
            signatures = one.signature_rows(self.plan, records.content)
            lines = stamp.lines(records.name.to_strings(), signatures)
            yield PASSING, Text.of(lines, int(records.position[0]))

    def start_sample(self) -> None:
        self.sample = Sample(self.plan.sample_size)

    def add_to_sample(self, _: Key, block: Table) -> None:
        if isinstance(block, Records):
            self.sample.add(block[np.flatnonzero(block.content.lengths)])

    def emit_sample(self) -> Iterator[tuple[Key, Table]]:
        if self.sample.records:
            yield PASSING, self.sample.records


if __name__ == "__main__":
    MRScan.run()
