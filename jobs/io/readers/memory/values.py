"""The values of other libraries as plain Python."""

from collections.abc import Mapping
from typing import Any

import numpy as np

COLLECTIONS = (list, tuple, set, frozenset, np.ndarray)


def as_list(column: Any) -> list[Any]:
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(column, method):
            return list(getattr(column, method)())
    return list(column)


def is_collection(value: Any) -> bool:
    return isinstance(value, COLLECTIONS) and getattr(value, "ndim", 1) > 0


def is_missing(value: Any) -> bool:
    is_nan = isinstance(value, float | np.floating) and value != value
    return value is None or bool(is_nan) or type(value).__name__ in ("NAType", "NaTType")


def plain(value: Any, depth: int = 16) -> Any:
    """With lists, dicts and None, as JSON has them. ``depth`` ends a value that holds itself."""
    if type(value) in (str, int) or not depth:
        return value
    if is_missing(value):
        return None
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth - 1) for key, item in value.items()}
    if is_collection(value):
        items = [item.item() if isinstance(item, np.number) else item for item in as_list(value)]
        if set(map(type, items)) <= {str, int, float, bool}:  # a NaN in a vector stays one
            return items
        return [plain(item, depth - 1) for item in items]
    if isinstance(value, np.datetime64):  # as an item, one in nanoseconds would be an int
        return value.astype("datetime64[us]").item()
    return value.item() if isinstance(value, np.generic) else value


def weight(value: Any, depth: int = 16) -> int:
    """About how many bytes a value has."""
    if isinstance(value, str):
        return len(value)
    if isinstance(value, dict) and depth:
        return sum(weight(item, depth - 1) for item in value.values())
    if not is_collection(value):
        return 0
    if depth and isinstance(next(iter(value), None), dict):
        return sum(weight(item, depth - 1) for item in value)
    return 8 * len(value)
