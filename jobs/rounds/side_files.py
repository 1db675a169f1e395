"""Files that a task on a cluster writes beside its part file."""

import os
import subprocess
from collections.abc import Iterable

from mrlsh.errors import RunError

STATISTICS = "_statistics"
KEPT = "kept"


def write_beside_output(name: str, lines: Iterable[bytes]) -> None:
    """Into the attempt's own folder, which Hadoop moves to the output only if it succeeds."""
    uri = f"{os.environ['mapreduce_task_output_dir']}/{name}"  # noqa: SIM112
    command = [os.environ["MRLSH_HADOOP"], "fs", "-put", "-f", "-", uri]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as put:
        if put.stdin:
            put.stdin.writelines(lines)
    if put.returncode:
        raise RunError(
            f"a task could not write {uri}: hadoop fs ended with status {put.returncode}"
        )
