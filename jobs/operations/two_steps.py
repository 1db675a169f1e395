"""A small run: the two steps of the job file, after which the driver holds every match."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from lsh_core.numbering import Numbering
from mrlsh.config.plan import Plan
from mrlsh.driver.run import Run
from mrlsh.matches.clusters import document_ranks, replacements, with_centres
from mrlsh.matches.edges import Edges
from mrlsh.matches.limits import OutgrownError, check_counts
from mrlsh.matches.pairs import all_pairs, nearest_pairs
from mrlsh.matches.records import MatchedRecords
from mrlsh.operations.found import Found
from mrlsh.operations.pivot_searches import search_until_settled
from mrlsh.rounds.huge_buckets import Overlapping
from mrlsh.rounds.measuring import Measurer
from mrlsh.rounds.task import Task
from mrlsh.runners.engine import Submission
from mrlsh.shuffle.blocks import BigEntries, Copies, Documents, Matches, RecordPairs
from mrlsh.shuffle.spill import Spool
from mrlsh.similar_pairs import MRSimilarPairs

_ROWS_AT_ONCE = 1 << 12  # few enough to stay in the processor's cache until they are written
_ROWS_A_STRETCH = 1 << 15


def find(run: Run, plan: Plan) -> Found:
    if plan.wanted.parts:
        plan = replace(plan, rows_as_text=True, most_matches=None)
        list(
            run.execute(Submission(MRSimilarPairs, plan, run.numbered(), output=plan.wanted.parts))
        )
        return Found(plan, run.counts["pairs"], lambda: iter(()), is_written=True)
    try:
        matched, matches = _match(run, plan)
    finally:
        if plan.shelf:
            run.engine.remove_soon(Path(plan.shelf))
    centres = 0
    if plan.makes_clusters:
        edges = replacements(matched, matches, plan.settings.linkage)
        if plan.lists_members:
            edges = with_centres(matched, edges)
            centres = int((edges.left == edges.right).sum())
    elif k := plan.settings.top_k:
        edges = nearest_pairs(plan, matched, matches, k)
    else:
        edges = all_pairs(matched, matches)

    def rows(some: Edges) -> Iterator[RecordPairs]:
        for start in range(0, len(some), _ROWS_AT_ONCE):
            yield matched.rows(some[start : start + _ROWS_AT_ONCE])

    starts = range(0, len(edges), _ROWS_A_STRETCH)
    stretches = [partial(rows, edges[start : start + _ROWS_A_STRETCH]) for start in starts]
    return Found(plan, len(edges), partial(rows, edges), centres, stretches=stretches)


def _match(run: Run, plan: Plan) -> tuple[MatchedRecords, Edges]:
    """Those matches that the plan needs: all, or enough to form the clusters."""
    documents, edges, copies = Numbering(), [Edges.none()], [Copies.none()]
    for_tasks = plan if run.engine.FAILS_FAST else replace(plan, most_matches=None)
    records = 0
    big_entries: list[BigEntries] = []
    in_huge_buckets: Spool[Documents] = Spool(plan.memory // 16, str(run.engine.scratch))
    for block in run.execute(Submission(MRSimilarPairs, for_tasks, run.numbered())):
        if isinstance(block, Matches):
            ends = documents.add(block.left), documents.add(block.right)
            edges.append(Edges(*ends, block.distance.copy()))  # a view would hold the whole block
        elif isinstance(block, Copies):
            copies.append(block)
            records += len(block)
        elif isinstance(block, BigEntries):
            documents.add(block.doc_id)
            big_entries.append(block)
        elif isinstance(block, Documents):
            in_huge_buckets.append(block)
        check_counts(plan, run.counts)
        if plan.most_matches is not None and records > plan.most_matches // 4:
            raise OutgrownError("there are too many matched records for the two-step job")
    check_counts(plan, run.counts)
    everyone = Copies.concatenate(copies[1:] or copies)
    matched = MatchedRecords(plan, everyone, documents.find(everyone.doc_id), len(documents))
    if big_entries:
        task = Task(replace(plan, spill_folder=str(run.engine.scratch)))
        measurer = Measurer(task, len(documents))
        measurer.add_copies(matched.documents, matched.copies)
        for block in in_huge_buckets:
            measurer.add_documents(documents.find(block.doc_id), block)
        ranks = document_ranks(matched)
        searches = Overlapping.all_in(BigEntries.concatenate(big_entries), documents, ranks)
        edges = search_until_settled(run.engine, task, measurer, searches, ranks, edges)
        run.counts.update(task.take_counts())
        for notes in measurer.found_references():
            run.notes.add(notes)
    return matched, Edges.concatenate(edges)
