"""From the paths that the user typed to sources."""

import os
import stat
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from pathlib import Path
from typing import IO, NamedTuple

from mrlsh.config.reading import FORMATS, Reading
from mrlsh.errors import InputError, UsageError
from mrlsh.io.bytes.compression import opened, read_chunks
from mrlsh.io.fields import usual_holds
from mrlsh.io.folders.passed_over import (
    doubt_set_aside,
    is_beside_shards,
    is_hidden,
    mixed_folder,
    tell_passed_over,
)
from mrlsh.io.folders.saved_datasets import find_saved
from mrlsh.io.folders.selection import describe_left_out, select
from mrlsh.io.folders.shards import open_shards
from mrlsh.io.opening import has_records, open_file
from mrlsh.io.parallel.cores import Cores
from mrlsh.io.pipes import copy_to_scratch
from mrlsh.io.readers.files import FilesSource, InputFile
from mrlsh.io.sniff import (
    format_by_name,
)
from mrlsh.io.source import Source
from mrlsh.io.structured import is_page_name
from mrlsh.messages import counted

_SAMPLE_FILES = 16


class Fetched(NamedTuple):
    """A remote file or folder, whose files have been copied to this machine."""

    uri: str
    is_folder: bool
    files: list[InputFile]
    hidden: list[str]


def discover(
    given: Sequence[str | Fetched],
    reading: Reading,
    scratch: Path,
    among_others: bool = False,
    stdin: IO[bytes] | None = None,
    cores_for: Callable[[int], Cores] = lambda size: Cores(),
) -> list[Source]:
    """The sources behind some paths, in their order; a folder's files go by name.

    Pipes are copied into ``scratch``, so every source can be read again. Records with no id are
    named ``file:number`` if there are several files, or if ``among_others`` is set.
    """
    if reading.format not in FORMATS:
        raise UsageError(f"--format {reading.format}: choose one of {', '.join(FORMATS)}")
    shards: list[InputFile] = []
    documents: list[InputFile] = []
    passed_over: list[str] = []
    seen: set[str] = set()
    paths = [path.uri if isinstance(path, Fetched) else path for path in given]
    companions: list[InputFile] = []
    shard_paths: list[str] = []
    left_out = 0
    for path, folder in zip(given, paths, strict=True):
        if isinstance(path, Fetched):
            is_folder, entries = path.is_folder, path.files
            passed_over += path.hidden
        elif is_folder := path != "-" and os.path.isdir(path):
            entries = list(_walk(path, (), passed_over))
        else:
            entries = [_entry(path, reading, scratch, stdin)]
        if is_folder:
            own, entries = _without_companions(entries, reading, passed_over)
            chosen = select(folder, [_below(folder, entry) for entry in entries], reading)
            left_out += chosen.count(False)
            entries = list(compress(entries, chosen))
            companions += own if all(chosen) else []  # they would list files that are missing
        for entry in entries:
            if os.path.abspath(entry.label) in seen:
                raise UsageError(f"{entry.label}: is given twice")
            seen.add(os.path.abspath(entry.label))
        if _are_documents(entries, reading, is_folder):
            documents += entries
            continue
        for entry in entries:
            if is_folder and _is_beside_shards(entry):
                passed_over.append(entry.label)
            else:
                shards.append(entry)
                shard_paths += [_below(folder, entry)] if is_folder else []

    lone = len(documents) == 1 and documents[0].label in paths and reading.format == "auto"
    lone = lone and not (reading.strip_html and is_page_name(documents[0].label))
    if lone or (shards and documents and not any(entry.size for entry in documents)):
        order = {path: index for index, path in enumerate(paths)}
        shards.insert(min(order.get(documents[0].label, 0), len(shards)), documents[0])
        documents = []
    cores = cores_for(sum(entry.size for entry in shards))
    files = open_shards(shards, lambda entry: open_file(entry, reading, scratch), cores)
    for source in files:
        if among_others or len(files) > 1 or documents:
            source.prefix = f"{source.label}:"
    doubts = [doubt for source in files for doubt in source.doubts] + doubt_set_aside(shard_paths)
    if len({(source.format, source.holds, source.has_ids) for source in files}) > 1:
        # An empty shard has no form of its own to disagree with the others.
        files = [source for source in files if next(source.batches(), None)] or files[:1]
        read = {source.label for source in files}
        files[0].empty_shards = [entry for entry in shards if entry.label not in read]
    if companions:
        from mrlsh.io.readers.containers.arrow import ArrowSource

        if table := next((file for file in files if isinstance(file, ArrowSource)), None):
            table.companions = companions
    sources: list[Source] = list(files)
    if documents and usual_holds(reading) != "text":
        raise UsageError("--format files gives texts, and this metric needs vectors")
    if documents or not files:
        label = paths[0] if len(paths) == 1 else f"{len(documents)} text files"
        sources.append(texts := FilesSource(documents, label, reading))
        texts.skips_binary = texts.has_text()
        doubts += sources[-1].doubts
    for each in sources:
        each.doubts = ()
    sources[0].doubts = _one_of_each_kind(doubts)
    sources[0].assumed = [*sources[0].assumed, *describe_left_out(left_out)]
    tell_passed_over(passed_over, sources)
    return sources


