"""The summary's wording: what was found and how, what was assumed, and warnings."""

import math
from collections.abc import Iterator

import numpy as np

from lsh_core import kernel
from mrlsh.config.plan import Plan
from mrlsh.config.spaces import certainty_of, remarks_on
from mrlsh.driver.planning.banding import DEFAULT_RECALL
from mrlsh.driver.run import Run
from mrlsh.io.binary import BINARY_FILE
from mrlsh.io.readers.remote import is_on_cluster
from mrlsh.messages import counted, listed, quoted
from mrlsh.report.splits import splits_in_one_folder
from mrlsh.report.statistics import Statistics

_NAMED = 5
_WORTH_READING_AGAIN = 16 << 20


def chance(probability: float) -> str:
    """Rounded down, so that only certainty reads as 100%."""
    return f"{math.floor(probability * 1e4 + 1e-9) / 100:g}%"


def outcome(plan: Plan, stats: Statistics) -> str:
    records = counted(stats["records"], "record")
    if not plan.compares:
        return f"signed {records}"
    if "removed" in stats:
        found = f"{stats['removed']:,} removed, {stats['kept']:,} kept"
    elif "clusters" in stats:
        found = f"{stats['clustered']:,} records in {counted(stats['clusters'], 'cluster')}"
    else:
        found = counted(stats["pairs"], "pair")
    return f"{records}, {counted(stats['candidates'], 'candidate')}, {found}"


def criterion(plan: Plan) -> str:
    """What counts as a pair, in words."""
    space, limit = plan.space, plan.settings.limit()
    if not plan.has_similarity:
        return f"{space['metric']} distance of at most {float(limit):g}"
    text = f"{space['metric']} similarity of at least {float(1 - limit):g}"
    if "shingle" not in space or plan.holds_sets or plan.bare:
        return text
    text = f"{text} on {space['shingle']} shingles"
    return f"{text}, symbols included" if space.get("symbols") else text


def method(plan: Plan, stats: Statistics | None = None) -> str:
    if stats and stats["crowded_buckets"]:
        return "no recall can be stated, since some buckets were not searched to the end"
    if not plan.family.is_random:
        return certainty_of(plan.space, plan.bands)
    banding = f"{counted(plan.bands, 'band')} of {counted(plan.rows, 'row')}"
    found = "becomes a candidate" if plan.verify == "estimate" else "is found"
    return f"with {banding}, a pair at the threshold {found} with chance {chance(plan.recall)}"


def caveats(plan: Plan, stats: Statistics) -> Iterator[str]:
    """What qualifies the method."""
    if plan.verify == "estimate" and plan.compares:
        yield (
            f"distances are estimates from {plan.hashes:,} hashes: about half of the pairs right "
            "at the threshold are missed, and some beyond it are reported"
        )
    if stats["huge_buckets"]:
        yield (
            f"{counted(stats['huge_buckets'], 'bucket')} of over {plan.settings.max_bucket:,} "
            "documents compared through pivots"
        )


def notes(run: Run, plan: Plan, stats: Statistics) -> Iterator[str]:
    """What was assumed, and what may help next time."""
    yield from caveats(plan, stats)
    if assumed := dict.fromkeys(phrase for source in run.sources for phrase in source.assumed):
        said = "; ".join(assumed)
        if plan.settings.item_field:  # to a reader, a row's item is its text
            said = said.replace("text from field", "items from field")
        yield said
    yield from remarks_on(plan.space)
    if field := plan.settings.item_field:
        yield f"a record is the set of {quoted(field)} in all the rows of an id"
    if field := plan.settings.within:
        yield f"only records that agree in {quoted(field)} were compared"
    if empty := stats["empty"]:
        names = [name for _, name in run.notes.first("empty", _NAMED)]
        more = f" and {empty - _NAMED} more" if empty > _NAMED else ""
        yield f"{counted(empty, 'empty record')}, matching nothing: {listed(names)}{more}"
    if plan.is_routed:
        steps, groups = counted(stats["rounds"], "step"), plan.partitioning.groups
        shuffled = stats["shuffle_bytes"]
        yield f"routed plan: {steps} with G = {groups}, which shuffled {shuffled:,} bytes"
    if "references_found" in stats:
        found, share = stats["references_found"], stats["references_found_share"]
        shown = "under 0.01%" if 0 < share < 1e-4 else chance(share)
        yield f"{found:,} of {counted(stats['references'], 'reference')} found ({shown})"
    yield from run.remarks
    if run.engine.keeps_scratch:
        yield f"scratch files are kept in {run.engine.scratch}"


