"""Hive's partition columns, whose values stand in the names of folders: ``lang=de/``."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

Values = list[str | None] | list[int | None]

_NULL = "__HIVE_DEFAULT_PARTITION__"
_INTEGER = re.compile("0|-?[1-9][0-9]{0,17}")  # fits 64 bits, and is spelled the same as a number


def root_of(given: Sequence[str]) -> Path:
    """The deepest folder that holds all these files and folders. Partitions lie below it."""
    paths = map(os.path.abspath, given)
    folders = [path if os.path.isdir(path) else os.path.dirname(path) for path in paths]
    return Path(os.path.commonpath(folders))


def is_partition(name: str) -> bool:
    return "=" in name[1:]


def columns(labels: Sequence[str], root: Path) -> dict[str, Values]:
    """By column, the value of each file."""
    texts: dict[str, list[str | None]] = {}
    for index, label in enumerate(labels):
        folders = Path(os.path.abspath(label)).parent.relative_to(root).parts
        for folder in filter(is_partition, folders):
            name, _, value = folder.partition("=")
            column = texts.setdefault(_unescaped(name), [None] * len(labels))
            column[index] = None if value == _NULL else _unescaped(value)
    return {name: _typed(values) for name, values in texts.items()}


def _unescaped(text: str) -> str:
    return unquote(os.fsencode(text), errors="backslashreplace")


def _typed(values: list[str | None]) -> Values:
    if all(value is None or _INTEGER.fullmatch(value) for value in values):
        return [None if value is None else int(value) for value in values]
    return values
