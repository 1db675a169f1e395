"""Cutting up the shuffle: how many reducers, groups and shards an input gets."""

import math
from collections.abc import Sequence

import numpy as np

from mrlsh.config.plan import Partitioning, Plan
from mrlsh.io.source import Source

WORTH_ROUTING = 5  # from this G on, the copies of the contents outweigh another step


def partition(plan: Plan, size: int, records: float, workers: int | None) -> Partitioning:
    """Keep ``workers`` busy, or as many reducers as the input deserves, each within its memory."""
    entries = records * plan.bands * (80 if plan.makes_clusters else 24)
    reducers = workers or min(2000, max(2, math.ceil((size + entries) / (256 << 20))))
    # The largest cell has 2 / G^2 of the pairs, and keeps some 256 bytes a record of two groups.
    for_speed = 1 if reducers == 1 else math.ceil(math.sqrt(2 * reducers))
    fill = records * 256 / plan.memory
    groups = plan.settings.groups or max(for_speed, math.ceil(2 * fill) if fill > 1 else 1)
    shards = 1 if reducers == 1 else 2 * reducers
    return Partitioning(
        groups=groups,
        # Shards that fit a processor's cache sort fastest, but a block must be worth its line.
        bucket_shards=max(shards, min(math.ceil(entries / (16 << 20)), 64 * reducers, 4096)),
        document_shards=groups * math.ceil(max(shards, 2 * fill) / groups),
        reducers=reducers,
    )


def estimate_records(sources: Sequence[Source]) -> float:
    """From the size of the largest source's first records."""
    if not sources:
        return 0
    head = max(sources, key=lambda source: source.size).head()
    if isinstance(head.contents, np.ndarray):
        content_bytes = head.contents.nbytes
    else:
        content_bytes = sum(len(c) * (1 if isinstance(c, str) else 6) for c in head.contents)
    each = (content_bytes + sum(map(len, head.names)) + 1) / max(len(head.names), 1) + 1
    return sum(source.size for source in sources) / each
