"""Which format a file has, by its extension and its first bytes."""

import json
import re

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.bytes.compression import suffixes
from mrlsh.io.fields import find_content, find_id
from mrlsh.io.records import is_number
from mrlsh.io.signature_file import SIGNATURE_TAG
from mrlsh.io.source import SAMPLE_LINES
from mrlsh.io.structured import ARROW, WARC
from mrlsh.io.wrapped import wraps_records

EXTENSIONS = {
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".json": "json",
    ".csv": "csv",
    ".tsv": "tsv",
    ".tab": "tsv",
    ".parquet": "parquet",
    ".pq": "parquet",
    ".xlsx": "xlsx",
    ".xlsm": "xlsx",
    ".npy": "npy",
    ".npz": "npz",
    ".fvecs": "fvecs",
    ".arrow": "arrow",
    ".arrows": "arrow",
    ".feather": "arrow",
    ".warc": "warc",
    ".wet": "warc",
    ".sets": "sets",
    ".vec": "vectors",
    ".vectors": "vectors",
    ".sig": "signatures",
    ".signatures": "signatures",
}
BINARY_FORMATS = ("parquet", "xlsx", "npy", "npz", "fvecs", "arrow", "warc")

_TITLES = {
    "jsonl": "JSONL",
    "json": "a JSON array",
    "csv": "CSV",
    "tsv": "TSV",
    "parquet": "Parquet",
    "arrow": "Arrow",
    "warc": "WARC",
    "lines": "one document a line",
    "id-text": "id-text (each line's first word is its id; --format lines makes it text)",
}
_FOREIGN = {
    rb"PK\x03\x04": "a zip archive; unpack it",
    rb".{257}ustar[\0 ]": "a tar archive; unpack it",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office file; save it as xlsx or CSV",
    rb"%PDF-[0-9]": "a PDF file; extract its text",
    rb"FEA1\0": "a Feather file of version 1; save it again with a current library",
    rb"SQLite format 3\0": "an SQLite database; export it as CSV or JSONL",
}
_ARRAY = re.compile(r'\[\s*(\{\s*["}]|\[\s*[-0-9"\]]|("([^"\\]|\\.)*+"|null)\s*(,|\]\s*$)|\]\s*$)')
_OBJECT = re.compile(r'\{\s*"([^"\\]|\\.)*+"\s*:')
_ID = re.compile(r"\s*([A-Za-z][A-Za-z_.:/#-]*[0-9]+(\s|$)|[0-9]+\t)")
_NPZ = re.compile(rb"PK\x03\x04.{26}[^\0/]+\.npy\x01\0", re.DOTALL)  # NumPy writes zip64
_LEAST_IDS = 3


def format_by_name(name: str) -> str | None:
    """The format that a name's extension promises."""
    return EXTENSIONS.get(suffixes(name)[0])


def read_as(form: str, reading: Reading) -> list[str]:
    """The format for the summary, unless the user gave it."""
    return [f"read as {_TITLES.get(form, form)}"] if reading.format == "auto" else []


def binary_format(head: bytes, label: str) -> str | None:
    """The format of a file that is not text. Refuses well-known ones that are not ours."""
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head.startswith((b"PAR1\x15", b"PAR1PAR1")):
        return "parquet"
    if ARROW.match(head):
        return "arrow"
    if WARC.match(head):
        return "warc"
    named = format_by_name(label)
    if head.startswith(b"PK") and (named == "npz" or _NPZ.match(head)):
        return "npz"
    if head.startswith(b"PK\x03\x04") and (named == "xlsx" or b"xl/workbook.xml" in head):
        return "xlsx"
    for magic, what in _FOREIGN.items():
        if re.match(magic, head, re.DOTALL):
            raise InputError(f"{label}: is {what}")
    return named if named in BINARY_FORMATS else None


def marked_format(head: str, label: str, reading: Reading) -> str | None:
    """The format that a text's extension or syntax shows; None for plain text."""
    lines, named = _first_lines(head), format_by_name(label)
    if any(map(_is_signature, lines[:3])):
        return "signatures"
    if named not in (None, "json", "jsonl"):
        return named
    start = head.lstrip()
    if start.startswith("[") and _is_json(lines[0]):
        lone_vector = re.match(r"\[\s*[-0-9]", start) and (named or reading.expects != "text")
        if lone_vector or (len(lines) > 1 and (named or _is_json(lines[1]))):
            return "jsonl"
    if _ARRAY.match(start) or (named == "json" and start.startswith("[")):
        return "json"
    if named in (None, "json") and wraps_records(start, reading):
        return "json"
    if named == "json" and lines and lines[0].strip() == "{":
        raise InputError(
            f"{label}: holds one JSON object, where an array of records or JSONL is expected"
        )
    if named or (lines and _OBJECT.match(lines[0].lstrip())):
        return "jsonl"
    return _table_format(lines, reading)


def plain_format(head: str, reading: Reading) -> str:
    """The format of plain text that stands alone."""
    if reading.expects in ("vector", "code"):
        return "vectors"
    return "id-text" if not reading.no_ids and _starts_with_ids(_first_lines(head)) else "lines"


def _first_lines(head: str) -> list[str]:
    lines = head.lstrip().split("\n" if "\n" in head else "\r", SAMPLE_LINES)[:SAMPLE_LINES]
    return [line for line in lines if line.strip()]


def _is_signature(line: str) -> bool:
    return line.partition("\t")[2].startswith(SIGNATURE_TAG)


def _is_json(line: str) -> bool:
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def _table_format(lines: list[str], reading: Reading) -> str | None:
    """CSV or TSV under another name: shown by a header that we know, or by rows of numbers."""
    for delimiter, form in (("\t", "tsv"), (";", "csv"), (",", "csv")):
        rows = [line.split(delimiter, 64)[:64] for line in lines[:5]]
        for row in rows:
            has_id, has_content = (
                find(row, reading) is not None for find in (find_id, find_content)
            )
            alike = row is rows[0] and all(len(other) >= len(row) > 1 for other in rows)
            names_only = all(re.fullmatch(r'"?[\w.-]*"?\r?', cell) for cell in row)
            if has_content and (has_id or reading.text_field or (alike and names_only)):
                return form
            if has_id and alike and reading.expects in ("vector", "code"):
                return form
        if reading.expects in ("vector", "code") and form == "csv" and rows:
            last = rows[min(len(rows) - 1, 3)]
            spaced = len(last[0].split()) > 1 or any(len(cell.split()) > 1 for cell in last[1:])
            if len(last) > 1 and not spaced and is_number(last[1].strip('"\r')):
                return form
    return None


def _starts_with_ids(lines: list[str]) -> bool:
    """True if all lines start with distinct tokens such as ``t120``, alike but for the number.

    Bare numbers count only before a tab: years and house numbers begin ordinary lines too.
    """
    if len(lines) > 100:
        lines = lines[:-1]  # it may be cut inside its first token
    rows = [line.split(None, 1) for line in lines]
    firsts = {row[0] for row in rows}
    return (
        len(firsts) == len(rows) >= _LEAST_IDS
        and sum(len(row) == 2 for row in rows) > len(rows) / 2
        and all(map(_ID.match, lines))
        and len({first.rstrip("0123456789") for first in firsts}) == 1
    )
