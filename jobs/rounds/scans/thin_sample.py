"""A cheaper sample, which passes over most texts before they are normalised."""

from collections.abc import Iterable, Iterator
from itertools import compress

import mmh3

from mrlsh.io.source import Batch, Holds
from mrlsh.rounds.scans.sample import MRSample
from mrlsh.shuffle.table import Table

_ONE_IN = 8


class MRThinSample(MRSample):
    def read(self, source: int, holds: Holds, batches: Iterable[Batch]) -> Iterator[Table]:
        return super().read(source, holds, map(_thinned, batches) if holds == "text" else batches)


def _thinned(batch: Batch) -> Batch:
    """By a hash of the text, so that the choice does not depend on how the input is split."""
    chosen = [mmh3.hash128(text.encode(errors="ignore")) % _ONE_IN == 0 for text in batch.contents]
    return Batch(
        list(compress(batch.names, chosen)),
        list(compress(batch.contents, chosen)),
        list(compress(batch.numbers, chosen)),
        batch.bad,
        [list(compress(values, chosen)) for values in batch.extras],
    )


if __name__ == "__main__":
    MRThinSample.run()
