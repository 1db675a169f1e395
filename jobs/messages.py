"""Wording that keeps the user's data short and harmless in a message."""

import re
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from mrlsh.errors import InputError, UsageError

# Besides C0 and C1: line separators, the marks that reorder text, and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text with each character that could steer a terminal written as an escape."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def quoted(text: str, most: int = 40) -> str:
    """A piece of data, shortened and in quotes."""
    return f"'{printable(text[:most])}{'...' if len(text) > most else ''}'"


def listed(names: Sequence[str], most: int = 30) -> str:
    """The first names, each in quotes."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return (", ".join(map(quoted, names[:most])) or "none") + rest


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def too_long(place: str, limit: int) -> InputError:
    """The refusal of a record past the size limit."""
    return InputError(
        f"{place}: the record is longer than {limit:,} bytes; --max-record-bytes raises the limit"
    )


def import_extra(module: str, extra: str) -> Any:
    """Import a module that only an extra installs."""
    try:
        return import_module(module)
    except ImportError as error:
        raise UsageError(
            f"this needs {module.partition('.')[0]}, which is missing: pip install 'mrlsh[{extra}]'"
        ) from error
