"""The process of a peer or an exact join: python -m benchmarks.solve MODULE TASK OUTPUT."""

import json
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.task import Task, write_rows

if __name__ == "__main__":
    module, task, output = sys.argv[1:]
    solver = import_module(f"benchmarks.{module}")
    write_rows(Path(output), solver.pairs(Task(**json.loads(task))))
