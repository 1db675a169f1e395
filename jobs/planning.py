"""Making the plan: from the settings and a look at the input to a family, bands and a layout."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lsh_core import Banding, Edit, Jaccard, tuning
from lsh_core.arrays import Floats
from mrlsh import metrics
from mrlsh.errors import InputError, UsageError
from mrlsh.formats.source import Batch, Source
from mrlsh.plan import Goal, Layout, Plan
from mrlsh.rounds.sampling import Sample
from mrlsh.settings import Settings, flag
from mrlsh.signature_file import Stamp

DEFAULT_RECALL = 0.99
WORTH_ROUTING = 5  # from this G on, the copies of the contents outweigh another step
_WORTH_STORING = 1024  # hashes
_SAMPLE_CELLS = 40_000_000  # pairs times dimensions: a tenth of a second

Sampler = Callable[[Plan], Sample]


def make_plan(
    settings: Settings,
    goal: Goal,
    sources: Sequence[Source],
    references_from: int | None,
    sampler: Sampler,
    dimensions: int | None = None,
) -> Plan:
    """A plan with the layout of a single task; see lay_out. ``dimensions`` stand in for input."""
    heads = _Heads(sources)
    stamp = _stamp(heads)
    if stamp:
        settings = _adopt(settings, goal, stamp, mixed=len(heads.kinds) > 1)
    settings = replace(settings, metric=settings.metric or "jaccard")
    if {"text", "set"} <= heads.kinds.keys():
        texts, sets = heads.kinds["text"].label, heads.kinds["set"].label
        raise InputError(f"{texts} holds texts and {sets} holds sets; they cannot be compared")
    holds_sets = "set" in heads.kinds or settings.format == "sets"
    values: Iterable[Any] = heads.values()
    if not sources or stamp:
        values = [np.zeros(dimensions or (64 if settings.metric == "hamming" else 128))]
    space = (stamp and stamp.space) or metrics.space_for(settings, holds_sets, values)
    if holds_sets and (space["shingle"], space["raw"]) != ("word:1", True):
        raise InputError("the stored signatures are of texts, and cannot be compared with sets")
    plan = Plan(
        settings,
        goal,
        space,
        stored_hashes=stamp.hashes if stamp else None,
        bare=stamp is not None and stamp.space is None,
        holds_sets=holds_sets,
        references_from=references_from,
        check_ids=len(sources) > 1 or any(source.has_ids for source in sources),
    )
    _check_limit(plan)
    banding = _banding(plan, sampler)
    return replace(plan, bands=banding.bands, rows=banding.rows)


def recall_of(plan: Plan) -> float:
    """The chance that a pair right at the threshold becomes a candidate."""
    return plan.banding.probability(plan.family.collision_at(plan.settings.limit()))


def workload(plan: Plan, sampler: Sampler) -> tuning.Workload:
    """What signing and comparing cost. Vectors, which may lie in any cone, are sampled."""
    family = plan.family
    if isinstance(family, Jaccard):
        return family.typical_workload()
    # A million unrelated vectors: at right angles, half different, or five times the limit apart.
    apart = {"cosine": 1, "hamming": plan.space["dimensions"] / 2}
    typical = np.array(
        [apart.get(plan.space["metric"], 5 * float(plan.settings.limit()) or 5.0)], float
    )
    neighbours = np.array([500_000.0])
    # Stored signatures go by that model alone, so that collections signed apart can be compared.
    is_stored = plan.goal == "signatures" or plan.stored_hashes
    if not is_stored and (sampled := _sampled_neighbours(plan, sampler)):
        # A few vectors would get by with a few hashes, from which nothing can be estimated.
        neighbours *= plan.verify != "exact"
        typical, neighbours = np.append(typical, sampled[0]), np.append(neighbours, sampled[1])
    return family.workload(family.collision(typical), neighbours)


def _sampled_neighbours(plan: Plan, sampler: Sampler) -> tuple[Floats, Floats] | None:
    """Distances, and how many later documents a document has at each."""
    size = min(1024, max(32, math.isqrt(2 * _SAMPLE_CELLS // plan.space["dimensions"])))
    sample = sampler(replace(plan, goal="sample", sample_size=size))
    if sample.records is None or len(sample.records) < 2:
        return None
    points = plan.family.decode(sample.records.content)
    distances = np.sort(plan.family.distances(points, *np.triu_indices(len(sample.records), 1)))
    # The nearest few pairs make most of the candidates, so they are kept one by one.
    bounds = np.unique(np.append(0, np.geomspace(1, len(distances), 400).round().astype(int)))
    share = (sample.documents() - 1) / 2 / len(distances)
    typical = np.clip(distances[(bounds[:-1] + bounds[1:]) // 2], 0, farthest(plan) or None)
    return typical, np.diff(bounds) * share


def farthest(plan: Plan) -> float | None:
    """The greatest distance that the metric has, if it has one."""
    bounds = {"jaccard": 1, "cosine": 2, "hamming": plan.space.get("dimensions")}
    return bounds.get(plan.space["metric"])


def lay_out(plan: Plan, size: int, records: float, workers: int | None) -> Layout:
    """Keep ``workers`` busy, or as many reducers as the input deserves, each within its memory."""
    entries = records * plan.bands * (24 if plan.goal == "pairs" else 80)
    reducers = workers or min(2000, max(2, math.ceil((size + entries) / (256 << 20))))
    # The largest cell has 2 / G^2 of the pairs, and keeps some 256 bytes a record of two groups.
    for_speed = 1 if reducers == 1 else math.ceil(math.sqrt(2 * reducers))
    fill = records * 256 / plan.memory
    groups = plan.settings.groups or max(for_speed, math.ceil(2 * fill) if fill > 1 else 1)
    shards = 1 if reducers == 1 else 2 * reducers
    return Layout(
        groups=groups,
        # Shards that fit a processor's cache sort fastest, but a block must be worth its line.
        bucket_shards=max(shards, min(math.ceil(entries / (16 << 20)), 64 * reducers, 4096)),
        document_shards=groups * math.ceil(max(shards, 2 * fill) / groups),
        reducers=reducers,
    )


def estimate_records(sources: Sequence[Source]) -> float:
    """From the size of the largest source's first records."""
    if not sources:
        return 0
    head = max(sources, key=lambda source: source.size).head()
    if isinstance(head.contents, np.ndarray):
        content_bytes = head.contents.nbytes
    else:
        content_bytes = sum(len(c) * (1 if isinstance(c, str) else 6) for c in head.contents)
    each = (content_bytes + sum(map(len, head.names)) + 1) / max(len(head.names), 1) + 1
    return sum(source.size for source in sources) / each


