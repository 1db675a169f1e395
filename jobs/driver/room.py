"""Refusing, before it starts, a local run whose first step cannot fit the disk."""

import os
import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from mrlsh.config.plan import Plan
from mrlsh.driver.run import Run
from mrlsh.errors import UsageError
from mrlsh.io.readers.remote import is_remote
from mrlsh.rounds import one
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Entries, Names

_SAMPLE_DOCUMENTS = 4096
_SURE_SHARE = 0.9  # the count of documents is off by 1 / sqrt(4096) on average


def check_room(run: Run, plan: Plan) -> None:
    """Only a run that may be short of room pays, with one more reading of its input."""
    given = plan.settings.work_dir
    if plan.settings.runner != "local" or is_remote(given):
        return
    scratch = home = run.engine.scratch
    if given:
        from mrlsh.driver.work_dir import holds_steps

        if holds_steps(given):  # their room is taken already
            return
        path = Path(os.path.abspath(given))
        home = next(folder for folder in (path, *path.parents) if os.path.exists(folder))
    size, records = run.extent
    if 4 * size + records * (24 * plan.bands + 512) < min(map(_free_bytes, {scratch, home})):
        return

    shuffled, stored = _least_bytes(run, plan)
    if os.stat(home).st_dev == os.stat(scratch).st_dev:
        remedy = "--tmp-dir and --work-dir" if given else "--tmp-dir"
        _check(scratch.parent, shuffled + stored, remedy)
    else:
        _check(scratch.parent, shuffled, "--tmp-dir")
        _check(home, stored, "--work-dir")


def _check(folder: Path, needed: float, remedy: str) -> None:
    if needed > (free := _free_bytes(folder)):
        raise UsageError(
            f"{folder}: has {free / 1e6:,.0f} MB free, and this run needs at least "
            f"{needed / 1e6:,.0f} MB of scratch space; give {remedy} a folder with more room. "
            "`mrlsh plan` estimates how much"
        )


def _least_bytes(run: Run, plan: Plan) -> tuple[float, float]:
    """What round one's mappers write, and what its reducers write of that again.

    Copies count once, and the longest hundredth not at all: one of those can tip a sample.
    """
    sample = run.sample(plan, _SAMPLE_DOCUMENTS)
    if not (records := sample.records):
        return 0, 0
    lengths, sizes = records.content.lengths, Counter[str]()
    # On the run's own shelf the sample would stay, and take the room that is asked about.
    with TemporaryDirectory(dir=run.engine.scratch) as folder:
        task = Task(replace(plan, shelf=plan.shelf and folder))
        for block in one.sign(task, records[lengths <= np.quantile(lengths, 0.99)]):
            sizes[block.kind] += block.nbytes
    scale = _SURE_SHARE * min(sample.documents(), sample.records_seen) / len(records)
    again = sizes.total() - sizes[Entries.kind] - sizes[Names.kind]
    return scale * (sizes.total() + task.counts[one.SHELVED_BYTES]), scale * again


def _free_bytes(folder: Path) -> float:
    total, used, free = shutil.disk_usage(folder)
    if not total:  # a file system that does not tell
        return float("inf")
    return total - used if os.geteuid() == 0 else free  # root may fill the reserve
