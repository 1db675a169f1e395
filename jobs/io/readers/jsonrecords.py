"""Records that are JSON values: the lines of a JSONL file, or the items of an array."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import orjson

from mrlsh.config.reading import Reading
from mrlsh.io.bytes.brackets import Scanner
from mrlsh.io.cells import AS_TYPED
from mrlsh.io.fields import DOUBT_ROWS, doubt_content, usual_holds
from mrlsh.io.nested import content_of, field_at, paths_in, settle_fields, value_at
from mrlsh.io.records import BadRecordError, Layout, Numeral, Record, collect, kind_of, name_of
from mrlsh.io.source import Batch
from mrlsh.io.turns import holds_turns

_LONGEST_INTEGER = 4300  # int() refuses more digits
_MOST_RIVALS = 100
_SCAN_BYTES = 1 << 20


def json_layout(
    form: str, sample: Sequence[bytes], reading: Reading, label: str
) -> tuple[Layout, list[str]]:
    """Choose the fields by the first records. Also gives what was assumed."""
    layout = Layout(form, usual_holds(reading), reading.expects)
    layout = replace(layout, max_depth=reading.max_depth, max_dimensions=reading.max_dimensions)
    values = _sound_values(layout, sample)
    objects = [value for value in values if isinstance(value, dict)]
    if objects or (values and (reading.text_field or reading.id_field or reading.extra_fields)):
        return settle_fields(layout, paths_in(objects), objects, reading, label)
    if layout.holds == "text" and holds_turns(values):
        return replace(layout, is_gathered=True), ["chats, less system turns"]
    kinds = [type(value) for value in values]
    if reading.expects == "text" and kinds.count(list) > kinds.count(str):
        layout = replace(layout, holds="set")
    return layout, []


def json_doubts(layout: Layout, sample: Sequence[bytes], reading: Reading, label: str) -> list[str]:
    """What may be wrong with the field that ``json_layout`` chose."""
    if not layout.content_path or layout.is_gathered or layout.holds == "vector":
        return []
    values = _sound_values(layout, sample[:DOUBT_ROWS])
    objects = [value for value in values if isinstance(value, dict)]
    paths = list(dict.fromkeys([tuple(layout.content_path), *paths_in(objects)]))[:_MOST_RIVALS]
    rows = [[field_at(value, path) for path in paths] for value in objects]
    return doubt_content([".".join(path) for path in paths], rows, 0, reading, label)


def _sound_values(layout: Layout, sample: Sequence[bytes]) -> list[Any]:
    values = []
    for text in sample:
        with suppress(BadRecordError, UnicodeError):
            layout.check_count(text, _count_commas)
            values.append(_load(text, layout.max_depth))
    return values


def parse_json(layout: Layout, texts: list[bytes], numbers: Sequence[int]) -> Batch:
    """Records from JSON texts in UTF-8."""
    if layout.holds == "text" and layout.content_path and not layout.is_gathered:
        with suppress(orjson.JSONDecodeError, BadRecordError, LookupError, TypeError):
            if batch := _parse_regular(layout, texts, numbers):
                return batch
    return collect(numbers, texts, partial(_read, layout), len(layout.extra_paths))


def _parse_regular(layout: Layout, texts: list[bytes], numbers: Sequence[int]) -> Batch | None:
    """The usual case with no Python call for each record; None where anything is unusual."""
    records = list(map(orjson.loads, texts))
    contents = _column(records, layout.content_path)
    kinds = set(map(type, contents))
    if not kinds <= {str, type(None)}:
        return None
    if type(None) in kinds:
        contents = [content or "" for content in contents]
    names = _column(records, layout.id_path) if layout.has_ids else []
    kinds = set(map(type, names))
    if not kinds <= {str, int} or "" in names:
        return None
    if max(map(len, texts), default=0) > 2 * layout.max_depth:
        values = chain.from_iterable(map(dict.values, records))
        flat = {dict, list}.isdisjoint(map(type, values))
        if not flat and any(_too_deep(text, layout.max_depth) for text in texts):
            return None
    extras = [[_plain(value_at(each, path)) for each in records] for path in layout.extra_paths]
    return Batch(list(map(str, names)) if int in kinds else names, contents, numbers, [], extras)


def _column(values: list[Any], path: Sequence[str]) -> list[Any]:
    for key in path:
        values = [value[key] for value in values]
    return values


def _read(layout: Layout, text: bytes) -> Record | None:
    layout.check_count(text, _count_commas)
    if not _too_deep(text, layout.max_depth):
        try:
            return _pick(layout, orjson.loads(text))
        except (orjson.JSONDecodeError, BadRecordError):
            pass
    if not text.decode().strip().strip("\ufeff\x1a"):
        return None
    return _pick(layout, _load(text, layout.max_depth))


def _load(text: bytes, max_depth: int) -> Any:
    """Slower than orjson, but keeps numbers as typed and takes NaN and lone surrogates."""
    if _too_deep(text, max_depth):
        raise BadRecordError(f"is nested more than {max_depth} deep; --max-depth raises the limit")
    try:
        return AS_TYPED.decode(text.decode().removeprefix("\ufeff").rstrip())
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at")
        raise BadRecordError(f"is not valid JSON: {cause} at character {error.pos + 1}") from None
    except RecursionError:
        raise BadRecordError("is nested deeper than the JSON parser can follow") from None


def _too_deep(text: bytes, limit: int) -> bool:
    if len(text) <= 2 * limit or text.count(b"[") + text.count(b"{") <= limit:
        return False
    return any(depths.max(initial=0) > limit for _, _, depths in map(Scanner().scan, _cut(text)))


def _count_commas(text: bytes) -> int:
    return sum(marks.tobytes().count(b",") for _, marks, _ in map(Scanner().scan, _cut(text)))


def _cut(text: bytes) -> Iterator[bytes]:
    return (text[start : start + _SCAN_BYTES] for start in range(0, len(text), _SCAN_BYTES))


def _pick(layout: Layout, record: Any) -> Record:
    if layout.content_path and not isinstance(record, dict):
        raise BadRecordError(f"is {kind_of(record)} where an object is expected")
    name = name_of(field_at(record, layout.id_path)) if layout.has_ids else ""
    content = layout.content(content_of(layout, record))
    if not layout.extra_paths:
        return name, content
    return name, content, *(_plain(value_at(record, path)) for path in layout.extra_paths)


def _plain(value: Any) -> Any:
    """A value in one form, whichever of the two parsers read it."""
    if type(value) is float and abs(value) >= 2**63:  # the record is then read again
        raise BadRecordError("holds a number that may have been a long integer")
    if type(value) is Numeral:
        is_whole = len(value) <= _LONGEST_INTEGER and value.lstrip("-").isdigit()
        return int(value) if is_whole else float(value)
    if isinstance(value, list):
        return list(map(_plain, value))
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value
