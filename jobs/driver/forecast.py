"""What a run will cost, from running its steps on a sample.

A sample with a share p of the documents has p of what each document sends, and p^2 of the pairs.
Much lies between, such as a content that travels once for all its pairs. So the sample's two halves
are run as well: a figure that is 2^a times as large in the whole as in a half grows as p^a.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from mrlsh.config.plan import Plan
from mrlsh.driver.rehearsal import Rehearsal, rehearse
from mrlsh.driver.run import Run
from mrlsh.rounds.mrjobs.block_job import BlockJob
from mrlsh.rounds.one import in_scopes
from mrlsh.shuffle.blocks import Copies, Documents, Records
from mrlsh.shuffle.routed_blocks import Parcels

Name = TypeVar("Name")

_SAMPLE_ENTRIES = 400_000
_PILOT_DOCUMENTS = 500
_MOST_CANDIDATES = 500_000
_FIRST_STEP = "round one"


@dataclass(frozen=True)
class Forecast:
    records: int
    sampled: int = 0
    documents: float = 0
    counts: Counter[str] = field(default_factory=Counter)
    """As a run's tasks count, but with one record for each document."""
    shuffle_bytes: Counter[str] = field(default_factory=Counter)
    """By step."""
    scratch_bytes: float = 0


class Forecaster:
    """Reads the input once, for any number of plans that differ in their steps."""

    def __init__(self, run: Run, plan: Plan, two_steps: type[BlockJob]) -> None:
        """``two_steps`` is the job of the job file, which lies a layer above the driver."""
        self._run, self._two_steps = run, two_steps
        size = min(max(_SAMPLE_ENTRIES // plan.bands, 1000), 20_000)
        # Apart, so that a document that is on both sides of --against is sampled on both.
        inputs = range(len(run.inputs))
        references = range(len(inputs), len(run.sources))
        sides = [run.sample(plan, size, side) for side in (inputs, references) if side]
        self._records = sum(side.records_seen for side in sides)
        self._documents = 0.0
        self._share, filled = 1.0, []
        for side in sides:
            if side.records:
                documents = min(side.documents(), side.records_seen)
                self._documents += documents
                self._share = min(self._share, len(side.records) / side.documents())
                filled.append(side.records)
        self._sample = Records.concatenate(filled) if filled else None

    def forecast(self, plan: Plan) -> Forecast:
        if self._sample is None:
            return Forecast(self._records)
        digests = in_scopes(self._sample.content.digests(), self._sample.scope)
        # A sample is the documents of lowest hash, so those below any bound are one too.
        order = np.argsort(digests[:, 0], kind="stable")
        count = max(1, int((digests[:, 0] / 2**64 <= self._share).sum()))
        if count > _PILOT_DOCUMENTS:
            pilot = self._rehearse(plan, self._sample[order[:_PILOT_DOCUMENTS]])
            room = _MOST_CANDIDATES / max(pilot.counts["candidates"], 1)
            count = min(count, int(_PILOT_DOCUMENTS * math.sqrt(room)))
        sample, is_odd = self._sample[order[:count]], digests[order[:count], 1] % 2 == 1

        by_document, by_record = max(self._documents / count, 1), self._records / count
        whole = self._rehearse(plan, sample)
        parts = [sample[is_odd], sample[~is_odd]] if by_document > 1 else []
        halves = [self._rehearse(plan, part) for part in parts if len(part)]
        counts = _grown(whole.counts, [half.counts for half in halves], by_document)
        counts["matched_records"] = min(counts["matched_records"], self._records)

        def by_step(
            sizes: Mapping[tuple[str, str], int], in_halves: Sequence[Mapping[tuple[str, str], int]]
        ) -> Counter[str]:
            steps = Counter[str]()
            for (step, kind), size in _grown(sizes, in_halves, by_document).items():
                if step == _FIRST_STEP or kind == Copies.kind:
                    size = round(sizes[step, kind] * by_record)
                elif kind == Documents.kind:
                    size = round(sizes[step, kind] * by_document)
                elif kind == Parcels.kind:  # a content goes to about one place
                    once = max(sizes[step, kind], sizes[_FIRST_STEP, Documents.kind])
                    size = min(size, round(once * by_document))
                steps[step] += size
            return steps

        # A step's input stays on the disk until all its output is there.
        written = by_step(whole.written, [half.written for half in halves]).values()
        at_once = max(map(sum, pairwise([*written, 0])))
        return Forecast(
            records=self._records,
            sampled=count,
            documents=self._documents,
            counts=counts,
            shuffle_bytes=by_step(whole.sent, [half.sent for half in halves]),
            scratch_bytes=whole.stored * by_document + at_once,
        )

    def _rehearse(self, plan: Plan, records: Records) -> Rehearsal:
        """A bucket is huge in a sample if it would be in the whole."""
        share = min(len(records) / self._documents, 1)
        settings = replace(
            plan.settings, max_bucket=max(2, round(plan.settings.max_bucket * share))
        )
        self._run.engine.progress("forecasting", 0)
        return rehearse(
            replace(plan, settings=settings), records, self._run.engine.scratch, self._two_steps
        )


def _grown(
    whole: Mapping[Name, int], halves: Sequence[Mapping[Name, int]], scale: float
) -> Counter[Name]:
    """Each figure of a sample, for ``scale`` times as many documents."""
    grown: Counter[Name] = Counter()
    for name, figure in whole.items():
        in_halves = sum(half.get(name, 0) for half in halves)
        power = 1 + math.log2(min(max(figure / max(in_halves, 1), 1), 2))
        grown[name] = round(figure * scale**power)
    return grown
