"""Which files of a folder ``--include`` and ``--exclude`` leave."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.messages import counted, listed


def select(folder: str, paths: Sequence[str], reading: Reading) -> list[bool]:
    """For each path below the folder, whether it is read. Refuses patterns that leave none."""
    if not (reading.include or reading.exclude):
        return [True] * len(paths)
    chosen = [
        (not reading.include or _matches(path, reading.include))
        and not _matches(path, reading.exclude or ())
        for path in paths
    ]
    if paths and not any(chosen):
        raise InputError(
            f"{folder}: --include and --exclude leave none of its {counted(len(paths), 'file')}: "
            f"{listed(paths, 3)}"
        )
    return chosen


def describe_left_out(count: int) -> list[str]:
    """For the summary."""
    return [f"left out {counted(count, 'file')} by pattern"] if count else []


def _matches(path: str, patterns: Sequence[str]) -> bool:
    """As in .gitignore: only a slash before its end ties a pattern to the top of the folder."""
    names = path.split("/")
    for pattern in patterns:
        parts = [part for part in pattern.split("/") if part not in ("", ".")]
        if "/" not in pattern.rstrip("/"):
            parts.insert(0, "**")
        if _starts_with(names[:-1] if pattern.endswith("/") else names, parts):
            return True
    return False


def _starts_with(names: list[str], parts: list[str]) -> bool:
    if not parts:
        return True
    if parts[0] == "**":
        return any(_starts_with(names[skip:], parts[1:]) for skip in range(len(names)))
    return bool(names) and fnmatchcase(names[0], parts[0]) and _starts_with(names[1:], parts[1:])
