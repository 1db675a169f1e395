"""From the listing of a remote address to sources. The first few files of a kind speak for all."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import compress
from pathlib import Path
from typing import Protocol

from mrlsh.config import positions
from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, MrlshError
from mrlsh.io.bytes.compression import codec_of, suffixes
from mrlsh.io.fields import usual_holds
from mrlsh.io.folders.passed_over import is_beside_shards, is_hidden, mixed_folder, tell_passed_over
from mrlsh.io.folders.saved_datasets import COMPANION, find_saved
from mrlsh.io.folders.selection import describe_left_out, select
from mrlsh.io.opening import has_records, open_file
from mrlsh.io.readers import remote
from mrlsh.io.readers.files import FilesSource, InputFile
from mrlsh.io.readers.remote import RemoteFile, RemoteSource, WholeFile
from mrlsh.io.records import Layout
from mrlsh.io.sniff import format_by_name
from mrlsh.io.source import Source
from mrlsh.io.structured import is_page_name

_INSPECTED = 4
_ONE_A_FILE = "one document a file"


class RemoteReader(Protocol):
    def head(self, uri: str, size: int) -> bytes: ...

    def download(self, uri: str, size: int, path: Path) -> None: ...


def sources_at(
    given: str, files: list[tuple[str, int]], store: RemoteReader, reading: Reading, scratch: Path
) -> list[RemoteFile]:
    """``files`` are all that lie at the address, with their sizes."""
    taken = sorted(remote.visible(given, files), key=lambda file: file[0].split("/"))
    is_named = len(taken) == 1 and remote.is_named(given, taken[0][0])
    companions: list[tuple[str, int]] = []
    if reading.format in ("auto", "arrow"):
        saved = find_saved(dict(taken), lambda uri: store.head(uri, remote.HEAD_BYTES))
        companions = [file for file in taken if file[0] in saved.companions]
        others = saved.companions | saved.strays
        taken = [file for file in taken if file[0] not in others]
    depth = len(remote.path_names(given))
    below = {uri: "/".join(remote.path_names(uri)[depth:]) for uri, _ in taken}
    inside = [uri for uri in below if below[uri]]  # the rest were named, or matched by a pattern
    chosen = select(given, [below[uri] for uri in inside], reading)
    if left_out := set(inside) - set(compress(inside, chosen)):
        taken, companions = [file for file in taken if file[0] not in left_out], []
    if not is_named and reading.format != "files" and any(format_by_name(u) for u, _ in taken):
        taken = [file for file in taken if not is_beside_shards(file[0].rpartition("/")[2])]

    sources: list[RemoteFile] = []
    inspected: dict[object, list[RemoteFile]] = defaultdict(list)
    for uri, size in taken:
        extension, codec = suffixes(uri)
        models = inspected[re.sub(r"\d+$", "", extension), codec]
        if _speak_for_the_rest(models):
            sources.append(models[-1].like(uri, size))
            continue
        sources.append(source := _inspect(uri, size, store, reading, scratch))
        if not source.is_blank:
            models.append(source)
    if not is_named:
        _settle_documents(sources, reading)
    for uri, size in companions:
        layout = Layout(COMPANION, sources[0].holds, reading.expects)
        sources.append(WholeFile(uri, size, layout, reading))

    for_hadoop = sum(not remote.is_hidden_from_hadoop(given, uri) for uri, _ in files)
    for source in sources:
        if isinstance(source, RemoteSource) and source.stored > positions.MAX_NUMBER:
            raise InputError(f"{source.label}: is over 1 TiB; cut it into smaller files")
        source.given, source.files_at_given = given, for_hadoop
    _tell_of_the_rest(given, [file for file in files if file[0] not in left_out], sources)
    if sources:
        sources[0].assumed = [*sources[0].assumed, *describe_left_out(len(left_out))]
    return sources


def settle_together(sources: Sequence[Source]) -> None:
    """What depends on the other files of one side of a run, as it does for local ones."""
    whole = [source for source in sources if isinstance(source, WholeFile)]
    plain = [source for source in whole if source.is_plain_text]
    if len(plain) > 1:
        _make_documents(plain)
    elif plain and plain[0].refusal:
        raise plain[0].refusal
    if len(sources) - sum(source.format == COMPANION for source in whole) > 1:
        for source in whole:
            source.prefix = f"{source.label}:"


def _speak_for_the_rest(models: list[RemoteFile]) -> bool:
    if models and isinstance(models[-1], WholeFile):
        return True  # a task looks at each such file for itself
    if len(models) < _INSPECTED:
        return False
    return not models[0].layout.counts_line and len({model.layout for model in models}) == 1


def _inspect(
    uri: str, size: int, store: RemoteReader, reading: Reading, scratch: Path
) -> RemoteFile:
    head = store.head(uri, remote.HEAD_BYTES)
    with suppress(InputError):  # the local readers will say the same, unless they can read it
        if lines := remote.inspect(uri, size, head, reading):
            return lines
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        entry = InputFile(Path(folder, "copy"), uri, size)
        entry.path.write_bytes(head)
        try:
            source = _open(entry, reading)
        except MrlshError:
            if len(head) >= size:
                raise
            store.download(uri, size, entry.path)  # Parquet, for one, is described at its end
            source = _open(entry, reading)
    source.codec = codec_of(head)
    return source


def _open(entry: InputFile, reading: Reading) -> WholeFile:
    """``entry`` may have only the start of the file."""
    is_page = reading.format == "auto" and reading.strip_html and is_page_name(entry.label)
    if reading.format == "files":
        return _open_document(entry, reading)
    may_be_text = reading.format == "auto" and usual_holds(reading) == "text"
    is_plain = may_be_text and not format_by_name(entry.label) and not has_records(entry, reading)
    try:
        local = open_file(entry, reading, entry.path.parent)
    except MrlshError as error:
        if not is_plain:
            raise
        source = _open_document(entry, reading)
        source.is_plain_text, source.refusal = True, None if is_page else error
        return source
    plain = Layout(local.format, local.holds, reading.expects, local.has_ids)
    source = WholeFile(entry.label, entry.size, getattr(local, "layout", plain), reading)
    source.size = local.size * entry.size // entry.path.stat().st_size
    source.first, source.unit, source.is_plain_text = local.head(), local.unit, is_plain
    source.assumed, source.doubts = local.assumed, local.doubts
    return source


def _open_document(entry: InputFile, reading: Reading) -> WholeFile:
    local = FilesSource([entry], entry.label, reading)
    layout = Layout("files", local.holds, reading.expects, has_ids=True)
    source = WholeFile(entry.label, entry.size, layout, reading)
    source.first, source.assumed, source.doubts = local.head(), local.assumed, local.doubts
    return source


def _settle_documents(sources: list[RemoteFile], reading: Reading) -> None:
    """In a folder, a plain text file is one document."""
    plain = [source for source in sources if isinstance(source, WholeFile) and source.is_plain_text]
    named = [source for source in sources if format_by_name(source.label)]
    if plain and named:
        raise mixed_folder(plain[0].label, named[0].label)
    if plain:
        for index, source in enumerate(sources):
            if isinstance(source, RemoteSource):
                sources[index] = source.as_whole(reading)
        _make_documents([source for source in sources if isinstance(source, WholeFile)])


def _make_documents(sources: list[WholeFile]) -> None:
    for source in sources:
        source.layout = Layout("files", "text", source.layout.expects, has_ids=True)
        source.holds, source.format, source.has_ids = "text", "files", True
        source.assumed, source.doubts, source.refusal = [_ONE_A_FILE], (), None


def _tell_of_the_rest(given: str, files: list[tuple[str, int]], sources: list[RemoteFile]) -> None:
    read, depth = {source.label for source in sources}, len(remote.path_names(given)) + 2
    rest: dict[str, int] = {}
    for uri, size in files:
        if uri not in read:
            names = uri.split("/")
            hidden = (at for at in range(depth + 1, len(names)) if is_hidden(names[at]))
            path = "/".join(names[: next(hidden, len(names)) + 1])  # a hidden folder counts once
            rest[path] = rest.get(path, 0) + size
    if rest and not sources:  # a source with no record, for the summary to speak of
        sources.append(RemoteSource(given, 0, Layout("jsonl", "text", "text"), 0))
    if sources:
        tell_passed_over(list(rest), sources, empty={uri for uri in rest if not rest[uri]})
