"""Records of nested objects and lists: paths through them, and the text of several fields."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from mrlsh.config.reading import Reading
from mrlsh.io.fields import (
    LIST_INDEX,
    FieldPath,
    choose_extras,
    choose_places,
    describe_contents,
    describe_id,
)
from mrlsh.io.records import BadRecordError, Layout, Numeral, kind_of
from mrlsh.io.turns import holds_turns, said_in

Keys = tuple[str, ...]

_DEEPEST_FIELD = 8


def paths_in(records: Iterable[dict[str, Any]]) -> list[Keys]:
    """The keys that lead to each field. A list is one field."""
    return list(dict.fromkeys(path for record in records for path in _paths(record, ())))


def settle_fields(
    layout: Layout, paths: Sequence[Keys], records: Sequence[Any], reading: Reading, label: str
) -> tuple[Layout, list[str]]:
    """Choose among the fields of some first records. Also gives what the summary should say."""
    names = [".".join(path) for path in paths]

    def sample(index: int) -> list[Any]:
        return [field_at(record, paths[index]) for record in records]

    def path_of(place: FieldPath) -> Keys:
        return (*paths[place.column], *place.inner)

    id_index, places = choose_places(names, reading, label, sample)
    values = sample(places[0].column)
    is_gathered = len(places) > 1 or bool(places[0].inner)
    if layout.holds == "text" and not is_gathered:
        kinds = list(map(type, values))
        is_gathered = holds_turns(values)
        if reading.expects == "text" and not is_gathered and kinds.count(list) > kinds.count(str):
            layout = replace(layout, holds="set")
    layout = replace(
        layout,
        has_ids=id_index is not None,
        id_path=() if id_index is None else paths[id_index],
        content_path=path_of(places[0]),
        more_paths=tuple(map(path_of, places[1:])),
        extra_paths=tuple(map(path_of, choose_extras(names, reading, label, sample))),
        is_gathered=is_gathered,
    )
    compared = describe_contents(names, places, layout.holds, sample)
    return layout, [compared, *describe_id(None if id_index is None else names[id_index], reading)]


def content_of(layout: Layout, record: Any) -> Any:
    """What a record has to compare, for ``Layout.content``."""
    if not layout.is_gathered:
        return field_at(record, layout.content_path)
    paths = (layout.content_path, *layout.more_paths)
    return gathered(layout, [value_at(record, path) for path in paths])


def gathered(layout: Layout, values: Sequence[Any]) -> Any:
    """One text, or one vector, from the values of the fields compared."""
    if layout.holds == "text":
        return joined(values, is_json=layout.format in ("json", "jsonl"))
    if len(values) == 1 or all(value is None for value in values):
        return values[0]
    return [item for value in values for item in (value if isinstance(value, list) else [value])]


def joined(values: Sequence[Any], is_json: bool = False) -> str:
    """The texts of some fields, with a space between each two."""
    try:
        texts = [_text_of(value, is_json) for value in values]
    except RecursionError:
        raise BadRecordError("is nested too deep to gather its text") from None
    return " ".join(texts) if any(texts) else ""


def field_at(value: Any, path: Sequence[str]) -> Any:
    """The value that some keys lead to, through objects only."""
    for key in path:
        if not isinstance(value, dict):
            return None
        if key not in value:
            wanted = key.strip().casefold()
            key = next((other for other in value if other.strip().casefold() == wanted), key)
        value = value.get(key)
    # Python and pandas write a missing value as NaN.
    return None if type(value) is Numeral and value == "NaN" else value


def value_at(value: Any, path: Sequence[str]) -> Any:
    """Like ``field_at``. At a list, a number picks an item, and a key goes on into every item."""
    for at, key in enumerate(path):
        if not isinstance(value, list):
            value = field_at(value, [key])
        elif not LIST_INDEX.fullmatch(key):
            return [value_at(item, path[at:]) for item in value]
        else:
            value = value[int(key)] if -len(value) <= int(key) < len(value) else None
    return value


def _text_of(value: Any, is_json: bool) -> str:
    if isinstance(value, list):
        texts = (_text_of(said_in(v) if isinstance(v, dict) else v, is_json) for v in value)
        return " ".join(filter(None, texts))
    if isinstance(value, dict):
        raise BadRecordError(f"holds {kind_of(value)} where a text is expected")
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        if is_json:  # the record is then read again, with its numbers as typed
            raise BadRecordError("holds a number that has lost its spelling")
        return "" if math.isnan(value) else str(value)
    return "" if value is None else str(value)


def _paths(record: dict[str, Any], above: Keys) -> Iterator[Keys]:
    for key, value in record.items():
        if isinstance(value, dict) and value and len(above) < _DEEPEST_FIELD:
            yield from _paths(value, (*above, key))
        else:
            yield (*above, key)
