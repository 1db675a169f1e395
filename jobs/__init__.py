"""Find all similar pairs in a large collection, exactly, with locality-sensitive hashing."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mrlsh.errors import InputError, MrlshError, RunError, TooManyPairsError, UsageError

if TYPE_CHECKING:
    from mrlsh.api import clusters, dedup, pairs
    from mrlsh.results import Deduplicated, Member, Pair, Removal, Rows

__all__ = [
    "Deduplicated",
    "InputError",
    "Member",
    "MrlshError",
    "Pair",
    "Removal",
    "Rows",
    "RunError",
    "TooManyPairsError",
    "UsageError",
    "clusters",
    "dedup",
    "pairs",
]


def __getattr__(name: str) -> Any:
    """The API loads on first use, so that a task on a node imports only what it runs."""
    if name in __all__:
        return getattr(import_module("mrlsh.api"), name)
    raise AttributeError(f"module 'mrlsh' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
