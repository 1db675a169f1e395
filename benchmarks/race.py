"""Measure several commands in turn, so that a drift in the machine's speed hits all alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.cache import note, remove
from benchmarks.measure import MACHINE_MEGABYTES, Usage, measure
from benchmarks.tools import Command


@dataclass(frozen=True)
class Options:
    """What the user chose. An empty list of workloads or tools stands for the usual ones."""

    workloads: Sequence[str] = ()
    tools: Sequence[str] = ()
    repeats: int = 3
    repeat_below: float = 10
    max_seconds: float = 150
    max_megabytes: float = round(0.6 * MACHINE_MEGABYTES, -2)
    saved: bool = False

    @property
    def only_comparisons(self) -> bool:
        return bool(self.saved or self.workloads or self.tools)


def race(
    commands: dict[str, Command], options: Options, outputs: Mapping[str, Path] | None = None
) -> dict[str, Usage]:
    """Each command's median times and highest peaks of memory, or its failed run.

    A command's output, if given, is removed before each of its runs.
    """
    runs: dict[str, list[Usage]] = {name: [] for name in commands}
    for _ in range(options.repeats):
        for name, command in commands.items():
            if not any(run.failure or run.seconds > options.repeat_below for run in runs[name]):
                if outputs:
                    remove(outputs[name])
                run = measure(command, options.max_seconds, options.max_megabytes)
                note(f"  {name}: {run.failure or f'{run.seconds:.2f} s'}")
                runs[name].append(run)
    return {name: _summary(runs[name]) for name in commands}


def _summary(runs: list[Usage]) -> Usage:
    if runs[-1].failure:
        return runs[-1]
    return Usage(
        seconds=median(run.seconds for run in runs),
        cpu_seconds=median(run.cpu_seconds for run in runs),
        driver_seconds=median(run.driver_seconds for run in runs),
        total_megabytes=max(run.total_megabytes for run in runs),
        largest_megabytes=max(run.largest_megabytes for run in runs),
    )
