"""Choosing bands and rows: of all that give the recall, the cheapest."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lsh_core import Banding, tuning
from lsh_core.arrays import Floats
from mrlsh.config.plan import Plan
from mrlsh.errors import UsageError
from mrlsh.rounds.sampling import Sample

DEFAULT_RECALL = 0.99
_WORTH_STORING = 1024  # hashes
_SAMPLE_CELLS = 40_000_000  # pairs times dimensions: a tenth of a second
_UNRELATED = 500_000.0  # pairs a document, in a collection of a million

Sampler = Callable[[Plan, int], Sample]
"""Gives a sample of at most so many documents."""


def for_searching(plan: Plan, sampler: Sampler) -> Banding:
    if fixed := plan.family.certain_banding() or _given(plan):
        return fixed
    choices = with_enough_recall(plan)
    if plan.stored_hashes:
        # The hashes are made already. If they are too few, the summary says what recall they give.
        if not choices and _recall(plan) < 1:
            return Banding(plan.stored_hashes, 1)
        return min(_checked(plan, choices), key=replace(_workload(plan), per_hash=0).cost)
    # Unmeasured candidates and estimates both get worse with fewer hashes, however cheap those are.
    if plan.verify == "exact" and (workloads := plan.family.likely_workloads()):
        return tuning.least_regret(_checked(plan, choices), workloads)
    return min(_checked(plan, choices), key=_workload(plan, sampler).cost)


def for_storing(plan: Plan) -> Banding:
    """It takes no sample, so that collections that are signed apart can be compared."""
    if not plan.family.is_random:
        metric = plan.space["metric"]
        raise UsageError(
            f"--metric {metric} has no signatures: it finds its candidates without them"
        )
    if given := _given(plan):
        return given
    choices = _checked(plan, with_enough_recall(plan))
    small = [each for each in choices if each.hashes <= _WORTH_STORING]
    return min(small or choices[:1], key=_workload(plan).cost)


def with_enough_recall(plan: Plan) -> list[Banding]:
    collision = plan.family.collision_at(plan.settings.limit())
    return tuning.bandings(collision, _recall(plan), plan.most_hashes)


def _recall(plan: Plan) -> float:
    return plan.settings.recall or DEFAULT_RECALL


def _given(plan: Plan) -> Banding | None:
    bands, rows = plan.settings.bands, plan.settings.rows
    if not (bands and rows):
        return None
    if bands * rows > plan.most_hashes:
        allowed = "the signatures have" if plan.stored_hashes else _allowed_by(plan)
        raise UsageError(
            f"--bands and --rows make {bands * rows:,} hashes, and {allowed} {plan.most_hashes:,}"
        )
    return Banding(bands, rows)


def _checked(plan: Plan, choices: list[Banding]) -> list[Banding]:
    if choices:
        return choices
    remedy = "lower --recall, or tighten the threshold" if _recall(plan) < 1 else "lower --recall"
    raise UsageError(
        f"no bands and rows find a pair at the threshold with chance {_recall(plan)} within the "
        f"{plan.most_hashes:,} hashes that {_allowed_by(plan)}; {remedy}"
    )


def _allowed_by(plan: Plan) -> str:
    is_the_option = plan.most_hashes == plan.settings.max_hashes
    return "--max-hashes allows" if is_the_option else "--task-memory allows"


def _workload(plan: Plan, sampler: Sampler | None = None) -> tuning.Workload:
    """What signing and comparing cost, which depends on how far apart the documents lie.

    The family may have a model of that. If not, it comes from a sample, or for want of one from a
    million documents that have nothing in common.
    """
    family = plan.family
    if typical := family.typical_workload():
        return typical
    distances = np.array([family.unrelated_distance(plan.settings.limit())], float)
    neighbours = np.array([_UNRELATED])
    if sampler and (sampled := _sampled_neighbours(plan, sampler)):
        # By its sample alone a small input needs very few hashes, too few to estimate a distance.
        if plan.verify == "exact":
            neighbours[0] = 0
        distances, neighbours = np.append(distances, sampled[0]), np.append(neighbours, sampled[1])
    return family.workload(family.collision(distances), neighbours)


def _sampled_neighbours(plan: Plan, sampler: Sampler) -> tuple[Floats, Floats] | None:
    """Distances, and how many later documents a document has at each."""
    size = min(1024, max(32, math.isqrt(2 * _SAMPLE_CELLS // plan.space.get("dimensions", 1))))
    sample = sampler(plan, size)
    if sample.records is None or len(sample.records) < 2:
        return None
    points = plan.family.decode(sample.records.content)
    distances = np.sort(plan.family.distances(points, *np.triu_indices(len(sample.records), 1)))
    # The nearest few pairs make most of the candidates, so they are kept one by one.
    bounds = np.unique(np.append(0, np.geomspace(1, len(distances), 400).round().astype(int)))
    share = (sample.documents() - 1) / 2 / len(distances)
    typical = np.clip(distances[(bounds[:-1] + bounds[1:]) // 2], 0, plan.family.greatest_distance)
    return typical, np.diff(bounds) * share
