"""From one file to the source that reads its format."""

import sys
from pathlib import Path

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.bytes.charsets import detect_charset
from mrlsh.io.bytes.compression import codec_of, opened, read_chunks, read_head
from mrlsh.io.bytes.textfile import TextFile
from mrlsh.io.pipes import copy_to_scratch
from mrlsh.io.readers.base import FileSource
from mrlsh.io.readers.files import InputFile
from mrlsh.io.readers.lines import LineSource
from mrlsh.io.sniff import (
    BINARY_FORMATS,
    binary_format,
    marked_format,
    plain_format,
    read_as,
)
from mrlsh.io.structured import refuse_structured


def has_records(entry: InputFile, reading: Reading) -> bool:
    head = next(read_chunks(entry.path, entry.label))
    try:
        if binary_format(head, entry.label):
            return True
        text = detect_charset(head, reading.encoding, entry.label).decode(head)
    except InputError:
        return False
    return marked_format(text, entry.label, reading) is not None


def open_file(entry: InputFile, reading: Reading, scratch: Path) -> FileSource:
    path, label, form = entry.path, entry.label, reading.format
    head = None if form in BINARY_FORMATS else read_head(path, label)
    found = binary_format(head.data, label) if head and form == "auto" else form
    source: FileSource
    if found == "warc":  # it is read in order, so it need not be unpacked first
        from mrlsh.io.readers.containers.warc import WarcSource

        source = WarcSource(path, label, reading)
    elif found in BINARY_FORMATS:
        with opened(path, label) as stream:
            if codec_of(stream.read(16)):
                stream.seek(0)
                path = copy_to_scratch(stream, label, scratch, sys.maxsize)
        source = _open_binary(path, label, found, reading, scratch)
    else:
        file = TextFile(path, label, reading, head)
        if form == "auto":
            text = file.head()
            refuse_structured(text, label)
            form = marked_format(text, label, reading) or plain_format(text, reading)
        source = _open_text(file, form, reading, scratch)
        file.forget_head()
    source.assumed, source.scratch = [*read_as(source.format, reading), *source.assumed], scratch
    return source


def _open_text(file: TextFile, form: str, reading: Reading, scratch: Path) -> FileSource:
    if form == "json":
        from mrlsh.io.readers.jsonarray import ArraySource

        return ArraySource(file, reading)
    if form in ("csv", "tsv"):
        from mrlsh.io.readers.delimited import DelimitedSource

        return DelimitedSource(file, form, reading, scratch)
    return LineSource(file, form, reading, scratch)


def _open_binary(path: Path, label: str, form: str, reading: Reading, scratch: Path) -> FileSource:
    if form == "parquet":
        from mrlsh.io.readers.parquet import ParquetSource

        return ParquetSource(path, label, reading)
    if form == "xlsx":
        from mrlsh.io.readers.xlsx import SheetSource

        return SheetSource(path, label, reading)
    if form == "npy":
        from mrlsh.io.readers.containers.npy import NpySource

        return NpySource(path, label, reading)
    if form == "arrow":
        from mrlsh.io.readers.containers.arrow import ArrowSource

        return ArrowSource(path, label, reading)
    from mrlsh.io.readers.containers.vectors import FvecsSource, NpzSource

    if form == "npz":
        return NpzSource(path, label, reading, scratch)
    return FvecsSource(path, label, reading)
