"""Running the steps of the routed plan, each in a folder of its own."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from mrlsh.config.plan import Plan, Step
from mrlsh.driver.run import Run
from mrlsh.driver.work_dir import open_work_dir
from mrlsh.errors import UsageError
from mrlsh.io.readers.remote import is_remote
from mrlsh.rounds.routed.job import STEPS, MRRouted
from mrlsh.rounds.side_files import RESULTS, UNFINISHED
from mrlsh.runners.engine import Submission
from mrlsh.shuffle import frames
from mrlsh.shuffle.table import Table

_DONE = "done.json"
"""A finished step's counts, and the sizes of its files."""
_SPENT = "spent.json"
"""The steps whose parts were removed on purpose, and those that were finished by then."""


class Steps:
    """A step takes, of the kinds that it is for, all the blocks that none before it has taken."""

    def __init__(self, run: Run, plan: Plan) -> None:
        self._run, self._plan, self._folders = run, plan, run.engine.folders
        given = plan.settings.work_dir or ""
        if is_remote(given) and (sign := re.search(r"[][*?{},\\]", given)):
            raise UsageError(f"--work-dir {given}: Hadoop cannot read from a path with '{sign[0]}'")
        self._root, self._may_resume = open_work_dir(run, plan)
        self.untaken: dict[str, set[str]] = {}
        """By folder, the kinds of blocks in its parts that a later step is to take."""
        self._started = 0
        self.folder_of: dict[str, str] = {}
        """The latest of each name."""
        self.resumed = 0
        self._done: dict[str, Counter[str]] = {}
        self._spent: set[str] = set()
        if self._may_resume and (damaged := self._recall()):
            run.remarks.append(
                f"--work-dir {given} was started afresh, since its {damaged} is missing or changed"
            )
            self._folders.remove_trees(self._root)

    def run(self, name: str, again: bool = False, final: bool = False) -> Counter[str]:
        """Run a step if there is anything for it to take, and return its counts.

        With ``again`` its input is left for a later step too. A ``final`` step writes to the
        output, which a failed run does not keep, so it never counts as done.
        """
        takes = {table.kind for table in STEPS[name].takes}
        inputs = [folder for folder, kinds in self.untaken.items() if kinds & takes]
        if takes and not inputs:
            return Counter()
        self._started += 1
        folder = f"{self._root}/{self._started:02}-{name.replace(' ', '-')}"
        if (counts := self._done.get(self._relative(folder))) is not None:
            self.resumed += 1
        else:
            counts = self._execute(Step(name, folder, dict(self.folder_of)), inputs)
            if self._plan.settings.work_dir and not final:
                self._record(folder, counts)
        self.folder_of[name] = folder
        self.untaken[folder] = {n.removeprefix("made/") for n in counts if n.startswith("made/")}
        if not (again or final):
            self.drop(inputs, *STEPS[name].takes)
        if name not in self._run.step_names:
            self._run.step_names.append(name)
        self._run.counts.update(counts)
        return counts

    def drop(self, folders: list[str], *kinds: type[Table]) -> None:
        """No later step takes these blocks of some steps. Parts that this leaves unused go."""
        spent = []
        for folder in folders:
            self.untaken[folder] -= {table.kind for table in kinds}
            if not self.untaken[folder]:
                del self.untaken[folder]
                spent.append(folder)
        if self._run.engine.keeps_scratch:
            return
        if self._plan.settings.work_dir and (new := set(map(self._relative, spent)) - self._spent):
            self._spent |= new
            record = {"spent": sorted(self._spent), "done": sorted(self._done)}
            self._folders.write(f"{self._root}/{_SPENT}", json.dumps(record).encode())
        self._folders.remove_trees(*(f"{folder}/parts" for folder in spent))

    def results(self, name: str) -> Iterator[Table]:
        """What a step left for the driver."""
        if name in self.folder_of:
            yield from frames.read_chunks(self._folders.read(self.folder_of[name], RESULTS))

    def _record(self, folder: str, counts: Counter[str]) -> None:
        files = {
            name: size for name, size in self._listing(folder).items() if UNFINISHED not in name
        }
        record = {"counts": counts, "files": files}
        self._folders.write(f"{folder}/{_DONE}", json.dumps(record).encode())
        self._done[self._relative(folder)] = counts

    def _recall(self) -> str | None:
        """Learn which steps are finished. Returns a file that is not as they left it, if any."""
        present, done, spent = self._listing(self._root), {}, set()
        try:
            if (name := _SPENT) in present:
                record = json.loads(b"".join(self._folders.read(self._root, _SPENT)))
                spent = set(record["spent"])
                # Without these, a step would run again on parts that are gone.
                for step in record["done"]:
                    if f"{step}/{_DONE}" not in present:
                        return f"{step}/{_DONE}"
            for name in filter(lambda name: name.endswith(f"/{_DONE}"), present):
                step = name.removesuffix(f"/{_DONE}")
                record = json.loads(b"".join(self._folders.read(f"{self._root}/{step}", _DONE)))
                for file, size in record["files"].items():
                    is_spent = step in spent and file.startswith(f"{step}/parts/")
                    if present.get(file) != size and not is_spent:
                        return str(file)
                done[step] = Counter(record["counts"])
        except (ValueError, KeyError, TypeError):
            return name
        self._done, self._spent = done, spent
        return None

    def _listing(self, folder: str) -> dict[str, int]:
        return {self._relative(uri): size for uri, size in self._folders.files(folder) or ()}

    def _relative(self, uri: str) -> str:
        """By depth, since a listing may spell the host otherwise."""
        return uri.split("/", self._root.count("/") + 1)[-1]

    def _execute(self, step: Step, inputs: list[str]) -> Counter[str]:
        if self._may_resume:
            self._folders.remove_trees(step.folder)
        self._folders.make_folders(f"{step.folder}/{UNFINISHED}")
        submission = Submission(
            MRRouted,
            replace(self._plan, step=step),
            self._run.numbered(),
            output=f"{step.folder}/parts",
            inputs=[f"{folder}/parts" for folder in inputs],
        )
        counts = self._run.engine.run_step(submission)
        if not inputs:
            self._run.check_unchanged()
        return counts
