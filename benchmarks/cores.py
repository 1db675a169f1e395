"""Work on every core, in forked processes that see their parent's data without a copy."""

import multiprocessing
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

CORES = len(os.sched_getaffinity(0))

_work: Callable[[Any], Any]


def on_all_cores(
    work: Callable[[Item], Result], items: Iterable[Item], at_once: int = 1
) -> Iterator[Result]:
    """As `map`. The workers inherit `work`, so it may be a closure over anything."""
    global _work
    _work = work
    with multiprocessing.get_context("fork").Pool(CORES) as pool:
        yield from pool.imap(_call, items, at_once)


def _call(item: object) -> object:
    return _work(item)
