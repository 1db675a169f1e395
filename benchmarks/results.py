"""The saved results: for each workload, every tool's latest measurement."""

import json
import platform
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from benchmarks.cache import CACHE
from benchmarks.cores import CORES
from benchmarks.measure import MACHINE_MEGABYTES, Usage

FILE = CACHE / "comparisons.json"


@dataclass(frozen=True, kw_only=True)
class Result(Usage):
    # Shares are floats and counts are integers.
    scores: dict[str, float]
    banding: Sequence[int] | None
    date: str


@dataclass(frozen=True)
class Comparison:
    title: str
    hardware: str
    records: int
    megabytes: float
    true_pairs: int
    results: dict[str, Result]

    def score_names(self) -> list[str]:
        return list(max((result.scores for result in self.results.values()), key=len))

    def ratio(self, tool: str) -> float | None:
        """A tool's time over mrlsh's in one run; a lower bound if it was stopped at a limit."""
        ours, theirs = self.results.get("mrlsh"), self.results.get(tool)
        if not ours or not theirs or ours.failure or theirs.crashed or theirs.date != ours.date:
            return None
        return theirs.seconds / ours.seconds


def hardware() -> str:
    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (
        f"{CORES} cores of {models[0] if models else platform.machine()}, "
        f"{MACHINE_MEGABYTES / 1000:.0f} GB, Python {platform.python_version()}"
    )


def load() -> dict[str, Comparison]:
    saved = json.loads(FILE.read_text()) if FILE.exists() else {}
    for entry in saved.values():
        entry["results"] = {tool: Result(**fields) for tool, fields in entry["results"].items()}
    return {workload: Comparison(**entry) for workload, entry in saved.items()}


def save(workload: str, new: Comparison) -> None:
    """Tools that did not run keep their results, while machine and input are the same."""
    saved = load()
    old = saved.get(workload)
    if old and replace(old, results=new.results) == new:
        new = replace(new, results=old.results | new.results)
    saved[workload] = new
    FILE.write_text(json.dumps(saved, default=asdict, indent=2) + "\n")
