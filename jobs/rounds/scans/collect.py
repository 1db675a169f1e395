"""The job that brings the references to the driver, which makes their index."""

from mrjob.step import MRStep

from mrlsh.rounds.mrjobs.block_job import BlockJob
from mrlsh.shuffle.blocks import Records
from mrlsh.shuffle.keys import Key, Keyed
from mrlsh.shuffle.table import Table


class MRCollect(BlockJob):
    SORT_VALUES = False
    WORTH_AN_UPLOAD = False

    def steps(self) -> list[MRStep]:
        return [MRStep(mapper=self.keep_filled, jobconf=self.name_step("collect"))]

    def keep_filled(self, key: Key, block: Table) -> Keyed:
        if isinstance(block, Records):
            yield key, block[block.content.lengths > 0]


if __name__ == "__main__":
    MRCollect.run()
