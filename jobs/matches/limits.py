"""How many pairs a run may find: by --max-pairs, and by the driver's memory."""

from collections.abc import Mapping

from mrlsh.config.plan import Plan
from mrlsh.errors import RunError, TooManyPairsError


class OutgrownError(RunError):
    """The two-step job finds more than its driver can hold. The routed plan takes over."""


def check_limit(plan: Plan, pairs: int) -> None:
    if not plan.makes_clusters and pairs > plan.settings.max_pairs:
        raise TooManyPairsError(
            f"stopped past the limit of {plan.settings.max_pairs:,} pairs; n records that resemble "
            "each other make n(n-1)/2 of them. `mrlsh clusters` and `mrlsh dedup` take such groups "
            "in linear time; to list every pair, raise --max-pairs"
        )


def check_counts(plan: Plan, counts: Mapping[str, int]) -> None:
    """Stop as soon as some tasks' counts are too many.

    For the nearest few, matches are measured but not kept, so twenty times as many are allowed.
    """
    check_limit(plan, counts["matches"] // 20 if plan.settings.top_k else counts["pairs"])
    lists_all_pairs = not (plan.makes_clusters or plan.settings.top_k)
    held = counts["pairs"] if lists_all_pairs else counts["sent_matches"]
    if plan.most_matches is not None and held > plan.most_matches:
        raise OutgrownError("there are too many matches for the two-step job")
