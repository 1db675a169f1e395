"""The job that brings the driver what it makes an index of: the references, and a sample."""

from collections.abc import Iterable, Iterator
from itertools import compress

import mmh3
from mrjob.step import MRStep

from mrlsh.config import positions
from mrlsh.io.source import Batch, Holds
from mrlsh.rounds.scans.sample import MRSample
from mrlsh.shuffle.blocks import Records
from mrlsh.shuffle.keys import Key, Keyed
from mrlsh.shuffle.table import Table

_ONE_IN = 8
_HASHED_CHARACTERS = 500


class MRSurvey(MRSample):
    def steps(self) -> list[MRStep]:
        mappers = {"mapper_init": self.start, "mapper": self.sort_out, "mapper_final": self.emit}
        return [MRStep(**mappers, jobconf=self.name_step("survey"))]

    def read(self, source: int, holds: Holds, batches: Iterable[Batch]) -> Iterator[Table]:
        if holds == "text" and positions.join(source, 0) < self.plan.first_reference:
            batches = map(_thinned, batches)
        return super().read(source, holds, batches)

    def sort_out(self, key: Key, block: Table) -> Keyed:
        if isinstance(block, Records):
            is_reference = block.position >= self.plan.first_reference
            self.add(key, block[~is_reference])
            if references := block[is_reference & (block.content.lengths > 0)]:
                yield key, references


def _thinned(batch: Batch) -> Batch:
    """Most texts are spared being normalised. The choice does not depend on the splits."""
    ends = (text[-_HASHED_CHARACTERS:].encode(errors="ignore") for text in batch.contents)
    chosen = [each % _ONE_IN == 0 for each in map(mmh3.hash, ends, map(len, batch.contents))]
    return Batch(
        list(compress(batch.names, chosen)),
        list(compress(batch.contents, chosen)),
        list(compress(batch.numbers, chosen)),
        batch.bad,
        [list(compress(values, chosen)) for values in batch.extras],
    )


if __name__ == "__main__":
    MRSurvey.run()
