"""Running the two rounds, and gathering the matches that they find."""

from dataclasses import dataclass, field, replace

import numpy as np

from lsh_core.arrays import Ints
from lsh_core.numbering import Numbering
from mrlsh.config.plan import Plan
from mrlsh.driver.run import Run
from mrlsh.matches.clusters import document_ranks, staying
from mrlsh.matches.edges import Edges
from mrlsh.matches.limits import check_counts
from mrlsh.matches.records import MatchedRecords
from mrlsh.rounds.huge_buckets import MOST_SEARCHES, Overlapping
from mrlsh.rounds.measuring import Measurer
from mrlsh.rounds.task import Task
from mrlsh.runners.engine import Submission
from mrlsh.shuffle.blocks import BigEntries, Copies, Documents, Matches
from mrlsh.shuffle.spill import Spool
from mrlsh.similar_pairs import MRSimilarPairs


@dataclass(frozen=True)
class Found:
    """``rows`` go from one matched record to another; ``matches`` are between documents."""

    plan: Plan
    matched: MatchedRecords
    matches: Edges
    rows: Edges
    counts: dict[str, int] = field(default_factory=dict)


def match(run: Run, plan: Plan) -> tuple[MatchedRecords, Edges]:
    """Those matches that the plan needs: all, or enough to form the clusters."""
    documents, edges, copies = Numbering(), [Edges.none()], [Copies.none()]
    big_entries: list[BigEntries] = []
    in_huge_buckets: Spool[Documents] = Spool(plan.memory // 16, str(run.engine.scratch))
    for block in run.execute(Submission(MRSimilarPairs, plan, run.numbered())):
        if isinstance(block, Matches):
            ends = documents.add(block.left), documents.add(block.right)
            edges.append(Edges(*ends, block.distance.copy()))  # a view would hold the whole block
        elif isinstance(block, Copies):
            copies.append(block)
        elif isinstance(block, BigEntries):
            documents.add(block.doc_id)
            big_entries.append(block)
        elif isinstance(block, Documents):
            in_huge_buckets.append(block)
        check_counts(plan, run.counts)
    check_counts(plan, run.counts)
    everyone = Copies.concatenate(copies[1:] or copies)
    matched = MatchedRecords(plan, everyone, documents.find(everyone.doc_id), len(documents))
    if big_entries:
        task = Task(replace(plan, spill_folder=str(run.engine.scratch)))
        measurer = Measurer(task, len(documents))
        measurer.add_copies(matched.documents, matched.copies)
        for block in in_huge_buckets:
            measurer.add_documents(documents.find(block.doc_id), block)
        entries = BigEntries.concatenate(big_entries)
        _search_huge_buckets(task, measurer, entries, documents, document_ranks(matched), edges)
        run.counts.update(task.take_counts())
    return matched, Edges.concatenate(edges)


def _search_huge_buckets(
    task: Task,
    measurer: Measurer,
    entries: BigEntries,
    documents: Numbering,
    ranks: Ints,
    edges: list[Edges],
) -> None:
    """Add to the edges, until the documents that stay have met in all their buckets."""
    searches = []
    for _, some in entries.split(np.unique(entries.label, return_inverse=True)[1]):
        numbers = documents.find(some.doc_id)
        searches.append(Overlapping.of(some.key, numbers, ranks[numbers], some.is_reference))
    unsettled, stays = searches, np.ones(len(documents), bool)
    for _ in range(MOST_SEARCHES):
        edges += [each.search(task, measurer, stays) for each in unsettled]
        if all(each.was_pivot.all() for each in searches):
            unsettled = []
            break
        stays = staying(ranks, Edges.concatenate(edges))
        if not (unsettled := [each for each in searches if not each.is_settled(stays)]):
            break
    for each in unsettled:
        each.crowded[:] = True
    task.counts["crowded_buckets"] += sum(int(each.crowded.sum()) for each in searches)
