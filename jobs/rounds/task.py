"""What a mapper or reducer has at hand."""

from collections import Counter

from mrlsh.config.plan import Plan
from mrlsh.rounds.side_files import SideFiles


class Task:
    """The plan, the task's counts, and how it shares out its memory."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.counts: Counter[str] = Counter()
        self.forwarded: Counter[str] = Counter()
        """Other tasks' counts, which this one passes on with its own."""
        self.spill_folder = plan.spill_folder
        self.side_files = SideFiles()

    def share(self, parts: int) -> int:
        """One of so many parts of the task's memory, in bytes."""
        return self.plan.memory // parts

    def count_cpu(self, step: str, seconds: float) -> None:
        self.counts[f"cpu_milliseconds/{step}"] += round(1000 * seconds)

    def take_counts(self) -> Counter[str]:
        counts, self.counts = +self.counts, Counter()
        return counts
