"""Errors as JSON, so that they cross from a task to the driver without pickle."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mrlsh.errors import InputError, MrlshError, RunError, TooManyPairsError, UsageError
from mrlsh.matches.limits import OutgrownError
from mrlsh.rounds.intake import BadRecord

MARK = "mrlsh-error: "
"""Starts the line of a streaming task's standard error that holds its failure."""

_KINDS = {
    kind.__name__: kind
    for kind in (InputError, OutgrownError, RunError, TooManyPairsError, UsageError)
}


@contextmanager
def as_run_errors() -> Iterator[None]:
    """Make a RunError of what the machine refuses."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        full = error.strerror in ("No space left on device", "Disk quota exceeded")
        advice = "; --tmp-dir moves the scratch files" if full else ""
        raise RunError(f"{place}{error.strerror or error}{advice}") from error
    except MemoryError as error:
        raise RunError("out of memory; lower --workers or --task-memory") from error


def to_json(error: BaseException) -> dict[str, Any]:
    if isinstance(error, BadRecord):
        return {"message": str(error), "position": error.position}
    if isinstance(error, MrlshError):
        return {"message": str(error), "kind": type(error).__name__}
    return {"message": "a task failed:\n" + "".join(traceback.format_exception(error)).rstrip()}


def from_json(fields: dict[str, Any]) -> MrlshError:
    if "position" in fields:
        return BadRecord(fields["message"], fields["position"])
    return _KINDS.get(fields.get("kind", ""), RunError)(fields["message"])