def _skipped(run: Run, count: int) -> Iterator[str]:
    binary = [position for position, reason in run.notes.on("skipped") if reason == BINARY_FILE]
    if binary:
        yield f"skipped {counted(len(binary), 'binary file')}; the first is {run.where(binary[0])}"
    if bad := count - len(binary):
        position, reason = next(note for note in run.notes.on("skipped") if note[1] != BINARY_FILE)
        yield f"skipped {counted(bad, 'bad record')}; the first is {run.where(position)}: {reason}"


def warnings(run: Run, plan: Plan, stats: Statistics) -> Iterator[str]:
    """What may make the answer other than the user expects."""
    settings = plan.settings
    yield from dict.fromkeys(doubt for source in run.sources for doubt in source.doubts)
    if plan.compares and run.references_from is None and (splits := splits_in_one_folder(run)):
        yield (
            f"{splits[0]} and {splits[1]} look like a train and a test split, and were read as one "
            "collection; to find or remove what one has of the other, give it as --against"
        )
    yield from run.doubts
    if stats["skipped"]:
        yield from _skipped(run, stats["skipped"])
    if stats["repeated_ids"]:
        names = sorted({name for _, name in run.notes.on("repeated")})[:_NAMED]
        may_be_items = not (settings.item_field or plan.stored_hashes) and "shingle" in plan.space
        hint = " (if each row holds one item of a set, give --item-field)" if may_be_items else ""
        yield (
            f"{counted(stats['repeated_ids'], 'record')} with a repeated id, such as "
            f"{listed(names)}; each is still a record of its own{hint}"
        )
    if plan.recall < (settings.recall or DEFAULT_RECALL) - 1e-9:
        remedy = "sign with more hashes" if plan.stored_hashes else "leave out --bands and --rows"
        yield (
            f"poor recall: a pair at the threshold is found with chance {chance(plan.recall)}; "
            f"{remedy}, or see `mrlsh plan`"
        )
    if stats["crowded_buckets"]:
        yield (
            f"duplicates may have been missed: {counted(stats['crowded_buckets'], 'bucket')} "
            "needed too many comparisons, as with a shared template or prefix; raise --max-bucket "
            "to make them all"
        )
    if differing := run.counts["differing_signs"]:
        yield (
            f"{counted(differing, 'record')} taken for identical to another, though "
            "operators, signs or emoji differ, such as "
            f"{_differing_signs(run, plan)}; --symbols compares those too"
        )
    if plan.space.get("planes") == "sign":
        yield "with --planes sign the stated recall holds only for dense vectors of many dimensions"
    if plan.makes_clusters and plan.verify != "exact":
        yield (
            f"with --verify {plan.verify} a record may be replaced by one beyond the threshold; "
            "only --verify exact carries the guarantee"
        )
    if stats["kernel"] != "native" and settings.kernel != "portable":
        cause = "could not be loaded on the nodes" if kernel.native else "is not built"
        cause = "could not be loaded on some nodes" if stats["kernel"] == "mixed" else cause
        remedy = "" if kernel.native else "; install a C compiler, then mrlsh again"
        yield f"the C kernel {cause}, so the slower portable one ran{remedy}"


def _differing_signs(run: Run, plan: Plan) -> str:
    """The first example: where its two records are and, if that is quick to fetch, their texts."""
    position, model = next(run.notes.on("differing signs"))
    both = [int(model), position]
    places = [run.where(each) for each in both]
    is_local = not any(is_on_cluster(source.label, run.settings.runner) for source in run.sources)
    if not is_local or sum(source.size for source in run.sources) > _WORTH_READING_AGAIN:
        return " and ".join(places)
    fetched = run.fetch(plan, np.array(both))
    texts = [fetched.get(each, "") for each in both]
    alike = next((at for at, (x, y) in enumerate(zip(*texts, strict=False)) if x != y), 0)
    start = max(0, alike - 20)
    return " and ".join(f"{quoted(t[start:])} ({at})" for t, at in zip(texts, places, strict=True))
