"""The output of dedup: the input in its own format, less some records."""

import gzip
import os
import re
import shutil
from collections import deque
from collections.abc import Sequence
from importlib import import_module
from itertools import compress, takewhile
from pathlib import Path
from typing import IO, Any, cast

from mrlsh.errors import RunError, UsageError
from mrlsh.io.bytes.compression import check_codec, codec_of, created, opened, suffixes
from mrlsh.io.parallel.cores import Cores
from mrlsh.io.readers.base import FileSource, Removed, kept_mask, runs
from mrlsh.io.readers.files import FilesSource, InputFile
from mrlsh.io.readers.lines import LineSource
from mrlsh.io.readers.parquet import ParquetSource
from mrlsh.io.readers.remote import is_remote, path_names
from mrlsh.io.sniff import BINARY_FORMATS, format_by_name
from mrlsh.io.source import Source
from mrlsh.io.writers import lines, partitions
from mrlsh.io.writers.streams import is_stream
from mrlsh.messages import listed

_FILE_COST = 16 << 10  # making a file takes as long as copying so many bytes
_SUFFIXES: dict[str | None, str] = {"gzip": ".gz", "bzip2": ".bz2", "xz": ".xz", "zstd": ".zst"}


def check_kept(sources: Sequence[Source], name: str, mirror: bool = False) -> None:
    """Refuse, before the run, what ``write_kept`` could not write."""
    for source in sources:
        if not isinstance(source, FileSource | FilesSource):
            raise UsageError(f"{source.label}: only local files can be written to {name}")
        if mirror and source.label == "-":
            raise UsageError("--mirror keeps the names of files, and standard input has none")
        if check := getattr(source, "check_writable", None):
            check()
    if mirror or _is_folder(sources, name):
        check_folder(name, "files" if mirror else "text files")
        return
    check_codec(name)
    first, *others = files = [source for source in sources if isinstance(source, FileSource)]
    for other in others:
        if other.shape != first.shape:
            raise UsageError(
                f"{first.label} and {other.label} differ in format, fields, encoding or line "
                f"ends, so they cannot share {name}; give a folder, with a / at the end"
            )
    if tables := [source for source in files if isinstance(source, ParquetSource)]:
        from mrlsh.io.writers.parquet_columns import Shard, join_columns

        join_columns(list(map(Shard, tables)))
    promised = format_by_name(name)
    allowed = {None, first.format, *(format_by_name(source.label) for source in files)}
    if promised not in allowed or (first.format in BINARY_FORMATS and suffixes(name)[0] == ".txt"):
        raise UsageError(
            f"{name}: the kept records are written in the input's own format, {first.format}; "
            "give a name with an extension to match"
        )


def check_folder(name: str, kept: str = "files") -> None:
    """Refuse a local name that a new folder cannot have."""
    if format_by_name(name) and not name.endswith("/"):
        raise UsageError(f"{name}: the kept {kept} go to a folder; give a folder's name")
    if os.path.exists(name) and not os.path.isdir(name):
        raise UsageError(f"{name}: is not a folder, and the kept files need one")
    if os.path.isdir(name) and os.listdir(name):
        raise UsageError(f"{name}: is a folder that is not empty")


