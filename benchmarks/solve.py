"""The process of a peer or an exact join: python -m benchmarks.solve ACTION MODULE TASK OUTPUT."""

import gc
import json
import sys
from collections import defaultdict
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from benchmarks.records import named_lines
from benchmarks.task import Row, Task, write_rows


def write_kept(path: Path, source: str, pairs: Iterable[Row]) -> None:
    """Copy the lines in their order, less those that are paired with one already copied."""
    neighbours, removed = defaultdict(list), set()
    for a, b in pairs:
        neighbours[a].append(b)
        neighbours[b].append(a)
    with path.open("wb", buffering=1 << 20) as file:
        for name, line in named_lines(source):
            if name not in removed:
                file.write(line)
                removed.update(neighbours.get(name, ()))


if __name__ == "__main__":
    gc.set_threshold(200_000)  # as in mrlsh: the many lists and sets here have no cycles to collect
    action, module, fields, output = sys.argv[1:]
    task = Task(**json.loads(fields))
    pairs = import_module(f"benchmarks.{module}").pairs(task)
    if action == "dedup":
        write_kept(Path(output), task.source, pairs)
    else:
        write_rows(Path(output), pairs)
