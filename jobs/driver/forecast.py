"""What a run will cost, from running its first round on a sample."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from lsh_core.candidates import distinct_pairs
from lsh_core.numbering import Numbering
from lsh_core.ragged import Ragged
from mrlsh.config.plan import Plan
from mrlsh.driver.run import Run
from mrlsh.rounds import one
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Buckets, Entries

_SAMPLE_ENTRIES = 400_000


@dataclass(frozen=True)
class Forecast:
    records: int
    sampled: int = 0
    documents: float = 0
    candidates: float = 0
    """Pairs of distinct documents."""
    round_one_bytes: float = 0
    round_two_bytes: float = 0


def forecast(run: Run, plan: Plan) -> Forecast:
    size = min(max(_SAMPLE_ENTRIES // plan.bands, 1000), 20_000)
    sample = run.sample(plan, size)
    if not sample.records:
        return Forecast(sample.records_seen)
    task, sizes, entries = Task(plan), Counter[str](), []
    for block in one.sign(task, sample.records):
        sizes[block.kind] += block.nbytes
        if isinstance(block, Entries):
            entries.append(block)

    documents, lists = Numbering(), []
    for buckets in one.collect_buckets(task, entries):
        assert isinstance(buckets, Buckets)
        lists.append(Ragged(documents.add(buckets.left.data), buckets.left.offsets))
    members = Ragged.concatenate(lists)
    nobody = Ragged.from_lengths(members.data[:0], np.zeros_like(members.lengths))
    pairs = distinct_pairs(members, nobody, range(len(documents)), 1 << 20)
    candidates = sum(len(left) for left, _ in pairs)

    # A document is in the sample with chance 1 / scale, and a pair with the square of that.
    sampled = len(sample.records)
    scale = min(sample.documents(), sample.records_seen) / sampled
    by_record = sample.records_seen / sampled
    memberships = min(len(members.data) * scale**2, sampled * scale * plan.bands)
    to_a_cell = sizes["documents"] * scale + sizes["copies"] * by_record + 16 * memberships
    return Forecast(
        records=sample.records_seen,
        sampled=sampled,
        documents=sampled * scale,
        candidates=candidates * scale**2,
        round_one_bytes=sum(sizes.values()) * by_record,
        round_two_bytes=plan.partitioning.groups * to_a_cell,
    )
