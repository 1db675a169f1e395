"""A large run: the steps of the routed plan, in order. docs/design.md has a picture."""

from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import cast

from mrlsh.config.plan import Plan
from mrlsh.driver.run import Run
from mrlsh.driver.steps import Steps
from mrlsh.matches import orders
from mrlsh.matches.limits import check_counts, check_limit
from mrlsh.messages import counted
from mrlsh.operations.found import Found
from mrlsh.rounds.huge_buckets import MOST_SEARCHES
from mrlsh.rounds.side_files import STATISTICS
from mrlsh.shuffle import plain
from mrlsh.shuffle.blocks import BigEntries, Matches, Notes, RecordPairs, Tally
from mrlsh.shuffle.keys import PASSING
from mrlsh.shuffle.routed_blocks import Links, Staying, Vertices
from mrlsh.shuffle.sorting import in_order
from mrlsh.shuffle.spill import Spool, spooled


def find(run: Run, plan: Plan) -> Found:
    steps, wanted = Steps(run, plan), plan.wanted
    for name in ("round one", "pairing", "screening", "fetching", "round two"):
        counts = steps.run(name)
        if not wanted.parts:  # there the limit is each task's own
            check_counts(plan, run.counts)
    for notes in chain(steps.results("round one"), steps.results("round two")):
        run.notes.add(cast(Notes, notes))
    _settle(run, steps, may_search_again=counts["not_pivots"] > 0)
    steps.run("naming")

    with run.filling(wanted.parts):
        counts = steps.run("rows", final=bool(wanted.parts))
        if wanted.parts:
            _complete_parts(run, steps, wanted.parts.rstrip("/"))
    if not wanted.parts:
        check_limit(plan, counts["rows"])
    steps.run("removals")
    if table := wanted.table if counts["rows"] else None:
        with run.filling(table):
            steps.run("table", final=True)
    if steps.resumed:
        run.remarks.append(f"went on after {counted(steps.resumed, 'finished step')} in --work-dir")

    @cache
    def sorted_rows() -> Spool[RecordPairs]:
        blocks = cast("Iterator[RecordPairs]", steps.results("rows"))
        budget, folder = plan.memory // 32, str(run.engine.scratch)
        return spooled(in_order(blocks, orders.of_rows(plan), budget, folder), budget, folder)

    return Found(
        plan,
        counts["rows"],
        lambda: iter(sorted_rows()),
        counts["centres"],
        is_written=bool(wanted.parts or table),
        removals_folder=steps.folder_of.get("removals"),
    )


def _complete_parts(run: Run, steps: Steps, folder: str) -> None:
    """Add what the two-step job leaves beside its pairs: counts, notes, and at least one part."""
    folders = run.engine.folders
    if not run.counts["rows"]:
        folders.write(f"{folder}/part-00000", b"")
    counts = {name: count for name, count in run.counts.items() if not name.startswith("made/")}
    blocks = chain([Tally.of(counts)], steps.results("round one"))
    lines = (line for block in blocks for line in plain.write(PASSING, block))
    folders.write_lines(f"{folder}/{STATISTICS}", lines)


def _settle(run: Run, steps: Steps, may_search_again: bool) -> None:
    """Settle the linked clusters, until those who stay in huge buckets have all met."""
    for searches in range(1, MOST_SEARCHES + 1):
        steps.run("settling", again=True)
        if not may_search_again:
            break
        del run.counts["crowded_buckets"]  # each search counts them all
        counts = steps.run("searching again" if searches < MOST_SEARCHES else "giving up")
        if not counts[f"made/{Links.kind}"]:
            break
        steps.drop([steps.folder_of["settling"]], Matches)
    steps.drop(list(steps.untaken), Links, Vertices, BigEntries, Staying)
