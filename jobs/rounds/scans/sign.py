"""The job behind ``mrlsh signatures``."""

from mrjob.step import MRStep

from mrlsh.io.signature_file import Stamp
from mrlsh.rounds import one
from mrlsh.rounds.mrjobs.block_job import BlockJob
from mrlsh.shuffle.blocks import Records, Text
from mrlsh.shuffle.keys import PASSING, Key, Keyed
from mrlsh.shuffle.table import Table


class MRSign(BlockJob):
    SORT_VALUES = False  # or Hadoop would add a tab to each line

    def steps(self) -> list[MRStep]:
        return [MRStep(mapper=self.write_signatures, jobconf=self.name_step("signatures"))]

    def write_signatures(self, _: Key, block: Table) -> Keyed:
        """Records become lines of a signature file."""
        if not isinstance(block, Records):
            yield PASSING, block
            return
        stamp = Stamp(self.plan.space, self.plan.hashes)
        for records in one.in_signable_pieces(self.plan, block):
            signatures = one.signature_rows(self.plan, records.content)
            lines = stamp.lines(records.name.to_strings(), signatures)
            yield PASSING, Text.of(lines, int(records.position[0]))


if __name__ == "__main__":
    MRSign.run()
