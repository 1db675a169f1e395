"""Making a plan: the draft, its bands and rows, its partitioning, and which steps it takes."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from lsh_core import Banding
from mrlsh.config.plan import Plan
from mrlsh.config.settings import Settings
from mrlsh.driver.planning import banding
from mrlsh.driver.planning.draft import draft_plan
from mrlsh.driver.planning.partitioning import (
    estimate_records,
    partition,
    should_route,
    should_shelve,
)
from mrlsh.errors import UsageError
from mrlsh.io.source import Source
from mrlsh.runners.engine import Engine, Submission


@dataclass
class PlanMaker:
    settings: Settings
    engine: Engine
    sources: Sequence[Source]
    references_from: int | None
    sampler: banding.Sampler
    doubts: list[str] = field(default_factory=list)

    @cached_property
    def extent(self) -> tuple[int, float]:
        """The bytes of the input, and about how many records it has."""
        return sum(source.size for source in self.sources), estimate_records(self.sources)

    def for_search(self, makes_clusters: bool, dimensions: int | None, may_route: bool) -> Plan:
        draft = draft_plan(self.settings, self.sources, self.references_from, dimensions)
        draft = replace(draft, makes_clusters=makes_clusters)
        plan = self._complete(draft, banding.for_searching(draft, self.sampler))
        if not plan.family.is_symmetric:
            plan = self._with_index(plan)
        if may_route and should_shelve(plan, *self.extent):
            plan = replace(plan, shelf=tempfile.mkdtemp(prefix="shelf-", dir=self.engine.scratch))
        if may_route and should_route(plan, *self.extent):
            return self.routed(plan, outgrown=False)
        return plan

    def for_signing(self) -> Plan:
        draft = draft_plan(self.settings, self.sources, self.references_from)
        return self._complete(replace(draft, compares=False), banding.for_storing(draft))

    def routed(self, plan: Plan, outgrown: bool) -> Plan:
        plan = replace(plan, is_routed=True, shelf=None)
        size, records = self.extent
        workers = self.engine.workers(max(size, plan.memory) if outgrown else size)
        return replace(plan, partitioning=partition(plan, size, records, workers))

    def _complete(self, draft: Plan, chosen: Banding) -> Plan:
        plan = replace(draft, bands=chosen.bands, rows=chosen.rows)
        size, records = self.extent
        return replace(
            plan,
            partitioning=partition(plan, size, records, self.engine.workers(size)),
            spill_folder=self.engine.spill_folder,
        )

    def _with_index(self, plan: Plan) -> Plan:
        from mrlsh.driver.planning import references
        from mrlsh.rounds.scans.survey import MRSurvey

        if self.references_from is None:
            if not self.sources:  # `mrlsh plan`, with nothing to run on
                return plan
            raise UsageError(
                f"--metric {plan.space['metric']} needs --against: it is the share of a reference "
                "that a record holds, so the two sides cannot be one"
            )
        surveying = replace(plan, sample_size=references.SAMPLED_RECORDS, makes_clusters=False)
        blocks = self.engine.run(Submission(MRSurvey, surveying, dict(enumerate(self.sources))))
        index, doubts = references.make_index(plan, blocks, str(self.engine.scratch))
        self.doubts += doubts
        index.save(path := self.engine.scratch / "index.npz")
        return replace(plan, index_file=str(path))
