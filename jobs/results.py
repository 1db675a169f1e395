"""What the Python API returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from lsh_core.arrays import Mask

Result = TypeVar("Result", bound=tuple[Any, ...])


class Pair(NamedTuple):
    """``distance`` is None under ``verify="none"``, and ``similarity`` if the metric has none."""

    a: Any
    b: Any
    distance: float | None
    similarity: float | None


class Member(NamedTuple):
    """A record, and the id of the record that stands for its cluster."""

    id: Any
    cluster: Any


class Removal(NamedTuple):
    """A removed record, and the kept one that replaces it."""

    id: Any
    kept: Any
    distance: float | None


class Rows(list[Result]):
    """A list of named tuples, which ``pandas.DataFrame`` takes as it is."""

    def __init__(
        self, rows: Iterable[Result], columns: tuple[str, ...], stats: dict[str, Any]
    ) -> None:
        super().__init__(rows)
        self.columns = columns
        self.stats = stats
        """What ``--stats`` writes."""

    def to_pandas(self) -> Any:
        """A DataFrame that has its columns even if it has no rows."""
        import pandas

        return pandas.DataFrame(list(self), columns=list(self.columns))


@dataclass(frozen=True, eq=False)
class Deduplicated:
    kept: list[Any]
    """The ids of the records that stay, in the order of the input."""
    mask: Mask
    """For each record of the input whether it stays, as in ``frame[result.mask]``."""
    removed: Rows[Removal]
    stats: dict[str, Any]
