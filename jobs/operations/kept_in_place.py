"""The output of ``dedup`` for files on a cluster, which its tasks copy where they are."""

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path

from mrlsh.driver.run import Run
from mrlsh.errors import RunError, UsageError
from mrlsh.io.bytes.compression import check_codec, created, suffixes
from mrlsh.io.readers.remote import (
    RemoteFile,
    RemoteSource,
    WholeFile,
    is_remote,
    path_names,
)
from mrlsh.io.sniff import format_by_name
from mrlsh.io.writers import kept
from mrlsh.io.writers.streams import is_stream
from mrlsh.messages import counted
from mrlsh.operations.found import Found, removed_positions
from mrlsh.rounds import removals
from mrlsh.rounds.scans.filter import MRFilter
from mrlsh.rounds.side_files import KEPT, UNFINISHED
from mrlsh.runners.engine import Submission
from mrlsh.runners.local import cores_for
from mrlsh.shuffle.blocks import Tally


def check_in_place(run: Run, name: str, mirror: bool) -> None:
    in_place = [source for source in run.inputs if isinstance(source, RemoteFile)]
    if len(in_place) < len(run.inputs):
        raise UsageError("dedup takes local files or remote ones, not both, except for --against")
    for number, source in enumerate(in_place):
        # Only a task that has the whole file can correct the count in a word2vec header.
        if isinstance(source, RemoteSource) and source.layout.counts_line:
            run.sources[number] = source.as_whole(run.settings.reading())
    if _is_mirrored(run, mirror):
        kept.mirror_names([source.label for source in in_place if source.stored], run.paths)
        if not (is_remote(name) or _is_one_file(run, name, mirror)):
            kept.check_folder(name)
        return
    forms = {source.format for source in in_place if source.stored}
    promised = format_by_name(name)
    if forms and not is_remote(name) and (len(forms) > 1 or promised not in {None, *forms}):
        raise UsageError(f"{name}: the kept records are written as {' and '.join(sorted(forms))}")
    check_codec(name)


def write_in_place(run: Run, found: Found, target: Path, name: str, mirror: bool) -> None:
    engine, mirrors = run.engine, _is_mirrored(run, mirror)
    folder = name.rstrip("/") if is_remote(name) else f"{engine.work_folder}/kept"
    removals_folder = found.removals_folder or _upload_removals(run, found)
    plan = replace(found.plan, removals_folder=removals_folder, mirrors=mirrors, side_folder=folder)
    sources = {n: s for n, s in enumerate(run.inputs) if isinstance(s, RemoteFile) and s.stored}
    labels = [source.label for source in sources.values()]
    names = dict(zip(sources, kept.mirror_names(labels, run.paths), strict=True)) if mirrors else {}
    with run.filling(folder, any_names=mirrors):
        counts: Counter[str] = Counter()
        for block in engine.run(Submission(MRFilter, plan, dict(sources), mirror_names=names)):
            if isinstance(block, Tally):
                block.add_to(counts)
        run.check_unchanged()
        files = _files_in(run, folder)
        _check_copies(run, found, counts, files, name)
    if is_remote(name):
        return
    if not mirrors:
        cores = cores_for(engine, sum(source.size for source in run.inputs))
        with created(target, name, cores) as out:
            out.writelines(engine.folders.read(folder, KEPT))
    elif _is_one_file(run, name, mirror):
        target.touch()
        for path, size in files.items():
            engine.download(f"{folder}/{path}", size, target)
    else:
        target.mkdir()
        for path, size in files.items():
            (target / path).parent.mkdir(parents=True, exist_ok=True)
            engine.download(f"{folder}/{path}", size, target / path)


def _is_mirrored(run: Run, asked: bool) -> bool:
    """Only lines with ids can do without their files' names and forms."""
    return asked or any(isinstance(source, WholeFile) for source in run.inputs)


def _is_one_file(run: Run, name: str, mirror: bool) -> bool:
    """Whether a local name stands for the copy of the only input, and not for a folder."""
    if mirror or len(run.inputs) > 1 or name.endswith("/") or os.path.isdir(name):
        return False
    return is_stream(name) or suffixes(name) == suffixes(run.inputs[0].label)


def _files_in(run: Run, folder: str) -> dict[str, int]:
    """The sizes of the finished files, by their paths below the folder."""
    depth, listed = len(path_names(folder)), run.engine.folders.files(folder) or ()
    files = {"/".join(path_names(uri)[depth:]): size for uri, size in listed}
    return {path: size for path, size in files.items() if not path.startswith(f"{UNFINISHED}/")}


def _check_copies(
    run: Run, found: Found, counts: Counter[str], files: dict[str, int], name: str
) -> None:
    """Hold what the tasks have left against what they and the search counted."""
    written, size = counts["copy/files"], counts["copy/bytes"]
    if (len(files), sum(files.values())) != (written, size):
        raise RunError(
            f"{name}: the tasks wrote {counted(written, 'file')} of {size:,} bytes, "
            f"but {len(files):,} of {sum(files.values()):,} bytes arrived"
        )
    skipped = sum(at < found.plan.first_reference for at, _ in run.notes.on("skipped"))
    records = run.counts["records"] - run.counts["references"] + skipped
    removed = found.count
    if run.item_sets:
        records = run.counts["item_rows"] + skipped
        removed = sum(map(len, removed_positions(run, found)))
    if (counts["copy/kept"], counts["copy/removed"]) != (records - removed, removed):
        raise RunError(
            f"{name}: of {counted(records, 'record')}, {removed:,} were to be removed, "
            f"but the tasks kept {counts['copy/kept']:,} and removed {counts['copy/removed']:,}"
        )


def _upload_removals(run: Run, found: Found) -> str:
    """Those that the driver chose."""
    (local := run.engine.scratch / "removals").mkdir()
    removals.write(removed_positions(run, found), local.joinpath)
    run.engine.upload(local, folder := f"{run.engine.work_folder}/removals", "")
    return folder
