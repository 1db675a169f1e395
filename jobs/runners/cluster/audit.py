"""Holding what a job's tasks counted against what they were given. Hadoop's word is not enough."""

from collections import Counter
from collections.abc import Sequence

from mrlsh.errors import RunError
from mrlsh.rounds.mrjobs.streaming_task import (
    FILES_READ,
    MARK_BYTES,
    REDUCERS,
    SPLIT_BYTES,
    STAGED_LINES,
)


def check_counts(counts: Counter[str], given: Counter[str], split_files: int) -> None:
    """``given`` has what the counts should be. A count that is missing is wrong like any other."""
    for name, what in (
        (FILES_READ, "input files were read"),
        (STAGED_LINES, "uploaded blocks were read"),
        (REDUCERS, "reducers reported"),
    ):
        if counts[name] != given[name]:
            raise RunError(f"the job succeeded, but {counts[name]:,} of its {given[name]:,} {what}")
    # Hadoop drops a file's byte-order mark, and ends its last line.
    read, size = counts[SPLIT_BYTES], given[SPLIT_BYTES]
    if not size - MARK_BYTES * split_files <= read <= size + split_files:
        raise RunError(f"the job succeeded, but {read:,} of its {size:,} bytes of input were read")


def check_parts(folder: str, files: Sequence[tuple[str, int]], written: int) -> None:
    """Of a job that prints text. Parts that Hadoop has compressed have other names and sizes."""
    parts = {uri.rpartition("/")[2]: size for uri, size in files}
    parts = {name: size for name, size in parts.items() if name.startswith("part-")}
    if not any("." in name for name in parts) and (found := sum(parts.values())) < written:
        raise RunError(f"{folder}: has {found:,} of the {written:,} bytes that the job wrote")
