"""The job that fetches the start of a few records as they were typed, for the report."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from lsh_core.ragged import Ragged
from mrlsh.io.markup import stripped
from mrlsh.io.source import Batch, Holds
from mrlsh.rounds.intake import positions_of
from mrlsh.rounds.mrjobs.block_job import BlockJob
from mrlsh.shuffle.blocks import Notes
from mrlsh.shuffle.keys import Key, Keyed
from mrlsh.shuffle.table import Table

_CHARACTERS = 20_000


class MRFetch(BlockJob):
    SORT_VALUES = False
    WORTH_AN_UPLOAD = False

    def steps(self) -> list[MRStep]:
        return [MRStep(mapper=self.pass_on, jobconf=self.name_step("fetch"))]

    def read(self, source: int, holds: Holds, batches: Iterable[Batch]) -> Iterator[Table]:
        for batch in stripped(batches, holds, self.plan.settings.strip_html):
            positions = positions_of(source, batch)
            if len(rows := np.flatnonzero(np.isin(positions, self.positions))):
                # A reference may stand anywhere in a record that contains it.
                stop = _CHARACTERS if self.plan.family.is_symmetric else None
                texts = [_as_text(batch.contents[row], holds)[:stop] for row in rows.tolist()]
                yield Notes.of("excerpt", positions[rows], Ragged.from_strings(texts))

    def pass_on(self, key: Key, block: Table) -> Keyed:
        yield key, block


def _as_text(content: Any, holds: Holds) -> str:
    if holds == "signature":
        return "(a stored signature)"
    if isinstance(content, str):
        return content
    return " ".join(f"{item:g}" if isinstance(item, float) else str(item) for item in content)


if __name__ == "__main__":
    MRFetch.run()
