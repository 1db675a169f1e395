"""The question that every tool is asked, and the file in which it answers."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

Row = tuple[object, ...]
Pair = tuple[str, str]


@dataclass(frozen=True)
class Task:
    source: str = ""
    metric: str = "jaccard"
    # The least similarity or the greatest distance, as typed, so that it can be read exactly.
    limit: str = "0.8"
    shingle: str = "word:5"
    # Only Chinese text gets the peers' slower tokeniser, which makes each character a word.
    chinese: bool = False
    against: str = ""
    # The bands and rows of a peer that runs like for like.
    banding: Sequence[int] | None = None

    @property
    def holds_sets(self) -> bool:
        return self.source.endswith(".sets")

    @property
    def by_character(self) -> bool:
        return self.shingle.startswith("char")

    @property
    def shingle_size(self) -> int:
        return 1 if self.holds_sets else int(self.shingle.partition(":")[2])

    def mrlsh_arguments(self) -> list[str]:
        bound = (
            "--threshold"
            if self.metric in ("jaccard", "cosine", "containment")
            else "--max-distance"
        )
        arguments = [self.source, bound, self.limit]
        if self.against:
            arguments += ["--against", self.against]
        if self.metric != "jaccard":
            return [*arguments, "--metric", self.metric]
        if self.holds_sets:
            return [*arguments, "--format", "sets"]
        return [*arguments, "--shingle", self.shingle]

    def to_json(self) -> str:
        return json.dumps(asdict(self))


def write_rows(path: Path, rows: Iterable[Row]) -> None:
    """Write two ids a line, and their distance where the tool knows it."""
    with path.open("w", encoding="utf-8") as file:
        file.write("a\tb\tdistance\n")
        file.writelines("\t".join(map(str, row)) + "\n" for row in rows)


def read_rows(path: Path) -> Iterator[list[str]]:
    with path.open(encoding="utf-8") as file:
        next(file, None)
        yield from (line.rstrip("\n").split("\t") for line in file)


def pair(a: str, b: str) -> Pair:
    return (a, b) if a < b else (b, a)


def read_pairs(path: Path) -> set[Pair]:
    return {pair(a, b) for a, b, *_ in read_rows(path)}
