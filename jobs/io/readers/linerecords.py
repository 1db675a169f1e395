"""Records of one line each. Local files and a cluster's mappers share these parsers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, UsageError
from mrlsh.io.fields import refuse_extra_fields
from mrlsh.io.readers import keys
from mrlsh.io.readers.jsonrecords import json_doubts, json_layout, parse_json
from mrlsh.io.records import Layout, Record, collect, has_decimal_commas, is_number
from mrlsh.io.signature_file import SIGNATURE_TAG
from mrlsh.io.source import SAMPLE_LINES, Batch, Holds
from mrlsh.messages import quoted

SAMPLE_BYTES = 1 << 20
_MANY_IDS = 100  # so many lines do not start with Q1, Q2 and so on by chance

LINE_FORMATS: dict[str, Holds] = {
    "jsonl": "text",
    "lines": "text",
    "id-text": "text",
    "sets": "set",
    "signatures": "signature",
    "vectors": "vector",
}


def take_sample(lines: Iterable[bytes]) -> list[bytes]:
    """The first lines, less the blank ones after the very first."""
    sample: list[bytes] = []
    size = 0
    for line in lines:
        if not sample or line.strip():
            sample.append(line)
            size += len(line)
        if len(sample) == SAMPLE_LINES or (size > SAMPLE_BYTES and len(sample) > 1):
            break
    return sample


def line_layout(
    form: str, sample: list[bytes], reading: Reading, label: str
) -> tuple[Layout, list[str]]:
    """Settle how to parse a file by its first lines. Also gives what was assumed."""
    if form == "jsonl":
        return json_layout(form, sample, reading, label)
    lines = [line.decode(errors="replace").removeprefix("\ufeff") for line in sample]
    filled = any(map(str.strip, lines))
    if filled and (reading.text_field or reading.id_field) and form != "signatures":
        raise InputError(
            f"{label}: is read as {form}, which has no fields to name; "
            "if it is in another format, give --format"
        )
    if filled:
        refuse_extra_fields(reading, form, label)
    has_ids = form != "lines" and not reading.no_ids
    layout = Layout(
        form, LINE_FORMATS[form], reading.expects, has_ids, max_dimensions=reading.max_dimensions
    )
    if layout.holds == "signature":
        return layout, []
    if reading.expects in ("vector", "code"):
        return _vector_layout(replace(layout, holds="vector"), lines, reading, label)
    if layout.holds == "vector":
        raise UsageError(f"{label}: vectors need --metric cosine, euclidean or hamming")
    if layout.holds == "set" and reading.expects == "string":
        raise UsageError(f"{label}: holds sets, and edit distance needs texts")
    return layout, []


def line_doubts(layout: Layout, sample: list[bytes], reading: Reading, label: str) -> list[str]:
    """What may be wrong with the layout that ``line_layout`` chose."""
    if layout.format == "jsonl":
        return json_doubts(layout, sample, reading, label)
    if reading.format != "auto" or reading.no_ids or layout.counts_line:
        return []
    lines = [line.decode(errors="replace") for line in sample[:_MANY_IDS] if line.strip()]
    if layout.format == "id-text":
        if len(sample) >= _MANY_IDS or all(re.match(r"\s*\S+\t", line) for line in lines):
            return []
        return [
            f"{label}: each line's first word, such as {quoted(lines[0].split()[0])}, is taken for "
            "its id, and not compared; give --format lines if it is text, or else --format id-text"
        ]
    if layout.holds != "vector":
        return []
    rows = [_split_word(line, layout.max_dimensions) for line in lines]
    width = max(map(len, rows), default=0)
    columns = list(zip(*(row for row in rows if len(row) == width), strict=True))
    if not layout.has_ids:
        remedy = "move the ids to the start of the lines, or give --no-ids if there are none"
        return keys.doubt_dimensions([str(n + 1) for n in range(width)], columns, label, remedy)
    is_fingerprint = layout.expects == "code" and width == 2
    if width < 2 or is_fingerprint or not keys.may_be_a_dimension(columns):
        return []
    return [
        f"{label}: each line's first number is taken for its id, and not compared; give --no-ids "
        "if it is a dimension, or else --format vectors"
    ]


def _vector_layout(
    layout: Layout, lines: list[str], reading: Reading, label: str
) -> tuple[Layout, list[str]]:
    rows = [_split_word(line, 64)[:64] for line in lines if line.strip()]
    assumed = []
    if _starts_with_counts(lines):
        layout, rows = replace(layout, counts_line=True), rows[1:]
        assumed.append("first line is a word2vec header")
    elif layout.has_ids and rows:
        bare = all(len(row) == 1 for row in rows)
        if bare or (reading.format == "auto" and not _starts_with_ids(rows)):
            layout = replace(layout, has_ids=False)
        if bare or reading.format == "auto":
            assumed.append("ids from the first column" if layout.has_ids else "no id column")
    ids = 1 if layout.has_ids else 0
    if has_decimal_commas(token for row in rows[:100] for token in row[ids:]):
        if all(len(row) <= 1 + ids for row in rows):
            raise InputError(
                f"{label}: {quoted(rows[0][-1])} may be one number or two; "
                "write decimals with a point, or part the numbers with spaces"
            )
        layout = replace(layout, decimal_comma=True)
        assumed.append("decimal commas")
    return layout, assumed


def _split_word(line: str, maxsplit: int) -> list[str]:
    """Like str.split, but only at ASCII space: GloVe and fastText have words with other kinds."""
    return [part.decode() for part in line.encode().split(None, maxsplit)]


def _starts_with_counts(lines: list[str]) -> bool:
    counts = re.fullmatch(r"(?a)\s*[0-9]+\s+([0-9]{1,9})\s*", lines[0]) if len(lines) > 1 else None
    # With one dimension the header looks like any other record, so it is taken for one.
    if counts is None or int(counts[1]) < 2:
        return False
    fits = [len(_split_word(line, -1)) == int(counts[1]) + 1 for line in lines[1:4]]
    if fits[0]:
        return True
    # The first vector may be the odd one. Below a header, though, lines start with words.
    return fits[1:] == [True, True] and not is_number(_split_word(lines[2], 1)[0])


def _starts_with_ids(rows: list[list[str]]) -> bool:
    firsts = [row[0] for row in rows]
    if sum(map(is_number, firsts)) <= len(firsts) / 2:
        return True
    # Numbers are ids if they are whole, with no sign, and hardly ever repeat.
    return all(map(str.isalnum, firsts)) and len(set(firsts)) > len(firsts) * 0.9


def parse_lines(layout: Layout, lines: list[bytes], numbers: Sequence[int]) -> Batch:
    """Records from lines in UTF-8, with or without their ends. Without ids, names are unset."""
    if layout.format == "jsonl":
        return parse_json(layout, lines, numbers)
    batch = _parse_regular(layout, lines, numbers)
    return batch or collect(numbers, lines, partial(_read, layout))


def _parse_regular(layout: Layout, lines: list[bytes], numbers: Sequence[int]) -> Batch | None:
    """The usual case with no Python call for each record; None where anything is unusual."""
    if layout.holds == "signature" or layout.expects == "code":
        return None
    if layout.holds == "vector" and max(map(len, lines), default=0) > SAMPLE_BYTES:
        return None  # its numbers are counted first
    try:
        texts = [line.decode().rstrip("\r\n").removeprefix("\ufeff") for line in lines]
        names = []
        if layout.has_ids:
            split = _split_word if layout.holds == "vector" else str.split
            pairs = [split(text, maxsplit=1) for text in texts]
            names, texts = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        elif layout.format != "lines" and not all(map(str.strip, texts)):
            return None
    except (UnicodeError, IndexError):
        return None
    if layout.holds != "vector":
        return Batch(names, texts, numbers)
    matrix = layout.vectors(texts)
    return None if matrix is None else Batch(names, matrix, numbers)


def _count_numbers(line: bytes) -> int:
    """Roughly, by what parts them. Runs of spaces are padding, and count for one at most."""
    return max(line.count(b" ") - 2 * line.count(b"  "), line.count(b"\t"), line.count(b","))


def _read(layout: Layout, line: bytes) -> Record | None:
    layout.check_count(line, _count_numbers)
    text = line.decode().rstrip("\r\n").removeprefix("\ufeff")
    if layout.format != "lines" and not text.strip():
        return None
    name = ""
    if layout.holds == "signature" and f"\t{SIGNATURE_TAG}" in text:
        name, text = text.split("\t", 1)
    elif layout.has_ids:
        name, *rest = (_split_word if layout.holds == "vector" else str.split)(text, maxsplit=1)
        text = "".join(rest)
    return name, layout.content(text) if layout.holds == "vector" else text
