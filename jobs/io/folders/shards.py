"""Opening many shards. Each is looked at by itself, and most turn out to be like the first."""

import copy
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from mrlsh.errors import MrlshError
from mrlsh.io.bytes.parts import SharedText
from mrlsh.io.bytes.stamps import note_opened
from mrlsh.io.parallel.cores import Cores
from mrlsh.io.readers.base import FileSource
from mrlsh.io.readers.files import InputFile

_SHARDS_A_FORK = 4
_TASKS_A_FORK = 4
_OWN = {"path", "label", "size", "stored", "ratio", "doubts", "file", "text"}
"""The attributes of a source and of its file that say nothing of how it is read."""


def open_shards(
    entries: Sequence[InputFile], open_one: Callable[[InputFile], FileSource], cores: Cores
) -> list[FileSource]:
    """Forked workers open the text shards. This process opens only those of another form."""
    if not entries:
        return []
    first, others = open_one(entries[0]), entries[1:]
    forks = min(cores.count, len(others) // _SHARDS_A_FORK)
    if forks < 2 or not first.is_line_based:
        return [first, *map(open_one, others)]
    for entry in others:
        note_opened(entry.path)

    def look(entry: InputFile) -> list[Any] | None:
        with suppress(MrlshError):  # it is met again, in its order
            source = open_one(entry)
            if type(source) is type(first) and _form(source) == _form(first):
                return _own(source)
        return None

    step = -(-len(others) // (_TASKS_A_FORK * forks))
    tasks = [others[start : start + step] for start in range(0, len(others), step)]
    answers = Cores(forks, cores.forks).run(lambda n: list(map(look, tasks[n])), len(tasks))
    looks = zip(others, (own for answer in answers for own in answer), strict=True)
    return [first, *(_like(first, entry, own) if own else open_one(entry) for entry, own in looks)]


def _form(source: Any) -> list[dict[str, Any]]:
    parts = vars(source), vars(source.file)
    return [{name: part[name] for name in part.keys() - _OWN} for part in parts]


def _own(source: Any) -> list[Any]:
    return [source.size, source.file.stored, source.file.ratio, list(source.doubts)]


def _like(first: Any, entry: InputFile, own: list[Any]) -> FileSource:
    source, file = copy.copy(first), copy.copy(first.file)
    file.size, file.stored, file.ratio, source.doubts = own
    file.path, file.label = entry.path, entry.label
    source.file, source.text = file, SharedText(file, first.text.scratch)
    source.label, source.size = file.label, file.size
    like: FileSource = source
    return like
