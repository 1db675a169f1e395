"""Where the rows go: to the driver, to files on the cluster, or to the tasks that copy."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack

import numpy as np

from mrlsh.io.writers.tables import write_table
from mrlsh.matches import orders
from mrlsh.matches.lines import pairs_as_text
from mrlsh.matches.tables import chunks_of, header_of
from mrlsh.rounds import removals
from mrlsh.rounds.routed.rows import make_rows
from mrlsh.rounds.task import Task
from mrlsh.shuffle.routed_blocks import HalfRows, Removals, TableRows
from mrlsh.shuffle.sorting import in_order
from mrlsh.shuffle.table import Table


def deliver_rows(task: Task, group: int, blocks: Iterable[HalfRows]) -> Iterator[Table]:
    wanted = task.plan.wanted
    with ExitStack() as stack:
        if wanted.parts:
            path = task.side_files.path(wanted.parts, f"part-{group:05}")
            part = stack.enter_context(path.open("wb"))
        for rows in make_rows(task, group, blocks):
            task.counts["rows"] += len(rows)
            if wanted.parts:
                part.write(pairs_as_text(task.plan, rows))
            if wanted.rows:
                yield rows
            if wanted.table:
                yield TableRows(**vars(rows))
            if wanted.removals:
                yield Removals(rows.left_position)


def store_removals(task: Task, _: int, blocks: Iterable[Removals]) -> Iterator[Table]:
    assert task.plan.step
    folder = task.plan.step.folder
    ordered = in_order(blocks, lambda b: np.argsort(b.position), task.share(16), task.spill_folder)
    positions = (block.position for block in ordered)
    removals.write(positions, lambda name: task.side_files.path(folder, name))
    return iter(())


def write_the_table(task: Task, _: int, blocks: Iterable[TableRows]) -> Iterator[Table]:
    plan = task.plan
    assert plan.wanted.table
    rows = in_order(blocks, orders.of_rows(plan), task.share(32), task.spill_folder)
    target = task.side_files.path(plan.wanted.table, "part-00000")
    write_table(target, None, header_of(plan), chunks_of(plan, rows))
    return iter(())
