"""The job that brings the driver what it makes an index of: the references, and a sample."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import cast

from mrjob.step import MRStep

from lsh_core.text.strings import Strings
from mrlsh.config import positions
from mrlsh.io.source import Batch, Holds
from mrlsh.rounds.scans.sample import MRSample
from mrlsh.shuffle.blocks import Records
from mrlsh.shuffle.keys import Key, Keyed
from mrlsh.shuffle.table import Table, coalesced

_ONE_IN = 8
_WORTH_MERGING = 4 << 20  # bytes, into the sample


class MRSurvey(MRSample):
    def steps(self) -> list[MRStep]:
        mappers = {"mapper_init": self.start, "mapper": self.sort_out, "mapper_final": self.emit}
        return [MRStep(**mappers, jobconf=self.name_step("survey"))]

    def read(self, source: int, holds: Holds, batches: Iterable[Batch]) -> Iterator[Table]:
        if holds == "text" and positions.join(source, 0) < self.plan.first_reference:
            batches = map(_thinned, batches)
        return coalesced(super().read(source, holds, batches), _WORTH_MERGING)

    def sort_out(self, key: Key, block: Table) -> Keyed:
        if isinstance(block, Records):
            is_reference = block.position >= self.plan.first_reference
            self.add(key, block[~is_reference])
            if references := block[is_reference & (block.content.lengths > 0)]:
                yield key, references


def _thinned(batch: Batch) -> Batch:
    """Most texts are spared being normalised. The choice does not depend on the splits."""
    texts = Strings.of(cast("Sequence[str]", batch.contents)).utf8
    chosen = texts.digests()[:, 1] % _ONE_IN == 0
    return Batch(
        Strings(Strings.of(batch.names).utf8[chosen]),
        Strings(texts[chosen]),
        list(compress(batch.numbers, chosen)),
        batch.bad,
        [list(compress(values, chosen)) for values in batch.extras],
    )


if __name__ == "__main__":
    MRSurvey.run()
