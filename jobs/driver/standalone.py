"""The job file run as a plain MRJob: it makes its own plan, and mrjob's stock runners run it."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from mrjob.local import LocalMRJobRunner

from mrlsh.config.settings import Settings
from mrlsh.driver.run import Run
from mrlsh.errors import UsageError
from mrlsh.io.readers.remote import RemoteFile
from mrlsh.rounds.mrjobs.block_job import BlockJob
from mrlsh.rounds.mrjobs.streaming_task import serve
from mrlsh.runners.by_name import engine_class
from mrlsh.runners.engine import Submission
from mrlsh.runners.options import runner_options
from mrlsh.runners.streaming import StreamingEngine
from mrlsh.shuffle.keys import PASSING


class _StockLocalEngine(StreamingEngine):
    runner_class = LocalMRJobRunner

    def workers(self, size: int) -> int:
        return self.settings.workers or int(self.probe._num_cores())

    def runner_options(self, submission: Submission) -> dict[str, Any]:
        # The tasks run this very Python, which has mrjob.
        return {"bootstrap_mrjob": False} | super().runner_options(submission)


def make_runner(job: BlockJob) -> Any:
    """A stock runner whose output is the pairs as text."""
    runner_name, output = job.options.runner or "inline", job.options.output_dir
    settings = Settings.given(vars(job.options) | {"runner": runner_name})
    engine = _StockLocalEngine if runner_name == "local" else engine_class(runner_name)
    is_local = runner_name in ("inline", "local")
    if is_local and output and (Path(output).is_file() or any(Path(output).glob("*"))):
        raise UsageError(f"{output}: exists already; remove it, or name another output")
    with ExitStack() as stack:
        run = stack.enter_context(Run(settings, runner_options(job.options), engine=engine))
        if output and not is_local:
            run.engine.check_new(output)
        run.open(job.options.args or ["-"], stdin=job.stdin)
        plan = replace(run.plan_search(may_route=False), rows_as_text=True)
        assert isinstance(run.engine, StreamingEngine)
        runner = run.engine.make_runner(Submission(type(job), plan, run.numbered(), output=output))
        run.check_unchanged()  # local input has been staged, and is not read again
        run_job, clean_up, close = runner.run, runner.cleanup, stack.pop_all().close

    def run_and_check() -> None:
        with run.naming_bad_records(), run.blaming_changes():
            run_job()
        if any(isinstance(source, RemoteFile) for source in run.sources):
            run.check_unchanged(output)

    def cleanup(mode: list[str] | None = None) -> None:
        clean_up(mode)
        close()

    runner.run, runner.cleanup = run_and_check, cleanup
    return runner


def serve_by_hand(job: BlockJob, step_num: int, is_mapper: bool) -> None:
    """One task in a shell pipeline, as in ``job.py --mapper < in | sort | job.py --reducer``."""
    settings = Settings.given(vars(job.options) | {"runner": "inline"})
    if settings.item_field:
        raise UsageError("--item-field takes a job of its own, and so a runner; give -r inline")
    with Run(settings, {"conf_paths": []}) as run:
        is_first = is_mapper and step_num == 0
        run.open((job.options.args or ["-"]) if is_first else [], stdin=job.stdin)
        job.plan = replace(run.plan_search(may_route=False), rows_as_text=True)
        # A later task has only its options to go by.
        if job.plan.stored_hashes or "dimensions" in job.plan.space:
            raise UsageError("tasks on vectors or on signatures need a runner; give -r inline")
        if job.plan.holds_sets and settings.format != "sets":
            raise UsageError("the input holds sets; give every task --format sets")
        records = (
            (PASSING, block)
            for number, source in enumerate(run.sources)
            for block in job.read(number, source.holds, source.batches())
        )
        serve(job, step_num, is_mapper, records if is_first else None)
