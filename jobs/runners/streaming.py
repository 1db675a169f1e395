"""Running a job on one of mrjob's own runners, whose tasks read and write lines."""

import logging
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from mrjob.inline import InlineMRJobRunner
from mrjob.util import to_lines

from mrlsh.formats.messages import printable
from mrlsh.formats.remote import RemoteSource
from mrlsh.plan import NUMBER_BITS
from mrlsh.rounds.task import Task
from mrlsh.runners.engine import Engine, Order
from mrlsh.runners.streaming_task import STAGED, WIRES
from mrlsh.shuffle.blocks import Notes, Tally
from mrlsh.shuffle.keys import PASSING
from mrlsh.shuffle.table import Table

_log = logging.getLogger("mrjob")


class StreamingEngine(Engine):
    """Local input is staged as lines of the wire, so that any format can be split anywhere."""

    runner_class = InlineMRJobRunner

    def workers(self, size: int) -> int | None:
        return self.settings.workers or 1

    def run(self, order: Order) -> Iterator[Table]:
        with self.make_runner(order) as runner:
            self.progress("running inline", 0)
            runner.run()
            lines = to_lines(runner.cat_output())
            yield from (block for _, block in WIRES[self.settings.wire].read(lines))

    def make_runner(self, order: Order) -> Any:
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        remote = {n: s for n, s in order.sources.items() if isinstance(s, RemoteSource)}
        in_place = [source.to_json() | {"number": number} for number, source in remote.items()]
        plan = replace(order.plan, in_place=in_place)
        plan.save(folder / "plan.json")
        arguments = [f"--plan={folder / 'plan.json'}", f"--runner={self.runner_class.alias}"]
        if order.positions is not None:
            np.save(folder / "positions.npy", order.positions)
            arguments.append(f"--positions={folder / 'positions.npy'}")

        inputs = list(dict.fromkeys(source.given for source in remote.values()))
        local = sorted(order.sources.keys() - remote.keys())
        if local or not inputs:
            self._stage(order, local, folder / STAGED)
            inputs.append(str(folder / STAGED))
        job = order.job_class(arguments, plan)
        job.sandbox()  # a notebook's standard input is no file
        chosen = {"input_paths": inputs, "output_dir": order.output, "local_tmp_dir": str(folder)}
        return self.runner_class(**job._runner_kwargs() | self.runner_options(order) | chosen)

    def runner_options(self, order: Order) -> dict[str, Any]:
        return self.options | {"check_input_paths": False}

    def _stage(self, order: Order, numbers: list[int], path: Path) -> None:
        task, wire, done = Task(order.plan), WIRES[self.settings.wire], 0
        line_bytes = min(max(order.size // 64, 1 << 10), 1 << 20)
        with path.open("wb") as file:
            for number in numbers:
                for block in order.read(task, number, order.sources[number].batches()):
                    if isinstance(block, Notes):  # all that a run of the job file shows of them
                        for topic, position, text in block.rows():
                            where = order.sources[number].where(position % (1 << NUMBER_BITS))
                            _log.info("%s", printable(f"{where}: {topic}: {text}"))
                    for piece in block.in_pieces(line_bytes):
                        file.writelines(wire.write(PASSING, piece))
                    done += block.nbytes
                    self.progress("reading", min(done / (order.size or 1), 1))
            file.writelines(wire.write(PASSING, Tally.of(task.take_counts())))
