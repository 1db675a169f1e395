"""Running a job on one of mrjob's own runners, whose tasks read and write lines."""

import logging
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from mrjob.inline import InlineMRJobRunner
from mrjob.util import to_lines

from mrlsh.config import positions
from mrlsh.io.readers.remote import RemoteFile
from mrlsh.io.records import Layout
from mrlsh.messages import printable
from mrlsh.rounds.mrjobs import units
from mrlsh.rounds.mrjobs.streaming_task import (
    FILES_READ,
    REDUCERS,
    SPLIT_BYTES,
    STAGED,
    STAGED_LINES,
)
from mrlsh.rounds.side_files import COUNTS
from mrlsh.runners.engine import Engine, Submission
from mrlsh.runners.shares import share_out
from mrlsh.shuffle import frames
from mrlsh.shuffle.blocks import Notes, Tally
from mrlsh.shuffle.keys import PASSING
from mrlsh.shuffle.table import Table
from mrlsh.shuffle.wires import WIRES

_log = logging.getLogger("mrjob")


class StreamingEngine(Engine):
    """Local input is staged as lines of the wire, so that any format can be split anywhere."""

    runner_class = InlineMRJobRunner

    def workers(self, size: int) -> int | None:
        return self.settings.workers or 1

    def run(self, submission: Submission) -> Iterator[Table]:
        with self.make_runner(submission) as runner:
            self.progress("running inline", 0)
            runner.run()
            lines = to_lines(runner.cat_output())
            yield from (block for _, block in WIRES[self.settings.wire].read(lines))

    def run_step(self, submission: Submission) -> Counter[str]:
        with self.make_runner(submission) as runner:
            runner.run()
        return self.step_counts(submission)

    def step_counts(self, submission: Submission) -> Counter[str]:
        assert submission.plan.step
        counts: Counter[str] = Counter()
        for block in frames.read_chunks(self.folders.read(submission.plan.step.folder, COUNTS)):
            assert isinstance(block, Tally)
            block.add_to(counts)
        return counts

    def make_runner(self, submission: Submission) -> Any:
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        sources = {} if submission.inputs else submission.sources
        remote = {n: s for n, s in sources.items() if isinstance(s, RemoteFile) and s.stored}
        plan = submission.plan
        shares = share_out(remote, plan.partitioning.reducers, may_split=not plan.mirrors)
        layouts: dict[Layout, int] = {}
        in_place = {
            source.label: (number, source.stored, layouts.setdefault(source.layout, len(layouts)))
            for number, source in shares.split.items()
        }
        plan = replace(plan, in_place=in_place, layouts=list(map(asdict, layouts)))
        plan.save(folder / "plan.json")
        arguments = [f"--plan={folder / 'plan.json'}", f"--runner={self.runner_class.alias}"]
        if submission.plan.index_file:
            arguments.append(f"--index={submission.plan.index_file}")
        if submission.positions is not None:
            np.save(folder / "positions.npy", submission.positions)
            arguments.append(f"--positions={folder / 'positions.npy'}")

        inputs = [*shares.addresses, *submission.inputs]
        given = Counter({SPLIT_BYTES: sum(source.stored for source in shares.split.values())})
        if shares.units:
            names = submission.mirror_names
            files = [
                [(n, remote[n], names.get(n, ""), piece) for n, piece in unit]
                for unit in shares.units
            ]
            inputs.append(self.place_units(list(map(units.describe, files))))
            given[FILES_READ] = sum(map(len, files))
        local = [number for number, each in sources.items() if not isinstance(each, RemoteFile)]
        if local or not inputs:
            given[STAGED_LINES] = self._stage(submission, sorted(local), folder / STAGED)
            inputs.append(str(folder / STAGED))
        job = submission.job_class(arguments, plan)
        job.sandbox()  # a notebook's standard input is no file
        chosen = {
            "input_paths": inputs,
            "output_dir": submission.output,
            "local_tmp_dir": str(folder),
        }
        reducing = sum(step.has_explicit_reducer for step in job.steps())
        given[REDUCERS] = reducing * plan.partitioning.reducers
        options = job._runner_kwargs() | self.runner_options(submission) | chosen
        runner = self.runner_class(**options)
        runner.expected_counts, runner.split_files = given, len(shares.split)
        return runner

    def place_units(self, lines: list[bytes]) -> str:
        """A remote folder with a file for each line, so that each goes to a task of its own."""
        raise NotImplementedError

    def runner_options(self, submission: Submission) -> dict[str, Any]:
        return self.options | {"check_input_paths": False}

    def _stage(self, submission: Submission, numbers: list[int], path: Path) -> int:
        """Returns the number of lines, which is at least one."""
        job, wire, done = submission.job(), WIRES[self.settings.wire], 0
        line_bytes = min(max(submission.size // 64, 1 << 10), 1 << 20)
        with path.open("wb") as file:
            for number in numbers:
                source = submission.sources[number]
                for block in job.read(number, source.holds, source.batches()):
                    if isinstance(block, Notes):  # all that a run of the job file shows of them
                        for topic, position, text in block.rows():
                            where = source.where(positions.split(position)[1])
                            _log.info("%s", printable(f"{where}: {topic}: {text}"))
                    for piece in block.in_pieces(line_bytes):
                        file.writelines(wire.write(PASSING, piece))
                    done += block.nbytes
                    self.progress("reading", min(done / (submission.size or 1), 1))
            counts = {"records": 0, **job.task.take_counts()}
            file.writelines(wire.write(PASSING, Tally.of(counts)))
        with path.open("rb") as staged:
            return sum(1 for _ in staged)
