"""Chooses between the C kernel and its definition, ``portable``. Both give the same bits."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module

from lsh_core.kernel import portable
from lsh_core.kernel.interface import Kernel

try:
    native: Kernel | None = import_module("lsh_core._native")
except ImportError:
    native = None

_current: ContextVar[Kernel] = ContextVar("kernel", default=native or portable)


def current() -> Kernel:
    """The kernel in use."""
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
