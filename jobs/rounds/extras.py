"""The values of the fields that --within and --keep name, whichever format they come from."""

import json
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from lsh_core.arrays import Ints, Words
from lsh_core.families.base import Faults
from lsh_core.ragged import Ragged
from mrlsh.config.plan import Plan
from mrlsh.errors import UsageError
from mrlsh.io.records import Numeral, parse_number
from mrlsh.io.source import Batch
from mrlsh.messages import quoted

_MISSING = frozenset(("", "nan", "nat", "na", "n/a", "<na>", "null", "none", "\\n"))
_TRUTHS = {"true": 1, "false": 0}
_WHOLE = re.compile(r"([-+]?[0-9]{1,300})(\.0)?")
_MONTH = re.compile(r"[0-9]{4}-[0-9]{2}")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def scope_texts(plan: Plan, batch: Batch) -> list[str] | None:
    """Each record's value of --within, spelt so that values which agree are equal."""
    if not plan.settings.within:
        return None
    return list(map(_spelling, _column(batch, 0, "--within"))) if batch.names else []


def scope_hashes(texts: list[str]) -> Words:
    """(records,)."""
    return Ragged.from_strings(texts).digests()[:, 0].copy()


def keep_numbers(plan: Plan, source: int, batch: Batch) -> tuple[list[float | None], Faults]:
    """Each record's value of the field of --keep. The side of --against has none."""
    numbers: list[float | None] = [None] * len(batch.names)
    faults: Faults = {}
    if plan.settings.keep_field and numbers and not plan.is_reference(source):
        for row, value in enumerate(_column(batch, -1, "--keep")):
            try:
                numbers[row] = _number(str(value).strip())
            except ValueError:
                faults[row] = (
                    f"--keep {plan.settings.keep} needs a number or an ISO date, "
                    f"not {quoted(str(value))}"
                )
    return numbers, faults


def merits_of(numbers: Sequence[float | None], prefers_least: bool) -> Ints:
    """(records, 3): whether there is a number, its nearest float, and what that rounds off.

    A float's bits rise with its size, so with its sign they sort as it does.
    """
    parts = np.zeros((len(numbers), 2))
    for row, number in enumerate(numbers):
        if number is not None:
            parts[row] = float(number), number - int(float(number)) if type(number) is int else 0
    sizes = np.abs(parts).view(np.int64)
    ordered = np.where((parts < 0) != prefers_least, -sizes, sizes)
    is_given = np.array([number is not None for number in numbers], np.int64)
    return np.column_stack([is_given, ordered])


def _column(batch: Batch, index: int, option: str) -> list[Any]:
    if not batch.extras:
        raise UsageError(f"{option} names a field, and some of the input has no fields")
    return batch.extras[index]


def _number(text: str) -> float | None:
    """A date is its microseconds since 1970. Whole numbers stay exact."""
    if text.lower() in _MISSING:
        return None
    if text.lower() in _TRUTHS:
        return _TRUTHS[text.lower()]
    if whole := _WHOLE.fullmatch(text):
        return int(whole[1])
    try:
        number = parse_number(text)
    except ValueError:
        moment = datetime.fromisoformat(f"{text}-01" if _MONTH.fullmatch(text) else text)
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1)
    return None if np.isnan(number) else number


def _spelling(value: Any) -> str:
    if isinstance(value, Numeral) and not _WHOLE.fullmatch(value):
        value = float(value)
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return ""
    if isinstance(value, dict):
        return json.dumps({str(key): _spelling(v) for key, v in value.items()}, sort_keys=True)
    if isinstance(value, list | tuple | np.ndarray):
        return json.dumps(list(map(_spelling, value)))
    text = value.isoformat() if isinstance(value, date) else str(value)
    if whole := _WHOLE.fullmatch(text):
        return whole[1]
    return text.lower() if text in ("True", "TRUE", "False", "FALSE") else text
