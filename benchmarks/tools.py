"""The commands that are measured, and the environment that keeps the peers apart from mrlsh."""

import subprocess
import sys
from pathlib import Path

from benchmarks import released
from benchmarks.cache import CACHE, note
from benchmarks.task import Task

Command = list[str | Path]

ENVIRONMENT = CACHE / "environment"
COMMON = ["numpy==2.4.6", "orjson==3.13.0"]
DATATROVE = ["datatrove==0.10.1", "regex", "spacy", "tokenizers", "xxhash==3.5.0"]
REQUIREMENTS = {
    "exact.sets": ["numba==0.68.1"],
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
OUR_VERSIONS = ("mrlsh", "released")
LABELS = {
    "mrlsh": "mrlsh",
    "released": "mrlsh as released",
    "gaoya": "gaoya",
    "rensa": "rensa",
    "fastsketch": "FastSketchLSH",
    "datasketch": "datasketch",
    "datatrove": "datatrove",
    "spark": "Spark MLlib",
    "matmul": "matrix product",
    "faiss": "faiss IndexLSH",
    "rapidfuzz": "rapidfuzz cdist",
    "floor": "reading and parsing only",
}


def program_of(tool: str) -> Path:
    """Of one of OUR_VERSIONS."""
    return released.program() if tool == "released" else Path(sys.executable).with_name("mrlsh")


def mrlsh(
    action: str, task: Task, output: Path, *options: str | Path, tool: str = "mrlsh"
) -> Command:
    return [program_of(tool), action, *task.mrlsh_arguments(), "-o", output, "-q", *options]


def solver(module: str, task: Task, output: Path) -> Command:
    """The command that runs a module of this package in the peers' environment."""
    return [install(module), "-m", "benchmarks.solve", module, task.to_json(), output]


def pairs_command(tool: str, task: Task, output: Path) -> Command:
    if tool in OUR_VERSIONS:
        return mrlsh("pairs", task, output, tool=tool)
    return solver(f"peers.{tool}", task, output)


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
