"""Sharing a job's remote files among its mappers.

Hadoop splits the large plain files of lines. All others are read whole, a few to a task; a large
Parquet file may be shared by row groups.
"""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from mrlsh.io.readers.remote import RemoteFile, RemoteSource, literal
from mrlsh.rounds.mrjobs.units import WHOLE, GroupRange

_MOST_TASK_BYTES = 128 << 20
_LEAST_TASK_BYTES = 16  # Hadoop gives no line of a file that has only a byte-order mark
_MOST_PIECES = 16
_MOST_UNITS = 4000
_ADDRESS_CHARACTERS = 4000  # all the arguments of an EMR step may have 10,240
_UNIT_CHARACTERS = 50_000  # a unit's addresses go on one command line


@dataclass(frozen=True)
class Shares:
    split: dict[int, RemoteSource]
    addresses: list[str]
    """At these Hadoop finds the split files, and no others."""
    units: list[list[tuple[int, GroupRange]]]
    """By task, the numbers of the other files, and which piece of each."""


def share_out(sources: dict[int, RemoteFile], tasks: int, may_split: bool = True) -> Shares:
    total = sum(source.size for source in sources.values()) or 1
    task_bytes = max(min(total // tasks, _MOST_TASK_BYTES), _LEAST_TASK_BYTES)
    split: dict[int, RemoteSource] = {}
    addresses: list[str] = []
    room = _ADDRESS_CHARACTERS
    for address, files in _worth_splitting(sources, task_bytes) if may_split else ():
        if (room := room - len(address) - len(" -input ")) < 0:
            break
        addresses.append(address)
        split |= files

    unit_bytes = max(task_bytes, total // _MOST_UNITS)
    units: list[list[tuple[int, GroupRange]]] = []
    size, characters = unit_bytes, 0
    for number, source in sources.items():
        if number in split:
            continue
        # Each piece costs a copy of the whole file, so only tasks that would be idle get one.
        pieces = min(source.size * tasks // total, _MOST_PIECES)
        if may_split and source.format == "parquet" and pieces > 1:
            units += [[(number, (index, pieces))] for index in range(pieces)]
            size = unit_bytes
            continue
        if size >= unit_bytes or characters >= _UNIT_CHARACTERS:
            units.append([])
            size, characters = 0, 0
        units[-1].append((number, WHOLE))
        size, characters = size + source.size, characters + len(source.label.encode())
    return Shares(split, addresses, units)


def _worth_splitting(
    sources: dict[int, RemoteFile], task_bytes: int
) -> list[tuple[str, dict[int, RemoteSource]]]:
    """Addresses with their files, the most bytes first. A folder stands for all, if it can."""
    # A mapper knows a split only by its path, which must therefore have one number.
    paths = Counter(_path(source) for source in sources.values())
    by_given: dict[str, dict[int, RemoteSource]] = defaultdict(dict)
    for number, source in sources.items():
        if isinstance(source, RemoteSource) and source.is_splittable and paths[_path(source)] == 1:
            by_given[source.given][number] = source
    found = []
    for given, files in by_given.items():
        sizes = [source.stored for source in files.values()]
        is_all = all(source.files_at_given == len(files) for source in files.values())
        if is_all and sum(sizes) >= task_bytes * len(sizes) / 2 and min(sizes) >= _LEAST_TASK_BYTES:
            found.append((given, files))
            continue
        for number, source in files.items():
            label = source.label
            if source.stored >= task_bytes and "," not in label and literal(label) == label:
                found.append((label, {number: source}))
    return sorted(found, key=lambda each: -sum(source.stored for source in each[1].values()))


def _path(source: RemoteFile) -> str:
    """Hadoop fills in the default host of hdfs://, so there the rest must differ."""
    return re.sub("^hdfs://[^/]*", "", source.label)
