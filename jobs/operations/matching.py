"""Running the two rounds, and gathering the matches that they find."""

from dataclasses import dataclass, field

import numpy as np

from lsh_core.numbering import Numbering
from lsh_core.ragged import Ragged
from mrlsh.config.plan import Plan
from mrlsh.driver.run import Run
from mrlsh.matches.edges import Edges
from mrlsh.matches.limits import check_counts
from mrlsh.matches.records import MatchedRecords
from mrlsh.runners.engine import Submission
from mrlsh.shuffle.blocks import Copies, Matches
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
    nothing, no_ids = np.empty(0, np.int64), np.empty((0, 2), np.uint64)
    documents, copies = Numbering(), list[Copies]()
    edges = [Edges(nothing.astype(np.int32), nothing.astype(np.int32), np.empty(0))]
    for block in run.execute(Submission(MRSimilarPairs, plan, run.numbered())):
        if isinstance(block, Matches):
            ends = documents.add(block.left), documents.add(block.right)
            edges.append(Edges(*ends, block.distance.copy()))  # a view would hold the whole block
        elif isinstance(block, Copies):
            copies.append(block)
        check_counts(plan, run.counts)
    check_counts(plan, run.counts)
    everyone = Copies.concatenate(copies or [Copies(no_ids, nothing, Ragged.blank(0))])
    matched = MatchedRecords(plan, everyone, documents.find(everyone.doc_id), len(documents))
    return matched, Edges.concatenate(edges)
