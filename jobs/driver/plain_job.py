"""Lets a job be run as any MRJob is, with options of its own in place of a plan.

The driver is imported only then, so that a task on a node loads no more than it runs.
"""

from functools import cached_property
from typing import Any

from mrlsh.config.plan import Plan
from mrlsh.config.settings import Settings, argument_of, flag
from mrlsh.driver.exits import exit_cleanly
from mrlsh.matches.lines import PairLines
from mrlsh.rounds.mrjobs.block_job import BlockJob


class PlainJob(BlockJob):
    OUTPUT_PROTOCOL = PairLines

    def configure_args(self) -> None:
        super().configure_args()
        if "plan" not in vars(self):
            for entry in Settings.options_of("pairs"):
                if entry.name not in ("runner", "top_k", "work_dir"):
                    self.add_passthru_arg(flag(entry.name), **argument_of(entry))

    @cached_property
    def plan(self) -> Plan:
        if self.options.plan:
            return super().plan
        return Plan(Settings(route=bool(self.options.route)), {})  # enough to list the steps

    def make_runner(self) -> Any:
        from mrlsh.driver.standalone import make_runner

        return make_runner(self)

    def run_job(self) -> None:
        with exit_cleanly():
            super().run_job()

    def serve(self, step_num: int, is_mapper: bool) -> None:
        if self.options.plan:
            super().serve(step_num, is_mapper)
            return
        from mrlsh.driver.standalone import serve_by_hand

        with exit_cleanly():
            serve_by_hand(self, step_num, is_mapper)
