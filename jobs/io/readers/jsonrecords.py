"""Records that are JSON values: the lines of a JSONL file, or the items of an array."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from mrlsh.config.reading import Reading
from mrlsh.io.fields import DOUBT_ROWS, choose_fields, describe_fields, doubt_content, usual_holds
from mrlsh.io.records import BadRecordError, Layout, Numeral, Record, collect, kind_of, name_of
from mrlsh.io.source import Batch

_AS_TYPED = json.JSONDecoder(parse_int=Numeral, parse_float=Numeral, parse_constant=Numeral)
_DEEPEST_FIELD = 8
_MOST_RIVALS = 100
_SCAN_BYTES = 1 << 20
_STRUCTURAL = bytes(byte in b'"[]{},' for byte in range(256))
_DEPTH_STEP = np.zeros(256, np.int8)
_DEPTH_STEP[list(b"[{")], _DEPTH_STEP[list(b"]}")] = 1, -1


class Scanner:
    """Finds the brackets and commas outside strings in JSON that comes in chunks."""

    def __init__(self) -> None:
        self.depth = 0
        self._in_string = False
        self._escape = b""

    def scan(self, chunk: bytes) -> tuple[NDArray[np.intp], NDArray[np.uint8], NDArray[np.int64]]:
        """Their offsets in the chunk, the bytes themselves, and the depth after each."""
        plain = (self._escape + chunk).replace(b"\\\\", b"__").replace(b'\\"', b"__")
        escape = b"\\" if plain.endswith(b"\\") else b""
        plain, self._escape = plain[len(self._escape) :], escape
        offsets = np.flatnonzero(np.frombuffer(plain.translate(_STRUCTURAL), np.bool_))
        marks = np.frombuffer(plain, np.uint8)[offsets]
        quotes = marks == ord('"')
        outside = ~(quotes | (np.logical_xor.accumulate(quotes) ^ self._in_string))
        depths = self.depth + np.cumsum(_DEPTH_STEP[marks[outside]], dtype=np.int64)
        self._in_string ^= bool(np.count_nonzero(quotes) % 2)
        self.depth = int(depths[-1]) if len(depths) else self.depth
        return offsets[outside], marks[outside], depths


def json_layout(
    form: str, sample: Sequence[bytes], reading: Reading, label: str
) -> tuple[Layout, list[str]]:
    """Choose the fields by the first records. Also gives what was assumed."""
    layout = Layout(form, usual_holds(reading), reading.expects)
    layout = replace(layout, max_depth=reading.max_depth, max_dimensions=reading.max_dimensions)
    values = _sound_values(layout, sample)
    objects = [value for value in values if isinstance(value, dict)]
    paths = list(dict.fromkeys(chain.from_iterable(map(_paths, objects))))
    names = [".".join(path) for path in paths]
    has_fields = bool(objects or (values and (reading.text_field or reading.id_field)))
    if has_fields:
        id_index, index = choose_fields(names, reading, label)
        id_path = () if id_index is None else paths[id_index]
        layout = replace(layout, has_ids=bool(id_path), id_path=id_path, content_path=paths[index])
        values = [_field(value, paths[index]) for value in objects]
    kinds = [type(value) for value in values]
    if reading.expects == "text" and kinds.count(list) > kinds.count(str):
        layout = replace(layout, holds="set")
    if not has_fields:
        return layout, []
    id_name = ".".join(layout.id_path) if layout.has_ids else None
    return layout, describe_fields(id_name, ".".join(layout.content_path), layout.holds, reading)


def json_doubts(layout: Layout, sample: Sequence[bytes], reading: Reading, label: str) -> list[str]:
    """What may be wrong with the field that ``json_layout`` chose."""
    if not layout.content_path or layout.holds == "vector":
        return []
    values = _sound_values(layout, sample[:DOUBT_ROWS])
    objects = [value for value in values if isinstance(value, dict)]
    found = chain.from_iterable(map(_paths, objects))
    paths = list(dict.fromkeys([tuple(layout.content_path), *found]))[:_MOST_RIVALS]
    rows = [[_field(value, path) for path in paths] for value in objects]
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
    if layout.holds == "text" and layout.content_path:
        with suppress(orjson.JSONDecodeError, LookupError, TypeError):
            if batch := _parse_regular(layout, texts, numbers):
                return batch
    return collect(numbers, texts, partial(_read, layout))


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
    return Batch(list(map(str, names)) if int in kinds else names, contents, numbers)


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
        return _AS_TYPED.decode(text.decode().removeprefix("\ufeff").rstrip())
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
    name = name_of(_field(record, layout.id_path)) if layout.has_ids else ""
    return name, layout.content(_field(record, layout.content_path))


def _field(value: Any, path: Sequence[str]) -> Any:
    for key in path:
        if not isinstance(value, dict):
            return None
        if key not in value:
            wanted = key.strip().casefold()
            key = next((other for other in value if other.strip().casefold() == wanted), key)
        value = value.get(key)
    # Python and pandas write a missing value as NaN.
    return None if type(value) is Numeral and value == "NaN" else value


def _paths(record: dict[str, Any], above: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for key, value in record.items():
        if isinstance(value, dict) and value and len(above) < _DEEPEST_FIELD:
            yield from _paths(value, (*above, key))
        else:
            yield (*above, key)
