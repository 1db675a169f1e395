"""The commands that are measured, and the environment that keeps the peers apart from mrlsh."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks import released
from benchmarks.cache import CACHE, note, scratch
from benchmarks.task import Task

Command = list[str | Path]

ENVIRONMENT = CACHE / "environment"
COMMON = ["numpy==2.4.6", "orjson==3.13.0"]
DATATROVE = ["datatrove==0.10.1", "regex", "spacy", "tokenizers", "xxhash==3.5.0"]
NUMBA = ["numba==0.68.1"]
REQUIREMENTS = {
    "exact.sets": NUMBA,
    "peers.popcount": NUMBA,
    "peers.gaoya": ["gaoya==0.2.2"],
    "peers.rensa": ["rensa==0.5.0"],
    "peers.fastsketch": ["FastSketchLSH==1.0.1"],
    "peers.datasketch": ["datasketch==2.0.0", "xxhash==3.5.0"],
    "peers.datatrove": DATATROVE,
    "peers.datatrove_ngrams": DATATROVE,
    "peers.spark": ["pyspark==4.0.1"],
    "peers.faiss": ["faiss-cpu==1.16.1"],
    "peers.rapidfuzz": ["rapidfuzz==4.0.0"],
}
# Our own tools, with their options.
OURS = {
    "mrlsh": [],
    "released": [],
    "estimate": ["--verify", "estimate"],
    "recall": ["--recall", "0.999"],
}
MINHASH_PEERS = {
    "gaoya": "gaoya",
    "rensa": "rensa",
    "fastsketch": "FastSketchLSH",
    "datasketch": "datasketch",
    "datatrove": "datatrove",
}
# After a MinHash peer's name: with mrlsh's bands and rows, and an exact check of its candidates.
ALIKE = "-alike"
LABELS = {
    **{tool: " ".join(["mrlsh", *options]) for tool, options in OURS.items()},
    "released": "mrlsh as released",
    **MINHASH_PEERS,
    **{peer + ALIKE: f"{label}, like for like" for peer, label in MINHASH_PEERS.items()},
    "spark": "Spark MLlib",
    "matmul": "matrix product",
    "faiss": "faiss IndexLSH",
    "popcount": "popcount scan",
    "rapidfuzz": "rapidfuzz cdist",
    "floor": "reading and parsing only",
}


def program_of(tool: str) -> Path:
    """Of one of OURS."""
    return released.program() if tool == "released" else Path(sys.executable).with_name("mrlsh")


def mrlsh(
    action: str, task: Task, output: Path, *options: str | Path, tool: str = "mrlsh"
) -> Command:
    return [program_of(tool), action, *task.mrlsh_arguments(), "-o", output, "-q", *options]


def stats_of(action: str, task: Task, *options: str) -> dict[str, Any]:
    """What mrlsh tells of a run that is not timed."""
    stats, output = scratch("stats.json"), scratch("untimed")
    subprocess.run(mrlsh(action, task, output, "--stats", stats, *options), check=True)
    return json.loads(stats.read_text())


def solver(module: str, task: Task, output: Path, action: str = "pairs") -> Command:
    """The command that runs a module of this package in the peers' environment."""
    return [install(module), "-m", "benchmarks.solve", action, module, task.to_json(), output]


def module_of(peer: str) -> str:
    return f"peers.{peer.removesuffix(ALIKE)}"


def command_of(tool: str, action: str, task: Task, output: Path) -> Command:
    if tool in OURS:
        return mrlsh(action, task, output, *OURS[tool], tool=tool)
    return solver(module_of(tool), task, output, action)


def install(module: str) -> Path:
    """Add what the module needs to the peers' environment, and return its interpreter."""
    python, ledger = ENVIRONMENT / "bin" / "python", ENVIRONMENT / "installed.txt"
    if not ledger.exists():
        subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
        ledger.touch()
    installed = ledger.read_text().split()
    needed = COMMON + REQUIREMENTS.get(module, [])
    if missing := [requirement for requirement in needed if requirement not in installed]:
        note(f"installing {' '.join(missing)}")
        pip = [python, "-m", "pip", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "install", *needed], check=True)
        ledger.write_text("\n".join(installed + missing))
    return python
