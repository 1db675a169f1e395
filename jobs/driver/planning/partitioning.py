"""Cutting up the shuffle: how many reducers, groups and shards an input gets."""

import math
from collections.abc import Sequence

import numpy as np

from mrlsh.config.plan import Partitioning, Plan
from mrlsh.io.source import Batch, Source

_WORTH_ROUTING_BYTES = 256 << 20
_DRIVER_BYTES_A_RECORD = 512  # if half of them have a match
_GROUP_BYTES_A_RECORD = 2048  # a group's tables then take a fifth of a task's memory
_WORTH_A_READ = 400  # bytes a record
_BYTES_A_SKETCH_BYTE = 16
_BYTES_A_TICKET = 200  # with the record's id
_MOST_GROUPS = 16_384


def should_shelve(plan: Plan, size: int, records: float) -> bool:
    """Whether the two-step job can leave its contents on a shelf, and each is worth a read."""
    is_possible = plan.settings.runner == "local" and plan.settings.wire == "packed"
    return is_possible and plan.verify == "exact" and size >= records * _WORTH_A_READ


def should_route(plan: Plan, size: int, records: float) -> bool:
    """Whether the two-step job, as it is partitioned, would hold or shuffle too much."""
    settings = plan.settings
    if settings.no_route or settings.route or settings.work_dir:
        return not settings.no_route
    # It sends each document G times, where the routed plan sends it about twice.
    sent = size / _BYTES_A_SKETCH_BYTE + records * _BYTES_A_TICKET if plan.shelf else size
    spared = plan.partitioning.groups * sent - 4 * size
    return spared > _WORTH_ROUTING_BYTES or records * _DRIVER_BYTES_A_RECORD > plan.memory


def partition(plan: Plan, size: int, records: float, workers: int | None) -> Partitioning:
    """Keep ``workers`` busy, or as many reducers as the input deserves, each within its memory."""
    entries = records * plan.bands * 24
    reducers = workers or min(2000, max(2, math.ceil((size + entries) / (256 << 20))))
    # Two each even out the work. Local workers of the two-step job draw from three kinds of shard.
    have_enough = plan.settings.runner == "local" and not plan.is_routed and reducers > 4
    shards = reducers if reducers == 1 or have_enough else 2 * reducers
    # Shards that fit a processor's cache sort fastest, but a block must be worth its line.
    most = min(max(64 * reducers, 512), 4096)
    bucket_shards = max(shards, min(math.ceil(entries / (16 << 20)), most))
    if plan.is_routed:
        for_memory = math.ceil(max(records * _GROUP_BYTES_A_RECORD, 2 * size) / plan.memory)
        groups = plan.settings.groups or min(
            shards * math.ceil(max(for_memory, 1) / shards), _MOST_GROUPS
        )
        return Partitioning(groups, bucket_shards, groups, reducers)

    # The largest cell has 2 / G^2 of the pairs, and keeps some 256 bytes a record of two groups.
    for_speed = 1 if reducers == 1 else math.ceil(math.sqrt(2 * reducers))
    if _is_uneven(for_speed, reducers):
        for_speed -= 1
    fill = records * 256 / plan.memory
    groups = max(for_speed, math.ceil(2 * fill) if fill > 1 else 1)
    while _is_uneven(groups, reducers):
        groups += 1
    groups = plan.settings.groups or groups
    # Just over two shards a reducer would give a few of them three.
    a_group = shards // groups if groups <= reducers else math.ceil(shards / groups)
    document_shards = groups * max(a_group, math.ceil(2 * fill / groups))
    return Partitioning(groups, bucket_shards, document_shards, reducers)


def _is_uneven(groups: int, reducers: int) -> bool:
    """Whether a reducer gets two cells of two groups, and that is over 1.5 times the mean."""
    mean = groups**2 / 2 / reducers
    return math.comb(groups, 2) > reducers and 1.5 * mean < 2


def estimate_records(sources: Sequence[Source]) -> float:
    """From the size of the largest source's first records."""
    if not sources:
        return 0
    # Of most remote files the driver has no records.
    heads = (source.head() for source in sorted(sources, key=lambda source: -source.size))
    head = next((head for head in heads if head.names or head.bad), Batch([], [], []))
    if isinstance(head.contents, np.ndarray):
        content_bytes = head.contents.nbytes
    else:
        content_bytes = sum(len(c) * (1 if isinstance(c, str) else 6) for c in head.contents)
    each = (content_bytes + sum(map(len, head.names)) + 1) / max(len(head.names), 1) + 1
    return sum(source.size for source in sources) / each
