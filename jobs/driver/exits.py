"""How a command ends: its exit status, and a message in place of a traceback."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from mrlsh.errors import MrlshError, RunError
from mrlsh.messages import printable
from mrlsh.process import ENDINGS


class _Signalled(BaseException):
    pass


def say(message: str) -> None:
    """Print to standard error, with nothing in it that could steer a terminal."""
    with suppress(OSError):
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


@contextmanager
def exit_cleanly() -> Iterator[None]:
    """Exit 2 for wrong usage or input, 1 for a failed run, and 128 + N after signal N."""
    before = {ending: signal.getsignal(ending) for ending in ENDINGS}
    for ending in ENDINGS:
        if before[ending] != signal.SIG_IGN:  # as under nohup
            signal.signal(ending, _unwind)
    try:
        yield
        sys.stdout.flush()
    except _Signalled as signalled:
        _exit(128 + signalled.args[0], f"stopped by {signal.Signals(signalled.args[0]).name}")
    except BrokenPipeError:
        _exit(128 + signal.SIGPIPE, "")
    except MrlshError as error:
        _exit(1 if isinstance(error, RunError) else 2, f"error: {error}")
    except OSError as error:
        _exit(1, f"error: {error}")
    finally:
        for ending, handler in before.items():
            signal.signal(ending, handler)


def _unwind(number: int, _: object) -> None:
    for ending in ENDINGS:  # a second one must not cut the cleaning short
        signal.signal(ending, signal.SIG_IGN)
    raise _Signalled(number)


def _exit(status: int, message: str) -> NoReturn:
    if message:
        say(f"mrlsh: {message}")
    if sys.stdout is sys.__stdout__:  # or Python would try again to flush what has failed
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    sys.exit(status)
