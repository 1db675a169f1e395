"""Chooses between the C kernel and its definition, lsh_core.portable. Both give the same bits."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from types import ModuleType

from lsh_core import portable

try:
    native: ModuleType | None = import_module("lsh_core._native")
except ImportError:
    native = None

_current = ContextVar("kernel", default=native or portable)


def current() -> ModuleType:
    """The module whose functions do the inner loops."""
    return _current.get()


def name() -> str:
    """Which kernel is in use: "native" or "portable"."""
    return "portable" if current() is portable else "native"


@contextmanager
def using(choice: str) -> Iterator[None]:
    """Use the "portable" kernel in the block or, for any other choice, the best at hand."""
    token = _current.set(portable if choice == "portable" else native or portable)
    try:
        yield
    finally:
        _current.reset(token)
