"""A plan's own mappers and reducers, run on a sample in this process to weigh what they shuffle."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from mrlsh.config.plan import Plan, Step
from mrlsh.rounds.mrjobs.block_job import BlockJob
from mrlsh.rounds.one import SHELVED_BYTES
from mrlsh.rounds.routed.job import STEPS, MRRouted
from mrlsh.rounds.side_files import RESULTS
from mrlsh.shuffle.blocks import Copies, Records
from mrlsh.shuffle.keys import PASSING, Key, Keyed
from mrlsh.shuffle.table import Table
from mrlsh.shuffle.wires import WIRES

Shuffle = list[tuple[Key, Table]]

_WEIGHED_BYTES = 256 << 10


@dataclass
class Rehearsal:
    sent: Counter[tuple[str, str]] = field(default_factory=Counter)
    """Bytes by step and kind of block."""
    written: Counter[tuple[str, str]] = field(default_factory=Counter)
    """The same on one machine's disk, which holds a block once however many keys it goes to."""
    stored: int = 0
    """Bytes of the files that round one leaves for all later steps."""
    counts: Counter[str] = field(default_factory=Counter)


def rehearse(plan: Plan, records: Records, scratch: Path, two_steps: type[BlockJob]) -> Rehearsal:
    settings = replace(plan.settings, max_pairs=2**62)
    plan = replace(plan, settings=settings, most_matches=None, spill_folder=str(scratch))
    with TemporaryDirectory(dir=scratch) as folder:
        if plan.is_routed:
            return _routed(plan, records, Path(folder))
        return _two_steps(two_steps([], replace(plan, shelf=plan.shelf and folder)), records)


def _two_steps(job: BlockJob, records: Records) -> Rehearsal:
    rehearsal, plan = Rehearsal(), job.plan
    job.steps()
    blocks: Shuffle = [(PASSING, records)]
    for number, name in enumerate(list(job.step_names)):
        shuffle = list(job.map_pairs(iter(blocks), number))
        _weigh(rehearsal, plan, name, shuffle)
        blocks = _reduce(job, number, shuffle)
    rehearsal.counts = job.task.take_counts()
    rehearsal.stored = rehearsal.sent["round one", "shelved"] = rehearsal.counts[SHELVED_BYTES]
    rehearsal.counts["matched_records"] = sum(len(b) for _, b in blocks if isinstance(b, Copies))
    return rehearsal


def _routed(plan: Plan, records: Records, root: Path) -> Rehearsal:
    """Huge buckets are searched once: later searches move little."""
    rehearsal, folders = Rehearsal(), dict[str, str]()
    untaken: Shuffle = []
    for name in STEPS:
        if name in ("searching again", "giving up"):
            continue
        (folder := root / name).mkdir()
        job = MRRouted([], replace(plan, step=Step(name, str(folder), dict(folders))))
        folders[name] = str(folder)
        if kinds := job.takes():
            shuffle = [(key, block) for key, block in untaken if block.kind in kinds]
            untaken = [(key, block) for key, block in untaken if block.kind not in kinds]
        else:
            shuffle = list(job.map_pairs(iter([(PASSING, records)]), 0))
        _weigh(rehearsal, plan, name, shuffle)
        untaken += _reduce(job, 0, shuffle)
        rehearsal.counts += job.task.take_counts()
    homes = (file for file in (root / "round one").iterdir() if not file.name.startswith(RESULTS))
    rehearsal.stored = sum(file.stat().st_size for file in homes)
    return rehearsal


def _reduce(job: BlockJob, step: int, shuffle: Shuffle) -> Shuffle:
    ordered: Keyed = iter(sorted(shuffle, key=lambda pair: (pair[0], pair[1].kind)))
    return list(job.reduce_pairs(ordered, step))


def _weigh(rehearsal: Rehearsal, plan: Plan, step: str, shuffle: Shuffle) -> None:
    by_kind: dict[str, list[Table]] = defaultdict(list)
    for _, block in shuffle:
        by_kind[block.kind].append(block)
    for kind, blocks in by_kind.items():
        distinct = list({id(block): block for block in blocks}.values())
        swelling = _swelling(plan, distinct)
        sent, once = (round(swelling * _bytes(some)) for some in (blocks, distinct))
        rehearsal.sent[step, kind] = sent
        rehearsal.written[step, kind] = sent if plan.settings.wire == "plain" else once


def _swelling(plan: Plan, blocks: list[Table]) -> float:
    """The bytes on the wire for a byte of these blocks, were they as large as in a run."""
    if plan.settings.runner == "local" and plan.settings.wire == "packed":
        return 1
    some = next(blocks[0].concatenate(blocks).in_pieces(_WEIGHED_BYTES))
    return sum(map(len, WIRES[plan.settings.wire].write(PASSING, some))) / some.nbytes


def _bytes(blocks: Iterable[Table]) -> int:
    return sum(block.nbytes for block in blocks)