def _below(folder: str, entry: InputFile) -> str:
    return entry.label.removeprefix(folder).lstrip("/")


def _without_companions(
    entries: list[InputFile], reading: Reading, passed_over: list[str]
) -> tuple[list[InputFile], list[InputFile]]:
    """A folder's files that describe a saved data set, and those that are left to read."""
    if reading.format not in ("auto", "arrow"):
        return [], entries
    files = {entry.label: entry for entry in entries}
    saved = find_saved(files, lambda label: b"".join(read_chunks(files[label].path, label)))
    passed_over += sorted(saved.strays)
    for label in saved.strays:
        del files[label]
    return [files.pop(label) for label in sorted(saved.companions)], list(files.values())


def _one_of_each_kind(doubts: list[str]) -> list[str]:
    """Doubts end in "; remedy". Of those with one remedy, the first speaks for the rest."""
    problems = defaultdict(list)
    for doubt in doubts:
        problem, _, remedy = doubt.rpartition("; ")
        problems[remedy].append(problem)
    return [
        f"{first} (likewise in {counted(len(rest), 'more file')}); {remedy}"
        if rest
        else f"{first}; {remedy}"
        for remedy, (first, *rest) in problems.items()
    ]


def _entry(path: str, reading: Reading, scratch: Path, stdin: IO[bytes] | None) -> InputFile:
    if path == "-":
        if not stdin and (sys.stdin is None or sys.stdin.closed):
            raise InputError("standard input is closed")
        copy = copy_to_scratch(stdin or sys.stdin.buffer, path, scratch, reading.max_record_bytes)
    elif stat.S_ISREG(_status(path).st_mode):
        copy = Path(path)
    else:
        with opened(Path(path), path) as stream:
            copy = copy_to_scratch(stream, path, scratch, reading.max_record_bytes)
    return InputFile(copy, path, copy.stat().st_size)


def _status(path: str) -> os.stat_result:
    try:
        return os.stat(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def _walk(folder: str, above: tuple[str, ...], hidden: list[str]) -> Iterator[InputFile]:
    """The files in and below a folder. The paths of hidden ones are added to ``hidden``."""
    real = os.path.realpath(folder)
    if real in above:  # a link back to a folder that is being read
        return
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from error
    for name in names:
        path = os.path.join(folder, name)
        if is_hidden(name):
            hidden.append(path)
            continue
        status = _status(path)
        if stat.S_ISDIR(status.st_mode):
            yield from _walk(path, (*above, real), hidden)
        elif stat.S_ISREG(status.st_mode):
            yield InputFile(Path(path), path, status.st_size)


def _is_beside_shards(entry: InputFile) -> bool:
    return is_beside_shards(os.path.basename(entry.label))


def _are_documents(entries: list[InputFile], reading: Reading, is_folder: bool) -> bool:
    """True of plain text files, False of files of records. Refuses a folder that has both."""
    if reading.format != "auto" or usual_holds(reading) != "text":
        return reading.format == "files"
    filled = [e for e in entries if e.size and not (is_folder and _is_beside_shards(e))]
    if not filled:
        return not any(format_by_name(entry.label) for entry in entries)
    named = [entry for entry in filled if format_by_name(entry.label)]
    unnamed = [entry for entry in filled if not format_by_name(entry.label)]
    # A million documents are not opened twice: the first few speak for them.
    plain = [entry for entry in unnamed[:_SAMPLE_FILES] if not has_records(entry, reading)]
    if plain and named:
        raise mixed_folder(plain[0].label, named[0].label)
    return bool(plain)
