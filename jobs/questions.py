"""What can be asked of a run. The command line and the Python API differ only in how they print."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from lsh_core.arrays import Ints
from lsh_core.numbering import Numbering
from lsh_core.ragged import Ragged
from mrlsh.answers import groups
from mrlsh.answers.pairs import all_pairs, check_counts, nearest_pairs
from mrlsh.answers.roster import Edges, Roster
from mrlsh.driver import Run
from mrlsh.errors import UsageError
from mrlsh.formats import kept
from mrlsh.formats.compression import check_codec, created
from mrlsh.formats.remote import RemoteSource, is_remote
from mrlsh.formats.sniff import format_by_name
from mrlsh.plan import NUMBER_BITS, Plan
from mrlsh.runners.engine import Order
from mrlsh.scan import MRScan
from mrlsh.shuffle.blocks import Matches, Members, Text
from mrlsh.shuffle.spill import Spool
from mrlsh.similar_pairs import MRSimilarPairs


@dataclass(frozen=True)
class Answer:
    """``rows`` go from one record of the roster to another; ``matches`` are between documents."""

    plan: Plan
    roster: Roster
    matches: Edges
    rows: Edges
    counts: dict[str, int] = field(default_factory=dict)


def pairs(run: Run) -> Answer:
    """Rows from a to b."""
    plan = run.plan("pairs")
    roster, matches = _match(run, plan)
    if k := plan.settings.top_k:
        rows = nearest_pairs(plan, roster, matches, k)
    else:
        rows = all_pairs(roster, matches)
    return Answer(plan, roster, matches, rows, {"pairs": len(rows)})


def pairs_as_parts(run: Run, uri: str) -> Plan:
    """Leave the pairs on the cluster, as its reducers write them."""
    plan = replace(run.plan("pairs"), rows_as_text=True)
    list(run.execute(Order(MRSimilarPairs, plan, run.numbered(), output=uri)))
    return plan


def clusters(run: Run) -> Answer:
    """Rows from each member of a cluster to the record that stands for it."""
    plan = run.plan("groups")
    roster, matches = _match(run, plan)
    replaced = groups.replacements(roster, matches, plan.settings.linkage)
    members, centres = groups.clusters(roster, replaced)
    counts = {"clusters": len(members) - len(replaced), "clustered": len(members)}
    return Answer(plan, roster, matches, Edges(members, centres, np.zeros(len(members))), counts)


def dedup(run: Run) -> Answer:
    """Rows from each removed record to the kept one that replaces it."""
    plan = run.plan("groups")
    roster, matches = _match(run, plan)
    rows = groups.replacements(roster, matches)
    left = run.counts["records"] - run.counts["references"] - len(rows)
    return Answer(plan, roster, matches, rows, {"removed": len(rows), "kept": left})


def removed_numbers(run: Run, answer: Answer) -> list[Ints]:
    """For each input source, the numbers of the records that a deduplication removes."""
    positions = answer.roster.positions[answer.rows.left]
    bounds = positions.searchsorted(np.arange(1, len(run.inputs)) << NUMBER_BITS)
    return np.split(positions % (1 << NUMBER_BITS), bounds)[: len(run.inputs)]


def check_kept(run: Run, name: str) -> None:
    """Refuse, before the run, an output that ``write_kept`` could not make."""
    in_place = [source for source in run.inputs if isinstance(source, RemoteSource)]
    if run.inputs and not in_place:
        kept.check_kept(run.inputs, name.rstrip("/") + "/" if is_remote(name) else name)
        return
    if len(in_place) < len(run.inputs):
        raise UsageError("dedup takes local files or remote ones, not both, except for --against")
    if any(source.layout.counts_line for source in in_place):
        raise UsageError(
            "a cluster cannot correct the count in a word2vec header; pass a local file"
        )
    forms = {source.format for source in in_place}
    if not is_remote(name) and (len(forms) > 1 or format_by_name(name) not in {None, *forms}):
        raise UsageError(f"{name}: the kept records are written as {' and '.join(sorted(forms))}")
    check_codec(name)


def write_kept(run: Run, answer: Answer, target: Path, name: str) -> None:
    """Create ``target`` for a local ``name``, or the remote folder ``name`` by way of it."""
    remote = name if is_remote(name) else None
    if any(isinstance(source, RemoteSource) for source in run.inputs):
        plan = replace(answer.plan, goal="filter", rows_as_text=True)
        positions = answer.roster.positions[answer.rows.left]
        order = Order(MRScan, plan, dict(enumerate(run.inputs)), positions, remote)
        with created(target, name) as out:
            out.writelines(run.engine.kept_lines(order))
        return
    if run.inputs:
        kept.write_kept(run.inputs, removed_numbers(run, answer), target, name + "/" * bool(remote))
    else:
        target.touch()
    if remote:
        run.engine.upload(target, remote, "part-00000")


def signatures(run: Run, uri: str | None) -> tuple[Plan, Iterator[memoryview]]:
    """The lines of a signature file in the order of the input, unless they stay at ``uri``."""
    plan = replace(run.plan("signatures"), rows_as_text=uri is not None)
    spool: Spool[Text] = Spool(plan.memory // 8, str(run.engine.scratch))
    positions: list[int] = []
    for block in run.execute(Order(MRScan, plan, run.numbered(), output=uri)):
        if isinstance(block, Text):
            for row in range(len(block)):
                spool.append(block[row : row + 1])
            positions += block.position.tolist()
    return plan, (spool[index].lines.data.data for index in np.argsort(positions).tolist())


def _match(run: Run, plan: Plan) -> tuple[Roster, Edges]:
    nothing, no_ids = np.empty(0, np.int64), np.empty((0, 2), np.uint64)
    documents, members = Numbering(), list[Members]()
    edges = [Edges(nothing.astype(np.int32), nothing.astype(np.int32), np.empty(0))]
    for block in run.execute(Order(MRSimilarPairs, plan, run.numbered())):
        if isinstance(block, Matches):
            ends = documents.add(block.left), documents.add(block.right)
            edges.append(Edges(*ends, block.distance.copy()))  # a view would hold the whole block
        elif isinstance(block, Members):
            members.append(block)
        check_counts(plan, run.counts)
    check_counts(plan, run.counts)
    everyone = Members.concatenate(members or [Members(no_ids, nothing, Ragged.blank(0))])
    roster = Roster(plan, everyone, documents.find(everyone.doc_id), len(documents))
    return roster, Edges.concatenate(edges)
