"""Files that are built once and kept."""

import shutil
import sys
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = (ROOT / "build" / "bench").resolve()


def note(message: str) -> None:
    """Report progress, away from the tables on standard output."""
    print(message, file=sys.stderr, flush=True)


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)


def scratch(name: str) -> Path:
    """A path for a run's output, cleared so that an earlier run's is never taken for it."""
    path = CACHE / "runs" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    remove(path)
    return path


def cached(name: str, write: Callable[[Path], object], source: Path | None = None) -> Path:
    """The file or folder `name`, made by `write` if it is missing or older than its source."""
    path = CACHE / name
    if not path.exists() or (source and source.stat().st_mtime > path.stat().st_mtime):
        note(f"building {name}")
        unfinished = scratch(name)
        write(unfinished)
        remove(path)
        unfinished.replace(path)
    return path
