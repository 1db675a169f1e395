"""``mrlsh dedup``: match, choose who stays, and copy the input less the others."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from lsh_core.arrays import Ints
from mrlsh.config import positions
from mrlsh.driver.run import Run
from mrlsh.errors import UsageError
from mrlsh.io.bytes.compression import check_codec, created
from mrlsh.io.readers.remote import RemoteSource, is_remote
from mrlsh.io.sniff import format_by_name
from mrlsh.io.writers import kept
from mrlsh.matches.clusters import replacements
from mrlsh.operations.matching import Found, match
from mrlsh.rounds.scans.filter import MRFilter
from mrlsh.runners.engine import Submission


def dedup(run: Run) -> Found:
    """Rows from each removed record to the kept one that replaces it."""
    run.leave_inputs_out_of_references()
    plan = run.plan_search(makes_clusters=True)
    matched, matches = match(run, plan)
    rows = replacements(matched, matches)
    left = run.counts["records"] - run.counts["references"] - len(rows)
    return Found(plan, matched, matches, rows, {"removed": len(rows), "kept": left})


def removed_numbers(run: Run, found: Found) -> list[Ints]:
    """For each input source, the numbers of the records that a deduplication removes."""
    sources, numbers = positions.split(found.matched.positions[found.rows.left])
    return np.split(numbers, sources.searchsorted(np.arange(1, len(run.inputs))))[: len(run.inputs)]


def check_kept(run: Run, name: str) -> None:
    """Refuse, before the run, an output that ``write_kept`` could not make."""
    in_place = [source for source in run.inputs if isinstance(source, RemoteSource)]
    if run.inputs and not in_place:
        kept.check_kept(run.inputs, name.rstrip("/") + "/" if is_remote(name) else name)
        return
    if len(in_place) < len(run.inputs):
        raise UsageError("dedup takes local files or remote ones, not both, except for --against")
    if any(source.layout.counts_line for source in in_place):
        raise UsageError(
            "a cluster cannot correct the count in a word2vec header; pass a local file"
        )
    forms = {source.format for source in in_place}
    if not is_remote(name) and (len(forms) > 1 or format_by_name(name) not in {None, *forms}):
        raise UsageError(f"{name}: the kept records are written as {' and '.join(sorted(forms))}")
    check_codec(name)


def write_kept(run: Run, found: Found, target: Path, name: str) -> None:
    """Create ``target`` for a local ``name``, or to be uploaded to a remote one.

    Remote input goes to a remote folder directly, and ``target`` is not made.
    """
    remote = name if is_remote(name) else None
    if any(isinstance(source, RemoteSource) for source in run.inputs):
        plan = replace(found.plan, rows_as_text=True)
        removed = found.matched.positions[found.rows.left]
        submission = Submission(MRFilter, plan, dict(enumerate(run.inputs)), removed, remote)
        with created(Path(os.devnull) if remote else target, name) as out:
            out.writelines(run.engine.kept_lines(submission))
        run.check_unchanged(remote)
        return
    if run.inputs:
        removals = removed_numbers(run, found)
        kept.write_kept(run.inputs, removals, target, f"{name}/" if remote else name, run.paths)
    else:
        target.touch()
    run.check_unchanged()
