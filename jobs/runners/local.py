"""mrjob's local runner, less its serial copies and its global sort.

Mappers read their own byte ranges of the input, and their output is partitioned as it is written.
A reduce task takes a few keys, and its output goes straight into the next step's mapper.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mrjob.local import LocalMRJobRunner

from mrlsh.io.bytes.stamps import FileState
from mrlsh.io.discover import Fetched
from mrlsh.io.parallel.cores import Cores
from mrlsh.io.source import Feeder, Split, splits_of
from mrlsh.io.writers.outputs import Outputs
from mrlsh.matches.limits import check_counts
from mrlsh.messages import import_extra
from mrlsh.runners.engine import Engine, Submission
from mrlsh.runners.s3_outputs import OutputsWithS3
from mrlsh.runners.shifts import Shifts
from mrlsh.runners.workers import run_tasks, usable_cores
from mrlsh.shuffle import partitions
from mrlsh.shuffle.blocks import Tally
from mrlsh.shuffle.keys import PASSING, Key, Keyed
from mrlsh.shuffle.partitions import Piece
from mrlsh.shuffle.table import Table

if TYPE_CHECKING:
    from mrlsh.io.s3.inputs import Input
    from mrlsh.io.s3.store import Store

_WORTH_A_WORKER = 1 << 20  # bytes of input
_WORTH_A_FORK = 32 << 20
_TASKS_A_WORKER = 16


class ForkingRunner(LocalMRJobRunner):  # type: ignore[misc]
    def __init__(self, engine: Engine, submission: Submission, workers: int) -> None:
        self.engine, self.submission, self.workers = engine, submission, workers
        self.job = submission.job()
        self._takes = self.job.takes()
        self.counts: Counter[str] = Counter()
        self._inputs = list(map(Path, submission.inputs))
        super().__init__(
            mr_job_script=self.job.mr_job_script(),
            steps=self.job._steps_desc(),
            input_paths=[str(engine.scratch)],
            stdin=object(),
            conf_paths=[],
            check_input_paths=False,
            bootstrap_mrjob=False,
            local_tmp_dir=str(engine.scratch),
            cleanup="NONE" if engine.keeps_scratch else "ALL",
            label="job",
            owner="local",
        )

    def blocks(self) -> Iterator[Table]:
        """The output of the last step."""
        yield Tally.of(self.counts)
        for _, piece in partitions.index(self._inputs):
            yield from partitions.read([piece], self.submission.plan.settings.wire)

    def _run_streaming_step(self, step: dict[str, Any], step_num: int) -> None:
        name = list(self.job.step_names)[step_num]
        if step_num == 0 and not self._takes:
            splits, feeders = splits_of(self.submission.sources, self.workers)
            reads = [partial(self._read, number, split) for number, split in splits]
            self._run_phase(name, "map", reads, step_num, feeders=feeders)
        if "reducer" not in step:
            return
        listing, sizes = partitions.Listing(self._inputs), Counter[Key]()
        for (key, kind), size in listing.sizes.items():
            if self._is_taken(kind):
                sizes[key] += size
        self.counts[f"shuffle_bytes/{name}"] += sizes.total()
        # The largest first, so that the workers finish together.
        keys = sorted(sizes, key=lambda key: (-sizes[key], key))
        count = min(len(keys), _TASKS_A_WORKER * self.workers)
        tasks = [
            partial(self._reduce, step_num, listing, keys[task::count]) for task in range(count)
        ]
        spent = [] if self._takes else self._inputs
        self._run_phase(name, "reduce", tasks, step_num + 1, self.submission.output)
        for folder in spent:
            self.engine.remove_soon(folder)

    def _is_taken(self, kind: str) -> bool:
        return not self._takes or kind in self._takes

    def _read(self, number: int, split: Split) -> Keyed:
        blocks = self.job.read(number, self.submission.sources[number].holds, split())
        return ((PASSING, block) for block in blocks)

    def _reduce(self, step_num: int, listing: partitions.Listing, keys: list[Key]) -> Keyed:
        pieces: dict[Key, list[Piece]] = {key: [] for key in keys}
        for key, piece in listing.pieces(pieces):
            if self._is_taken(piece.kind):
                pieces[key].append(piece)
        wire = self.submission.plan.settings.wire
        keyed = ((key, block) for key in keys for block in partitions.read(pieces[key], wire))
        results: Keyed = self.job.reduce_pairs(keyed, step_num)
        return results

    def _run_phase(
        self,
        name: str,
        phase: str,
        tasks: Sequence[Callable[[], Keyed]],
        next_step: int,
        output: str | None = None,
        feeders: Sequence[Feeder] = (),
    ) -> None:
        """The tasks' blocks go through the next step's mapper, and are then the next input."""
        folder = Path(output or f"{self._get_local_tmp_dir()}/{name.replace(' ', '-')}-{phase}")
        folder.mkdir()
        step = self.job.steps()[next_step] if next_step < self._num_steps() else None
        shifts = Shifts(folder, self.submission.plan.settings.wire, step)

        def work(number: int) -> Counter[str]:
            start = time.process_time()
            if number < len(tasks):
                shifts.add(number, tasks[number]())
            else:
                shifts.end()
            self.job.task.count_cpu(name, time.process_time() - start)
            return self.job.task.take_counts()

        # Even a lone worker is forked for a large input, so that each phase frees all its memory.
        workers = self.workers if self.workers > 1 or self.submission.size > _WORTH_A_FORK else 0
        self.engine.progress(f"{name}, {phase}", 0)
        with closing(run_tasks(work, len(tasks), workers, feeders, closes=True)) as results:
            for done, (_, counts) in enumerate(results, 1):
                self.counts.update(counts)
                check_counts(self.submission.plan, self.counts)
                self.engine.progress(f"{name}, {phase}", min(done / max(len(tasks), 1), 1))
        self._inputs = [folder]


class LocalEngine(Engine):
    runner_class = LocalMRJobRunner
    FAILS_FAST = True

    def run_step(self, submission: Submission) -> Counter[str]:
        with ForkingRunner(self, submission, submission.plan.partitioning.reducers) as runner:
            runner.run()
            counts: Counter[str] = runner.counts
        return counts

    def run(self, submission: Submission) -> Iterator[Table]:
        return run_locally(self, submission, self.workers(submission.size))

    def workers(self, size: int) -> int:
        asked: int | None = self.settings.workers or self.configured["num_cores"]
        return asked or workers_for(size)

    def list_input(self, uri: str, missing_ok: bool = False) -> dict[str, FileState]:
        if uri in self._remote_inputs:
            return self._remote_inputs[uri].stamps_now()
        store = self._store_of(uri)
        from mrlsh.io.s3.inputs import Input

        self._remote_inputs[uri] = Input(store, uri)
        return self._remote_inputs[uri].stamps

    def fetch(self, uri: str) -> list[Fetched]:
        return self._remote_inputs[uri].fetch(
            self.scratch, partial(self.progress, "fetching input")
        )

    def outputs(self, inputs: Sequence[str]) -> Outputs:
        return OutputsWithS3(inputs, self.scratch, self._store_of)

    def _store_of(self, uri: str) -> Store:
        if not uri.startswith("s3://"):
            raise self._needs_cluster(uri)
        return self._store

    @cached_property
    def _store(self) -> Store:
        import_extra("boto3", "s3")
        from mrlsh.io.s3.store import Store

        store = Store()
        self._stack.callback(store.client.close)
        return store

    @cached_property
    def _remote_inputs(self) -> dict[str, Input]:
        return {}


def workers_for(size: int) -> int:
    return min(usable_cores(), 1 + size // _WORTH_A_WORKER)


def cores_for(engine: Engine, size: int) -> Cores:
    """For what the driver itself reads or writes. A cluster's workers may be many more."""
    most = workers_for(size)
    return Cores(min(engine.workers(size) or most, most), run_tasks)


def run_locally(engine: Engine, submission: Submission, workers: int) -> Iterator[Table]:
    with ForkingRunner(engine, submission, workers) as runner:
        runner.run()
        yield from runner.blocks()
