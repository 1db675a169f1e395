"""One task under Hadoop Streaming or a stock runner: lines in, lines out."""

import json
import os
import re
import threading
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain

from lsh_core import kernel
from mrlsh.errors import MrlshError, RunError
from mrlsh.io.readers.remote import RemoteSource
from mrlsh.io.records import Layout
from mrlsh.rounds.mrjobs import failures
from mrlsh.rounds.mrjobs.task_job import TaskJob
from mrlsh.rounds.side_files import COUNTS, STATISTICS
from mrlsh.shuffle import end_marks, frames, plain
from mrlsh.shuffle.blocks import Tally, Text
from mrlsh.shuffle.keys import PASSING, Keyed
from mrlsh.shuffle.wires import WIRES

STAGED = "mrlsh-staged-input"
UNITS = "mrlsh-units"
"""The folder of a job's input that has a file for each task's share of the whole files."""
FILES_READ, SPLIT_BYTES, STAGED_LINES = "audit/files", "audit/split_bytes", "audit/staged_lines"
REDUCERS, TEXT_BYTES = "audit/reducers", "audit/text_bytes"
MARK_BYTES = 3
"""Of the byte-order mark that Hadoop drops."""
_STATUS_SECONDS = 15


def is_on_hadoop() -> bool:
    """The script that starts a task there names the client."""
    return "MRLSH_HADOOP" in os.environ


def serve(job: TaskJob, step_num: int, is_mapper: bool, records: Keyed | None = None) -> None:
    """``records`` stand in for the lines of standard input."""
    steps = job.steps()
    name = list(job.step_names)[step_num]
    is_last = step_num == len(steps) - 1 and not (is_mapper and steps[-1].has_explicit_reducer)
    wire, task, start = WIRES[job.plan.settings.wire], job.task, time.process_time()
    on_cluster, marked = is_on_hadoop(), end_marks.MarkedLines(job._read_input())
    with _reporting(job, name), kernel.using(job.plan.settings.kernel):
        if is_mapper and job.takes():
            _forward(job, name)
            records = iter(())
        elif (job.plan.step or on_cluster) and not is_mapper:
            records = wire.read(marked)
        elif records is None:
            is_first = is_mapper and step_num == 0
            records = _first_input(job) if is_first else wire.read(job._read_input())
        as_text, aside = is_last and job.plan.rows_as_text, []
        for key, block in (job.map_pairs if is_mapper else job.reduce_pairs)(records, step_num):
            if as_text and isinstance(block, Text):
                task.counts[TEXT_BYTES] += job.stdout.write(block.lines.data.data)
            elif as_text:
                aside.append(block)
            else:
                size = sum(map(job.stdout.write, wire.write(key, block)))
                if is_mapper and not is_last and not isinstance(block, Tally):
                    task.counts[f"shuffle_bytes/{name}"] += size

        task.count_cpu(name, time.process_time() - start)
        if on_cluster and not is_mapper:
            task.counts[REDUCERS] += 1
        counts = task.take_counts()
        if job.plan.step and not is_mapper:
            # Hadoop drops the marks of a mapper with no input, and in round one all may have none.
            if not on_cluster or marked.has_ended or (marked.is_empty and not job.takes()):
                _send_side_files(job, job.plan.step.folder, counts)
        elif not as_text:
            job.stdout.writelines(wire.write(PASSING, Tally.of(counts)))
            if on_cluster and is_mapper and steps[step_num].has_explicit_reducer:
                job.stdout.writelines(end_marks.for_reducers(job.plan.partitioning.reducers))
        elif on_cluster and (_has_read(counts) if is_mapper else marked.has_ended):
            lines = (plain.write(PASSING, block) for block in [*aside, Tally.of(counts)])
            part = int(os.environ["mapreduce_task_partition"])  # noqa: SIM112
            with task.side_files.path(job.plan.side_folder, f"{STATISTICS}-{part:05}").open(
                "wb"
            ) as file:
                file.writelines(chain.from_iterable(lines))
            task.side_files.send()
        job.stdout.flush()
    for counter, amount in counts.items():
        if not counter.startswith("audit/"):
            job.increment_counter("mrlsh", counter, amount)


def _has_read(counts: Counter[str]) -> bool:
    """An attempt that Java ended before its first line must not leave counts for the next."""
    return any(counts[name] for name in (FILES_READ, SPLIT_BYTES, STAGED_LINES))


