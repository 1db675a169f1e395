"""Forking a process that may have other threads, and other runs in them, as a web server does.

A fork copies only its own thread, but every lock and open file of the others.
"""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

from mrlsh import process

_turn = threading.RLock()
_held_lifelines: set[int] = set()


@contextmanager
def lifeline() -> Iterator[int]:
    """A pipe that no one writes to. Reading it returns when the block, or this process, ends."""
    loose_end, held_end = os.pipe()
    _held_lifelines.add(held_end)
    try:
        yield loose_end
    finally:
        if held_end in _held_lifelines:  # not so in a fork
            _held_lifelines.remove(held_end)
            os.close(held_end)
        os.close(loose_end)


@contextmanager
def undisturbed() -> Iterator[None]:
    """For a fork and its preparations: no other run forks meanwhile, and no signal ends this one.

    Another run's fork would inherit a pipe that is meant for this one. And filelock, which many
    libraries import, refuses a fork while another is under way.
    """
    with _turn:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, process.ENDINGS)
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def fork(serve: Callable[[], None], lifeline: int) -> int:
    """The id of a new process that calls ``serve``. It ends with that, or with the lifeline."""

    def die_with_driver() -> None:
        os.read(lifeline, 1)
        os._exit(1)

    has_threads = threading.active_count() > 1
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        pid = os.fork()  # warns if there are threads, as in any notebook
    if pid:
        return pid
    try:
        threading.Thread(target=die_with_driver, daemon=True).start()
        # Ctrl-C reaches the whole group, and the driver deals with it.
        for ending in process.ENDINGS:
            signal.signal(ending, signal.SIG_DFL if ending == signal.SIGTERM else signal.SIG_IGN)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, process.ENDINGS)
        process.tune()
        if has_threads:
            _forget_unfinished_imports()
        if has_threads and sys.version_info < (3, 12):
            _renew_property_locks()
        serve()
    finally:
        os._exit(1)


def _forget_unfinished_imports() -> None:
    """Importing a module that another thread had begun would wait for that thread for ever."""
    locks = getattr(sys.modules["importlib._bootstrap"], "_module_locks", {})
    for name in list(locks):
        if getattr(getattr(sys.modules.get(name), "__spec__", None), "_initializing", False):
            for part in [each for each in sys.modules if f"{each}.".startswith(f"{name}.")]:
                del sys.modules[part]
    locks.clear()


def _renew_property_locks() -> None:
    """Before Python 3.12 a cached_property has a lock, which all instances share."""
    packages = ("mrlsh.", "lsh_core.")
    modules = [module for name, module in sys.modules.items() if name.startswith(packages)]
    kinds = {each for module in modules for each in vars(module).values() if isinstance(each, type)}
    for kind in kinds:
        for member in vars(kind).values():
            if isinstance(member, cached_property):
                vars(member)["lock"] = threading.RLock()


def _after_any_fork() -> None:
    """Also after one by the host. Forks that held each other's lifelines would never end."""
    global _turn
    _turn = threading.RLock()
    while _held_lifelines:
        os.close(_held_lifelines.pop())


os.register_at_fork(after_in_child=_after_any_fork)
