"""What no tool can avoid: starting, then reading and parsing the file, here on one core."""

from collections import deque

from benchmarks.records import read
from benchmarks.task import Row, Task


def pairs(task: Task) -> list[Row]:
    deque(read(task.source), maxlen=0)
    return []
