"""The released commit as a peer, installed from this repository's history."""

import shutil
import subprocess
import sys
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.cache import CACHE, ROOT, note

COMMIT = "6b8ca89"
ENVIRONMENT = CACHE / f"released-{COMMIT}"
EXTRAS = "[parquet,zstd]"


@cache
def program() -> Path:
    """Its `mrlsh`, with the same versions of the libraries, so that only our code differs."""
    constraints = "".join(
        sorted(
            {f"{each.name}=={each.version}\n" for each in distributions() if each.name != "mrlsh"}
        )
    )
    ledger = ENVIRONMENT / "installed.txt"
    if not ledger.exists() or ledger.read_text() != EXTRAS + constraints:
        note(f"installing mrlsh as of {COMMIT}")
        _install(constraints)
        ledger.write_text(EXTRAS + constraints)
    return ENVIRONMENT / "bin" / "mrlsh"


def _install(constraints: str) -> None:
    with TemporaryDirectory() as folder:
        archive, pins = Path(folder, "mrlsh.tar.gz"), Path(folder, "constraints.txt")
        export = ["git", "archive", "--prefix=mrlsh/", "--output", archive, COMMIT]
        if subprocess.run(export, cwd=ROOT, check=False).returncode:
            sys.exit(f"commit {COMMIT} is not in this checkout; try `git fetch --unshallow`")
        pins.write_text(constraints)
        shutil.rmtree(ENVIRONMENT, ignore_errors=True)
        subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
        pip = [
            ENVIRONMENT / "bin" / "python",
            "-m",
            "pip",
            "--quiet",
            "--disable-pip-version-check",
        ]
        subprocess.run([*pip, "install", "--constraint", pins, f"{archive}{EXTRAS}"], check=True)
