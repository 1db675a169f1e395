"""A JSON object that wraps one array of records, as ``{"data": [...]}`` does."""

import json
import re
from typing import Any

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.bytes.brackets import Scanner
from mrlsh.io.fields import find_content
from mrlsh.io.nested import paths_in
from mrlsh.io.turns import CHAT_NAMES
from mrlsh.messages import listed

_OBJECT_NEXT = re.compile(rb"\s*\{")
_TURN_FIRST = re.compile(rb'\[\s*\{[^{}]*"(role|from)"\s*:')


def wraps_records(head: str, reading: Reading) -> bool:
    """True of the start of a wrapper; false of JSONL, and of a lone record with a list in it."""
    if not head.startswith("{") or re.match(r"[^\n]*\}\s*\n\s*\{", head):
        return False
    text = head.encode(errors="replace")
    if (start := array_start(text)) is None:
        return False
    offsets, _, depths = Scanner().scan(text)
    ends = offsets[depths == 0]
    if len(ends) and text[ends[0] + 1 :].strip():
        return False
    before = _object(text[:start] + b"[]}")
    if before is None:
        return False
    key = list(before)[-1]
    if key in CHAT_NAMES and _TURN_FIRST.match(text, start):
        return False
    if reading.text_field and reading.text_field.startswith(f"{key}."):
        return False
    whole = (_object(text) if len(ends) else None) or before
    others = [".".join(path) for path in paths_in([whole]) if path[0] != key]
    return find_content(others, reading) is None


def array_start(text: bytes) -> int | None:
    """Where, in the start of an object, the first of its values that lists objects begins."""
    offsets, marks, depths = Scanner().scan(text)
    starts = offsets[(marks == ord("[")) & (depths == 2)].tolist()
    return next((start for start in starts if _OBJECT_NEXT.match(text, start + 1)), None)


def key_of(before: bytes, label: str) -> str:
    """The name of the array, from the text that stands before it."""
    return list(_wrapper(before + b"[]}", label))[-1]


def check_wrapper(before: bytes, after: bytes, label: str) -> None:
    """Refuse a wrapper that is damaged, or that has more records than were read."""
    rest = _wrapper(before + b"[]" + after, label)
    if more := [k for k, v in rest.items() if isinstance(v, list) and v and type(v[0]) is dict]:
        raise InputError(
            f"{label}: has several arrays of records, {listed([key_of(before, label), *more])}; "
            "save the one you mean as a file of its own"
        )


def _wrapper(text: bytes, label: str) -> dict[str, Any]:
    if (found := _object(text)) is None:
        raise InputError(
            f"{label}: is not one whole JSON object around an array; is it --format jsonl?"
        )
    return found


def _object(text: bytes) -> dict[str, Any] | None:
    try:
        return dict(json.loads(text))
    except (ValueError, RecursionError):
        return None
