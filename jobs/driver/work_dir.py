"""--work-dir: a folder that keeps a run's finished steps for the same command to go on from."""

import fcntl
import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any

from mrlsh.config.plan import Plan
from mrlsh.config.settings import flag
from mrlsh.driver.run import Run
from mrlsh.errors import UsageError
from mrlsh.io.readers.remote import is_remote
from mrlsh.runners.folders import Folders, LocalFolders

OWN_FOLDER = ".mrlsh-work"
"""All that is ever written or removed in the user's folder. Readers pass over it as hidden."""
_IDENTITY = "identity.json"
# These change how a run goes, and not what any finished step holds.
_FREE_SETTINGS = (
    *("tmp_dir", "work_dir", "kernel", "node_python", "node_platform"),
    *("route", "max_pairs"),
)


def check_apart(given: str, outputs: Sequence[str]) -> None:
    """An output takes the place of all that had its name, and our folder is removed whole."""
    for output in outputs:
        if _lies_in(given, output):
            raise UsageError(f"--work-dir {given}: cannot be the output {output}, or lie inside it")
    _check_outside(given, outputs)


def holds_steps(given: str) -> bool:
    """Of a local folder."""
    return os.path.isdir(f"{given}/{OWN_FOLDER}/steps")


def open_work_dir(run: Run, plan: Plan) -> tuple[str, bool]:
    """The folder for the run's steps, and whether those that are in it may be taken as done."""
    given, folders = plan.settings.work_dir, run.engine.folders
    if not given:
        return run.engine.work_folder, False
    is_local = isinstance(folders, LocalFolders)
    if is_remote(given) == is_local:
        kind = "a local folder" if is_local else "a folder on the cluster's file system"
        raise UsageError(f"--work-dir {given}: with -r {plan.settings.runner} it must be {kind}")
    _check_outside(given, [*run.files.stamps, str(run.engine.scratch)])
    root = f"{os.path.abspath(given) if is_local else given.rstrip('/')}/{OWN_FOLDER}"
    try:
        folders.make_private(root)
    except OSError as error:
        raise UsageError(f"--work-dir {given}: cannot be written: {error.strerror}") from error
    if is_local:
        run.at_exit(_locked(root, given))
    run.at_exit(_emptied_on_success(folders, root))

    identity, stored = _identity(run, plan), b"".join(folders.read(root, _IDENTITY))
    difference = _difference(stored, identity)
    if stored and not difference:
        return f"{root}/steps", True
    if stored:
        run.remarks.append(f"--work-dir {given} was started afresh, since {difference}")
    # Were the run to end between these, no old step may stand under the new identity.
    folders.write(f"{root}/{_IDENTITY}", b"")
    folders.remove_trees(f"{root}/steps")
    folders.write(f"{root}/{_IDENTITY}", json.dumps(identity).encode())
    return f"{root}/steps", False


def _check_outside(given: str, paths: Sequence[str]) -> None:
    own = f"{given.rstrip('/')}/{OWN_FOLDER}"
    if is_remote(own) or os.path.exists(own):  # spares a first run a look at each of its files
        for path in paths:
            if _lies_in(path, own):
                raise UsageError(f"{path}: lies inside {own}, which --work-dir removes")


def _lies_in(path: str, folder: str) -> bool:
    inner, outer = (each if is_remote(each) else os.path.realpath(each) for each in (path, folder))
    return f"{inner}/".startswith(f"{outer.rstrip('/')}/")


def _identity(run: Run, plan: Plan) -> dict[str, Any]:
    choices = asdict(plan)
    settings = choices.pop("settings")
    for name in ("spill_folder", "most_matches", "index_file"):
        del choices[name]
    identity = {
        "version": _digest_of_code(),
        "input": run.input_identity(),
        "labels": list(run.files.stamps),  # records with no id are named after them
        "settings": {name: settings[name] for name in settings if name not in _FREE_SETTINGS},
        "plan": choices,
    }
    return dict(json.loads(json.dumps(identity)))


def _difference(stored: bytes, now: dict[str, Any]) -> str | None:
    before = {}
    with suppress(ValueError):
        before = json.loads(stored)
    if not isinstance(before, dict) or before.get("version") != now["version"]:
        return "another version of mrlsh made its steps"
    if now["input"] is None:
        return "input from a pipe or from memory cannot be known to be the same"
    if before["input"] is None:
        return "its steps were made of input from a pipe or from memory"
    if before["input"] != now["input"]:
        files = [each.values() for each in (before["input"], now["input"])]
        old, new = ([file for side in sides for file in side] for sides in files)
        changed = next((file["path"] for file in new if file not in old), None)
        return f"the input differs, in {changed}" if changed else "the input has other files"
    if before["labels"] != now["labels"]:
        return "the input's paths are written otherwise"
    for name, value in now["settings"].items():
        if before["settings"][name] != value:
            return f"{flag(name)} differs"
    if before["plan"] != now["plan"]:
        return "the command, its outputs or the number of cores differ"
    return None


def _digest_of_code() -> str:
    """Side files have no stable format, and a checkout changes under one version number."""
    digest = hashlib.sha256()
    for package in ("mrlsh", "lsh_core"):
        for file in sorted(Path(import_module(package).__path__[0]).rglob("*")):
            if file.is_file() and file.parent.name != "__pycache__":
                digest.update(file.read_bytes())
    return digest.hexdigest()


@contextmanager
def _locked(root: str, given: str) -> Iterator[None]:
    descriptor = os.open(root, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UsageError(f"--work-dir {given}: another run is using it") from None
        except OSError:
            pass  # some network file systems have no locks
        yield
    finally:
        with suppress(OSError):  # closing is not enough while another run's worker has a copy
            fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


@contextmanager
def _emptied_on_success(folders: Folders, root: str) -> Iterator[None]:
    yield
    folders.write(f"{root}/{_IDENTITY}", b"")  # first, in case the rest is cut short
    folders.remove_trees(root)