def _forward(job: TaskJob, name: str) -> None:
    """Pass on, undecoded, the lines of earlier jobs that this one takes."""
    wire, kinds = WIRES[job.plan.settings.wire], job.takes()
    for line in job._read_input():
        if wire.kind_of(line) in kinds:
            job.task.counts[f"shuffle_bytes/{name}"] += job.stdout.write(line)


def _send_side_files(job: TaskJob, folder: str, counts: Counter[str]) -> None:
    """The counts are one of them, so that the driver need not read the part files."""
    name = f"{COUNTS}-{os.environ['mapreduce_task_partition']}"  # noqa: SIM112
    with job.task.side_files.path(folder, name).open("wb") as file:
        frames.write(file, Tally.of(counts + job.task.forwarded), compress=False)
    job.task.side_files.send()


def _first_input(job: TaskJob) -> Keyed:
    """Staged blocks, a split of a file, or the files that a unit names."""
    plan, lines = job.plan, job._read_input()
    path = os.environ.get("mapreduce_map_input_file", STAGED)  # noqa: SIM112
    is_unit = path.split("/")[-2:-1] == [UNITS]
    if plan.in_place and not (is_unit or path.endswith(STAGED)):
        yield from _in_place(job, path, _with_offsets(lines))
        return
    if plan.in_place:
        lines = (line for _, line in _with_offsets(lines))
    if is_unit:
        from mrlsh.rounds.mrjobs import units

        for copies in units.fetched(lines, plan):
            yield from ((PASSING, block) for block in job.read_copies(copies))
            job.task.counts[FILES_READ] += len(copies)
        return
    for key, block in WIRES[plan.settings.wire].read(_counted(job, lines)):
        if isinstance(block, Tally):
            block.add_to(job.task.counts)
        else:
            yield key, block


def _counted(job: TaskJob, lines: Iterable[bytes]) -> Iterator[bytes]:
    for line in lines:
        job.task.counts[STAGED_LINES] += 1
        yield line


def _with_offsets(lines: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    for line in lines:
        offset, _, text = line.partition(b"\t")
        yield int(offset), text


def _in_place(job: TaskJob, path: str, lines: Iterator[tuple[int, bytes]]) -> Keyed:
    def likeness(label: str) -> tuple[int, bool]:
        """Hadoop fills in a scheme's default host, so the rest of the path decides first."""
        host, _, rest = re.sub("^.*?://", "", label).partition("/")
        return len(rest) if path.endswith(f"/{rest}") else 0, f"{host}/{rest}" in path

    first = next(lines, None)
    if first is None:
        return
    label = max(job.plan.in_place, key=likeness)
    if not likeness(label)[0]:
        raise RunError(f"{path}: was not among the input when the run began")
    number, size, layout = job.plan.in_place[label]
    limit = job.plan.settings.reading().max_record_bytes
    source = RemoteSource(label, size, Layout(**job.plan.layouts[layout]), limit)
    blocks = job.read_in_place(number, source, _whole_split(job, source, chain([first], lines)))
    yield from ((PASSING, block) for block in blocks)


def _whole_split(
    job: TaskJob, source: RemoteSource, lines: Iterable[tuple[int, bytes]]
) -> Iterator[tuple[int, bytes]]:
    """When Java fails it closes our input as at the end. That must not make a short side file."""
    offset, line, size = 0, b"", 0
    for offset, line in lines:
        size += len(line)
        yield offset, line
    job.task.counts[SPLIT_BYTES] += size
    stop = sum(int(os.environ.get(f"mapreduce_map_input_{n}", 0)) for n in ("start", "length"))
    reached = offset + len(line) + (MARK_BYTES if offset == 0 else 0)
    if not line.endswith(b"\n") or reached < min(stop, source.stored):
        raise RunError(f"{source.where(offset)}: Hadoop ended the task's input early")


@contextmanager
def _reporting(job: TaskJob, name: str) -> Iterator[None]:
    """Keep Hadoop from taking a busy task for a hung one, and leave a failure for the driver."""
    done = threading.Event()

    def report() -> None:
        worked = time.process_time()
        while not done.wait(_STATUS_SECONDS):
            if time.process_time() > worked + 0.01:  # a task that does hang falls silent
                job.set_status(f"{name}: {time.process_time():.0f} s of work")
            worked = time.process_time()

    threading.Thread(target=report, daemon=True).start()
    try:
        with failures.as_run_errors():
            yield
    except MrlshError as error:
        job.stderr.write(f"{failures.MARK}{json.dumps(failures.to_json(error))}\n".encode())
        raise
    finally:
        done.set()
