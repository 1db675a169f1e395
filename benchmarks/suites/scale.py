"""Large runs against the released commit: time, memory, shuffle, and the forecast of it."""

import filecmp
import json
import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks import released
from benchmarks.cache import scratch
from benchmarks.corpora.debian import debdocs
from benchmarks.corpora.generated import dense_points, half_near_copies
from benchmarks.measure import Usage
from benchmarks.race import Options, race
from benchmarks.report import Target, print_usages
from benchmarks.suites import largest_process, time_ratio
from benchmarks.task import Task
from benchmarks.tools import Command, mrlsh, program_of

RECORDS = 4_000_000
POINTS = 60_000
RADIUS = "0.05"  # each point has some 450 others within it
GROUPS = ("--groups", "120")
MOST_MEGABYTES = 600
# These runs are so much longer than those of the other suites, for which --max-seconds is meant.
PATIENCE = 12


@dataclass(frozen=True)
class Run:
    command: Command
    source: Path
    output: Path
    stats: Path

    def shuffle_bytes(self) -> int | None:
        return json.loads(self.stats.read_text())["shuffle_bytes"] if self.stats.exists() else None


def prepare() -> None:
    released.program()
    debdocs()
    dense_points(POINTS)
    for count in (RECORDS // 10, RECORDS, 3 * RECORDS):
        half_near_copies(count)


def run(options: Options) -> Iterator[Target]:
    prepare()
    options = replace(options, max_seconds=PATIENCE * options.max_seconds)
    yield from _short_records(options)
    yield from _dense_points(options)
    yield from _many_groups(options)


def _short_records(options: Options) -> Iterator[Target]:
    tenth, whole, triple = (
        Task(str(half_near_copies(count))) for count in (RECORDS // 10, RECORDS, 3 * RECORDS)
    )
    runs = {
        "dedup": _run("dedup", whole),
        "dedup, released": _run("dedup", whole, tool="released"),
        "dedup of a tenth": _run("dedup", tenth),
        "dedup of three times as many": _run("dedup", triple),
        "clusters": _run("clusters", whole),
    }
    usages = _race(f"{RECORDS:,} records of 30 words, half of them near copies", runs, options)
    ours, theirs, *_ = runs.values()
    now, before, of_a_tenth, *_ = usages.values()
    yield _same_bytes("dedup", ours, theirs)
    yield Target("dedup: the release's time over ours", time_ratio(before, now), "at least", 2)
    yield Target("dedup: time over a tenth's", time_ratio(now, of_a_tenth), "at most", 11)
    yield _shuffle("dedup", ours, 8)
    for name in ("dedup", "dedup of three times as many", "clusters"):
        yield _memory(name, usages[name])
    for each in runs.values():  # gigabytes
        each.output.unlink(missing_ok=True)


def _dense_points(options: Options) -> Iterator[Target]:
    task = Task(str(dense_points(POINTS)), "euclidean", RADIUS)
    runs = {"dedup": _run("dedup", task), "dedup, released": _run("dedup", task, tool="released")}
    usages = _race(f"{POINTS:,} points in the unit square, within {RADIUS}", runs, options)
    yield _same_bytes("dense points", *runs.values())
    yield _memory("dense points", usages["dedup"])


def _many_groups(options: Options) -> Iterator[Target]:
    task, name = Task(str(debdocs())), f"debdocs at G = {GROUPS[1]}"
    # The release's pairs do not depend on G, and at this one it would copy each content 120 times.
    ours, theirs = _run("pairs", task, *GROUPS), _run("pairs", task, tool="released")
    _race(name, {"pairs": ours, "pairs, released, at its own G": theirs}, options)
    yield _same_bytes(name, ours, theirs)
    yield _shuffle(name, ours, 4)

    command = [program_of("mrlsh"), "plan", *task.mrlsh_arguments(), *GROUPS]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    [figure] = re.findall(r"(?m)^shuffle bytes +([\d,]+)", text)
    forecast, shuffled = int(figure.replace(",", "")), ours.shuffle_bytes()
    factor = shuffled and max(forecast / shuffled, shuffled / forecast)
    yield Target(f"{name}: factor between forecast and shuffle", factor, "at most", 1.5)


def _run(action: str, task: Task, *options: str, tool: str = "mrlsh") -> Run:
    source = Path(task.source)
    stem = f"{tool}-{action}-{source.stem}"
    output = scratch(stem + (source.suffix if action == "dedup" else ".tsv"))
    stats = scratch(f"{stem}.stats.json")
    command = mrlsh(action, task, output, "--stats", stats, *options, tool=tool)
    return Run(command, source, output, stats)


def _race(title: str, runs: dict[str, Run], options: Options) -> dict[str, Usage]:
    usages = race({name: each.command for name, each in runs.items()}, options)
    print_usages(title, usages)
    return usages


def _same_bytes(name: str, ours: Run, theirs: Run) -> Target:
    differing = None
    if ours.output.exists() and theirs.output.exists():
        differing = int(not filecmp.cmp(ours.output, theirs.output, shallow=False))
    return Target(f"{name}: outputs that differ from the release's", differing, "exactly", 0)


def _shuffle(name: str, measured: Run, bound: float) -> Target:
    shuffled = measured.shuffle_bytes()
    ratio = shuffled and shuffled / measured.source.stat().st_size
    return Target(f"{name}: shuffle over input", ratio, "at most", bound)


def _memory(name: str, usage: Usage) -> Target:
    return Target(f"{name}: largest process, MB", largest_process(usage), "at most", MOST_MEGABYTES)