class _Heads:
    """The first source of each kind, and a way to the first contents."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = sources
        self.kinds: dict[str, Source] = {}
        for source in sources:
            if source.holds not in self.kinds and _has_content(source.head()):
                self.kinds[source.holds] = source

    def values(self) -> Iterator[Any]:
        for source in self.sources:
            head = source.head()
            whole = len(head.names) and not _has_content(head) and "://" not in source.label
            for batch in source.batches() if whole else [head]:
                yield from batch.contents
            if _has_content(head):
                return


def _has_content(batch: Batch) -> bool:
    return any(map(len, batch.contents))


def _stamp(heads: _Heads) -> Stamp | None:
    if not (source := heads.kinds.get("signature")):
        return None
    head = source.head()
    number, text = next((n, c) for n, c in zip(head.numbers, head.contents, strict=True) if c)
    try:
        return Stamp.of(text)
    except ValueError as error:
        raise InputError(f"{source.where(number)}: {error}") from None


def _adopt(settings: Settings, goal: Goal, stamp: Stamp, mixed: bool) -> Settings:
    """Take over the settings of stored signatures, refusing any that the user gave otherwise."""
    if goal == "signatures":
        raise UsageError("the input already holds signatures")
    if settings.verify == "exact":
        raise UsageError("--verify exact needs the records themselves, not their signatures")
    if stamp.hashes > settings.max_hashes:
        raise InputError(
            f"the signatures have {stamp.hashes:,} hashes, and --max-hashes allows "
            f"{settings.max_hashes:,}"
        )
    if stamp.space is None:
        if mixed or settings.metric not in (None, "jaccard", "cosine"):
            raise UsageError(
                "signatures without settings can only be compared with each other, by --metric "
                "jaccard or cosine"
            )
        return settings
    for name, stored in stamp.space.items():
        given = getattr(settings, name, None)
        if given is not None and given is not False and given != stored:
            raise UsageError(
                f"{flag(name)} {given} differs from the stored signatures, which have "
                f"{name}={stored}; signatures with different settings cannot be compared"
            )
    return replace(settings, metric=stamp.space["metric"])


def _check_limit(plan: Plan) -> None:
    limit, bound = plan.settings.limit(), farthest(plan)
    if bound is not None and limit >= bound:
        given = "--threshold" if plan.settings.max_distance is None else "--max-distance"
        raise UsageError(
            f"with that {given} every two records are a pair: no {plan.space['metric']} distance "
            f"here is above {bound}"
        )


def _banding(plan: Plan, sampler: Sampler) -> Banding:
    settings = plan.settings
    if isinstance(plan.family, Edit):
        if plan.goal == "signatures":
            raise UsageError("--metric edit has no signatures: its candidates come from segments")
        return Banding(len(plan.family.probes), 1)

    most = plan.stored_hashes or metrics.most_hashes(settings, plan.space)
    if settings.bands and settings.rows:
        if (hashes := settings.bands * settings.rows) <= most:
            return Banding(settings.bands, settings.rows)
        allowed = "the signatures have" if plan.stored_hashes else _allowed_by(settings, most)
        raise UsageError(f"--bands and --rows make {hashes:,} hashes, and {allowed} {most:,}")

    collision, recall = (
        plan.family.collision_at(settings.limit()),
        settings.recall or DEFAULT_RECALL,
    )
    if enough := tuning.bandings(collision, recall, most):
        if plan.goal == "signatures":
            enough = [each for each in enough if each.hashes <= _WORTH_STORING] or enough[:1]
        costs = workload(plan, sampler)
        return min(enough, key=(replace(costs, per_hash=0) if plan.stored_hashes else costs).cost)
    if plan.stored_hashes and recall < 1:
        return Banding(most, 1)  # the best they can do, and the summary says what that is
    raise UsageError(
        f"no bands and rows find a pair at the threshold with chance {recall} within the {most:,} "
        f"hashes that {_allowed_by(settings, most)}; lower --recall"
        + ", or tighten the threshold"
        * (recall < 1)
    )


def _allowed_by(settings: Settings, most: int) -> str:
    return "--max-hashes allows" if most == settings.max_hashes else "--task-memory allows"
