"""The job that copies a cluster's files, less the records that dedup removes."""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from mrjob.step import MRStep

from lsh_core.arrays import Ints
from mrlsh.errors import InputError
from mrlsh.io.bytes.compression import created
from mrlsh.io.parallel.cores import Cores
from mrlsh.io.readers.base import FileSource, Removed, runs
from mrlsh.io.readers.remote import RemoteSource
from mrlsh.io.source import Batch
from mrlsh.io.writers import kept
from mrlsh.rounds.mrjobs.block_job import BlockJob
from mrlsh.rounds.removals import Lookup
from mrlsh.rounds.side_files import KEPT
from mrlsh.shuffle.keys import Key
from mrlsh.shuffle.table import Table

if TYPE_CHECKING:
    from mrlsh.rounds.mrjobs.units import Download


class MRFilter(BlockJob):
    """It writes side files. Standard output would not do: Hadoop splits it at CR, and adds tabs."""

    SORT_VALUES = False

    def steps(self) -> list[MRStep]:
        return [MRStep(mapper=self.ignore, jobconf=self.name_step("filter"))]

    def read_in_place(
        self, number: int, source: RemoteSource, lines: Iterator[tuple[int, bytes]]
    ) -> Iterator[Table]:
        self._write_lines(number, source, lines)
        self.task.side_files.send()
        return iter(())

    def read_copies(self, copies: Sequence["Download"]) -> Iterator[Table]:
        self._removals.prefetch([copy.number for copy in copies])
        for copy in copies:
            if self.plan.mirrors:
                self._mirror(copy)
            elif not isinstance(copy.source, RemoteSource):
                raise InputError(
                    f"{copy.source.label}: is not lines with ids in UTF-8, as the files before it "
                    "are; give --mirror, which keeps each file in its own form"
                )
            else:
                ended = ((at, line.removesuffix(b"\n") + b"\n") for at, line in copy.lines())
                self._write_lines(copy.number, copy.source, ended)
        self.task.side_files.send()
        return iter(())

    def ignore(self, key: Key, block: Table) -> None:
        """All the work is done while reading."""

    @cached_property
    def _removals(self) -> Lookup:
        return Lookup(self.plan.removals_folder)

    def _write_lines(
        self, number: int, source: RemoteSource, lines: Iterator[tuple[int, bytes]]
    ) -> None:
        if first := next(lines, None):
            path = self._path(f"{KEPT}-{number:07}-{first[0]:013}")
            with path.open("wb") as out:
                out.writelines(self._kept(number, source, chain([first], lines)))
            self._count_file(path)

    def _mirror(self, copy: "Download") -> None:
        if isinstance(copy.source, RemoteSource):
            text, name = copy.text_file(), kept.name_with_codec(copy.path, copy.source.label)
            with created(path := self._path(copy.name), name) as out:
                out.write(text.charset.mark)
                out.writelines(
                    map(text.restore, self._kept(copy.number, copy.source, copy.lines()))
                )
            self._count_file(path)
            return
        local, listing = copy.open(), copy.path.with_name("removed")
        with listing.open("wb") as file:
            file.writelines(self._judge(copy.number, batch).tobytes() for batch in local.batches())
        removed = Removed(listing, 0, listing.stat().st_size // 8)
        if isinstance(local, FileSource):
            kept.write_shard(local, removed, path := self._path(copy.name), Cores())
            self._count_file(path)
        elif not len(removed):
            self._count_file(Path(shutil.copyfile(copy.path, self._path(copy.name))))

    def _kept(
        self, number: int, source: RemoteSource, lines: Iterable[tuple[int, bytes]]
    ) -> Iterator[bytes]:
        for run in runs(lines, lambda line: len(line[1])):
            removed = {
                at for each in source.parse(run) for at in self._judge(number, each).tolist()
            }
            yield b"".join(line for offset, line in run if offset not in removed)

    def _judge(self, number: int, batch: Batch) -> Ints:
        """Count a batch's records, and give the numbers of those that go. Bad records stay."""
        removed = self._removals.among(number, np.asarray(batch.numbers, np.int64))
        stay = len(batch.numbers) + len(batch.bad) - len(removed)
        self.task.counts.update({"copy/kept": stay, "copy/removed": len(removed)})
        return removed

    def _path(self, name: str) -> Path:
        return self.task.side_files.path(self.plan.side_folder, name)

    def _count_file(self, path: Path) -> None:
        self.task.counts.update({"copy/files": 1, "copy/bytes": path.stat().st_size})


if __name__ == "__main__":
    MRFilter.run()
