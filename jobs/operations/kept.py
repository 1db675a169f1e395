"""The output of ``dedup``: a copy of the input, less the removed records."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from lsh_core.arrays import offsets_of
from mrlsh.config import positions
from mrlsh.driver.run import Run
from mrlsh.io.readers.base import Removed
from mrlsh.io.readers.remote import RemoteFile, is_on_cluster
from mrlsh.operations.found import Found, removed_positions
from mrlsh.runners.local import cores_for


def is_copied_in_place(run: Run) -> bool:
    return any(isinstance(source, RemoteFile) for source in run.inputs)


def removed_numbers(run: Run, found: Found) -> list[Removed]:
    """For each input source, the numbers of the records that a deduplication removes."""
    path, counts = run.engine.scratch / "removed", np.zeros(len(run.inputs), np.int64)
    with path.open("wb") as file:
        for removed in removed_positions(run, found):
            sources, numbers = positions.split(removed)
            counts += np.bincount(sources, minlength=len(counts))
            file.write(numbers.astype(np.int64).data)
    return [Removed(path, start, stop) for start, stop in pairwise(offsets_of(counts).tolist())]


def check_kept(run: Run, name: str, mirror: bool = False) -> None:
    """Refuse, before the run, an output that ``write_kept`` could not make."""
    from mrlsh.io.writers import kept

    if run.inputs and not is_copied_in_place(run):
        kept.check_kept(run.inputs, _local_name(run, name), mirror)
        return
    from mrlsh.operations.kept_in_place import check_in_place

    check_in_place(run, name, mirror)


def write_kept(run: Run, found: Found, target: Path, name: str, mirror: bool = False) -> None:
    """Create ``target`` for a local ``name``, or to be uploaded to a remote one.

    Remote input goes to a remote folder directly, and ``target`` is not made.
    """
    from mrlsh.io.writers import kept

    if is_copied_in_place(run):
        from mrlsh.operations.kept_in_place import write_in_place

        write_in_place(run, found, target, name, mirror)
        return
    if run.inputs:
        removed, name = removed_numbers(run, found), _local_name(run, name)
        cores = cores_for(run.engine, sum(source.size for source in run.inputs))
        kept.write_kept(run.inputs, removed, target, name, run.paths, mirror, cores)
    elif mirror:
        target.mkdir()
    else:
        target.touch()
    run.check_unchanged()


def _local_name(run: Run, name: str) -> str:
    """An output on a cluster is always a folder."""
    return name.rstrip("/") + "/" if is_on_cluster(name, run.settings.runner) else name
