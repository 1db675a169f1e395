"""From the settings and a look at the input to a family. Banding and partitioning come next."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mrlsh.config.metrics import DEFAULT_METRIC
from mrlsh.config.plan import Plan
from mrlsh.config.settings import Settings, flag
from mrlsh.config.spaces import Preview, space_for
from mrlsh.driver.planning.lists import settle_lists
from mrlsh.driver.planning.texts import remark_on_texts
from mrlsh.errors import InputError, UsageError
from mrlsh.io.signature_file import SIGNATURE_TAG, Stamp
from mrlsh.io.source import Batch, Source, contents_of


def draft_plan(
    settings: Settings,
    sources: Sequence[Source],
    references_from: int | None,
    dimensions: int | None = None,
) -> Plan:
    """A plan that still lacks its banding and partitioning. ``dimensions`` stand in for input.

    The sources learn what their lists mean, and get the notes and doubts about their contents.
    """
    heads = _Heads(sources)
    stamp = _stamp(heads)
    if stamp:
        settings = _adopt(settings, stamp, mixed=len(heads.kinds) > 1)
    settings = replace(settings, metric=settings.metric or DEFAULT_METRIC)
    if {"text", "set"} <= heads.kinds.keys():
        texts, sets = heads.kinds["text"].label, heads.kinds["set"].label
        raise InputError(f"{texts} holds texts and {sets} holds sets; they cannot be compared")
    holds_sets = "set" in heads.kinds or settings.format == "sets"
    if holds_sets and settings.family_class.takes in ("vector", "code"):
        raise UsageError(
            f"--format sets does not apply to --metric {settings.metric}; give --format vectors"
        )
    values: Iterable[Any] = contents_of(sources)
    if not sources or stamp:
        values = [np.zeros(dimensions or (64 if settings.family_class.takes == "code" else 128))]
    space = (stamp and stamp.space) or space_for(settings, Preview(holds_sets, values))
    if holds_sets:
        if not space["raw"]:
            raise InputError("the stored signatures are of texts, and cannot be compared with sets")
        settle_lists(sources, settings, space["shingle"])
    elif "text" in heads.kinds and "shingle" in space and not stamp:
        remark_on_texts(heads.kinds["text"], heads.first["text"].contents, settings)
    plan = Plan(
        settings,
        space,
        stored_hashes=stamp.hashes if stamp else None,
        bare=stamp is not None and stamp.space is None,
        holds_sets=holds_sets,
        references_from=references_from,
        check_ids=len(sources) > 1 or any(source.has_ids for source in sources),
    )
    _check_limit(plan)
    return plan


class _Heads:
    """The first source of each kind, and its first records."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.kinds: dict[str, Source] = {}
        self.first: dict[str, Batch] = {}
        for source in sources:
            if source.holds not in self.kinds and _has_content(head := source.head()):
                self.kinds[source.holds], self.first[source.holds] = source, head


def _has_content(batch: Batch) -> bool:
    return any(map(len, batch.contents))


def _stamp(heads: _Heads) -> Stamp | None:
    if not (source := heads.kinds.get("signature")):
        return None
    head = heads.first["signature"]
    number, text = next((n, c) for n, c in zip(head.numbers, head.contents, strict=True) if c)
    if not text.startswith(SIGNATURE_TAG):  # a bare one states no length, so take the commonest
        first = Preview(False, contents_of([source])).first()
        return Stamp(None, Counter(len(each.split()) for each in first).most_common(1)[0][0])
    try:
        return Stamp.of(text)
    except ValueError as error:
        raise InputError(f"{source.where(number)}: {error}") from None


def _adopt(settings: Settings, stamp: Stamp, mixed: bool) -> Settings:
    """Take over the settings of stored signatures, refusing any that the user gave otherwise."""
    if settings.verify == "exact":
        raise UsageError("--verify exact needs the records themselves, not their signatures")
    if stamp.hashes > settings.max_hashes:
        raise InputError(
            f"the signatures have {stamp.hashes:,} hashes, and --max-hashes allows "
            f"{settings.max_hashes:,}"
        )
    if stamp.space is None:
        if mixed or not (settings.family_class.has_similarity and settings.family_class.is_random):
            raise UsageError(
                "signatures without settings can only be compared with each other, by --metric "
                "jaccard or cosine"
            )
        return settings
    # A stamp names symbols only where they count.
    for name, stored in (stamp.space | {"symbols": stamp.space.get("symbols", False)}).items():
        given = getattr(settings, name, None)
        if given is not None and given is not False and given != stored:
            raise UsageError(
                f"{flag(name)} {given} differs from the stored signatures, which have "
                f"{name}={stored}; signatures with different settings cannot be compared"
            )
    return replace(settings, metric=stamp.space["metric"])


def _check_limit(plan: Plan) -> None:
    limit, bound = plan.settings.limit(), plan.family.greatest_distance
    if bound is not None and limit >= bound:
        given = "--threshold" if plan.settings.max_distance is None else "--max-distance"
        raise UsageError(
            f"with that {given} every two records are a pair: no {plan.space['metric']} distance "
            f"here is above {bound}"
        )
