"""Containment by counting every shingle of every reference. It shares no code with mrlsh."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction

from benchmarks.exact.text import shingles
from benchmarks.records import read
from benchmarks.task import Row, Task


def pairs(task: Task) -> Iterator[Row]:
    holders, sizes = defaultdict(list), {}
    for name, text in read(task.against):
        sizes[name] = len(found := shingles(task, text))
        for shingle in found:
            holders[shingle].append(name)
    least = Fraction(task.limit)
    for name, text in read(task.source):
        hits = shingles(task, text) & holders.keys()
        for item, shared in Counter(item for hit in hits for item in holders[hit]).items():
            if shared * least.denominator >= sizes[item] * least.numerator:
                yield name, item, f"{(sizes[item] - shared) / sizes[item]:.6f}"
