"""The job that samples the documents, for choosing bands and for forecasts."""

from mrjob.step import MRStep

from mrlsh.rounds.mrjobs.block_job import BlockJob
from mrlsh.rounds.sampling import Sample
from mrlsh.shuffle.blocks import Records
from mrlsh.shuffle.keys import PASSING, Key, Keyed
from mrlsh.shuffle.table import Table


class MRSample(BlockJob):
    SORT_VALUES = False
    WORTH_AN_UPLOAD = False

    def steps(self) -> list[MRStep]:
        mappers = {"mapper_init": self.start, "mapper": self.add, "mapper_final": self.emit}
        return [MRStep(**mappers, jobconf=self.name_step("sample"))]

    def start(self) -> None:
        self.sample = Sample(self.plan.sample_size)

    def add(self, _: Key, block: Table) -> None:
        if isinstance(block, Records):
            self.sample.add(block[block.content.lengths > 0])

    def emit(self) -> Keyed:
        if self.sample.records:
            yield PASSING, self.sample.records


if __name__ == "__main__":
    MRSample.run()