def mirror_names(labels: Sequence[str], given: Sequence[str]) -> list[str]:
    """The files' paths below the deepest folder that holds all that was ``given``."""
    if not labels:
        return []
    paths = list(map(_parts, labels))
    levels = zip(*{path[:-1] for path in paths}, *map(_parts, given), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    names = ["/".join(filter(None, path[shared:])) for path in paths]  # a host may be empty
    seen: dict[str, str] = {}
    for label, name in zip(labels, names, strict=True):
        if name in seen:
            raise UsageError(f"{seen[name]} and {label} would both be kept as {name}")
        seen[name] = label
    return names


def write_shard(source: FileSource, removed: Removed, path: Path, cores: Cores) -> None:
    """One file's kept records, compressed as it is, whatever its name says."""
    file: Any = source if source.format == "warc" else getattr(source, "file", None)
    name = name_with_codec(file.path, source.label) if file else source.label
    _create([(source, removed)], path, name, None, cores)


def name_with_codec(path: Path, name: str) -> str:
    """With the suffix of the file's compression, if the name lacks one."""
    if suffixes(name)[1]:
        return name
    with opened(path, name) as stream:
        return name + _SUFFIXES.get(codec_of(stream.read(16)), "")


def write_kept(
    sources: Sequence[Source],
    removed: Sequence[Removed],
    target: Path,
    name: str,
    given: Sequence[str],
    mirror: bool,
    cores: Cores,
) -> None:
    """Create ``target``, a file or a folder as ``name`` says.

    ``removed[i]`` holds, in ascending order, the numbers of the records to drop from
    ``sources[i]``. All else stays, bad records included. ``given`` are the paths that the
    sources were found under. The first source gets a doubt if a partition column is lost.
    """
    pairs = list(zip(sources, removed, strict=True))
    shards = [(source, numbers) for source, numbers in pairs if isinstance(source, FileSource)]
    root = partitions.root_of(given)
    if not (mirror or _is_folder(sources, name)):
        _create(shards, target, name, root, cores)
        _doubt_partitions([source for source, _ in shards], root, name)
        return
    documents = [(source, numbers) for source, numbers in pairs if isinstance(source, FilesSource)]
    labels = [source.label for source, _ in shards]
    labels += [entry.label for source, _ in documents for entry in source.entries]
    unchanged = _companions(sources)
    if mirror or unchanged:
        unchanged += [shard for source, _ in shards for shard in source.empty_shards]
    labels += [label for _, label, _ in unchanged]
    names = mirror_names(labels, given) if mirror else _relative_names(labels, root)
    copies = dict(zip(labels, names, strict=True))

    def place(label: str) -> Path:
        path = target / copies[label]
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    total = max(sum(shard.size for shard, _ in shards), 1)
    shards.sort(key=lambda pair: -pair[0].size)  # so that the workers finish together

    def write(index: int) -> None:
        shard, numbers = shards[index]
        own = Cores(max(round(cores.count * shard.size / total), 1))
        if mirror:
            write_shard(shard, numbers, place(shard.label), own)
        else:
            _create([(shard, numbers)], place(shard.label), shard.label, None, own)

    def copy_files(entries: list[InputFile]) -> None:
        for entry in entries:
            shutil.copyfile(entry.path, place(entry.label))

    target.mkdir()
    if any(isinstance(shard, ParquetSource) for shard, _ in shards):
        import_module("mrlsh.io.writers.parquet")  # once, and not in each worker
    cores.run(write, len(shards))
    for path, label, size in unchanged:
        if os.path.getsize(shutil.copyfile(path, place(label))) != size:
            raise RunError(f"{label}: was changed during the run")
    for source, numbers in documents:
        entries = compress(source.entries, kept_mask(numbers, 0, len(source.entries)))
        deque(cores.map(copy_files, runs(entries, lambda entry: entry.size + _FILE_COST)), maxlen=0)


def _create(
    shards: Sequence[tuple[FileSource, Removed]],
    path: Path,
    name: str,
    root: Path | None,
    cores: Cores,
) -> None:
    if shards[0][0].is_line_based:
        lines.write_kept(cast("Sequence[lines.Shard]", shards), path, name, cores)
        return
    if shards[0][0].format != "warc" or suffixes(name)[1] != "gzip":
        with created(path, name, cores) as out:
            _write_file(shards, out, root, cores)
        return
    from mrlsh.io.readers.containers.warc import WarcSource

    with path.open("wb") as out:
        for source, removed in shards:
            assert isinstance(source, WarcSource)
            source.write_members(removed, out)
        if not out.tell():
            out.write(gzip.compress(b"", mtime=0))


def _write_file(
    shards: Sequence[tuple[FileSource, Removed]], out: IO[bytes], root: Path | None, cores: Cores
) -> None:
    """``root`` is given if the partition folders below it do not come along."""
    tables = [(source, numbers) for source, numbers in shards if isinstance(source, ParquetSource)]
    if not tables:
        shards[0][0].write_kept(shards, out)
        return
    from mrlsh.io.writers import parquet

    labels = [source.label for source, _ in tables]
    parquet.write_kept(tables, partitions.columns(labels, root) if root else {}, out, cores)


def _doubt_partitions(shards: Sequence[FileSource], root: Path, name: str) -> None:
    """Only Parquet gains columns: the records of other formats stay as they were given."""
    first = shards[0]
    if isinstance(first, ParquetSource):
        return
    columns = partitions.columns([shard.label for shard in shards], root)
    if lost := [column for column in columns if not _has_field(first, column)]:
        doubt = (
            f"{name}: lacks {listed(lost)}, which only the names of the input's folders hold; "
            "to keep the folders, write to a folder, with a / at the end"
        )
        first.doubts = [*first.doubts, doubt]


def _has_field(source: FileSource, name: str) -> bool:
    from mrlsh.io.readers.grid import GridSource
    from mrlsh.io.readers.jsonarray import ArraySource

    if isinstance(source, GridSource):
        return name in source.columns.header
    if isinstance(source, LineSource | ArraySource) and source.format in ("json", "jsonl"):
        return bool(re.search(rf'"{re.escape(name)}"\s*:', source.file.head()))
    return False


def _companions(sources: Sequence[Source]) -> list[tuple[Path, str, int]]:
    return [file for source in sources for file in getattr(source, "companions", ())]


def _is_folder(sources: Sequence[Source], name: str) -> bool:
    if name.endswith("/") or os.path.isdir(name):
        return True
    if any(isinstance(source, FilesSource) for source in sources):
        return True
    if _companions(sources) and not (format_by_name(name) or is_stream(name)):
        return True
    return len(sources) > 1 and suffixes(name) == ("", None) and not os.path.exists(name)


def _parts(path: str) -> tuple[str, ...]:
    if is_remote(path):
        return (path.split("/")[2], *path_names(path))
    return tuple(os.path.abspath(path).rstrip("/").split("/"))


def _relative_names(labels: Sequence[str], root: Path) -> list[str]:
    """Paths less the folders that they all share, but for partition folders below ``root``."""
    paths = [Path(os.path.abspath(label)) for label in labels]
    shared = Path(os.path.commonpath([path.parent for path in paths])) if paths else root
    for folder in [shared, *shared.parents]:
        if root in folder.parents and partitions.is_partition(folder.name):
            shared = folder.parent
    return [str(path.relative_to(shared)) for path in paths]
