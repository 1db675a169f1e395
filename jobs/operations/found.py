"""The result of a search, whichever plan found it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from mrlsh.config.plan import Plan
from mrlsh.config.positions import Positions
from mrlsh.driver.run import Run
from mrlsh.shuffle.blocks import RecordPairs


@dataclass(frozen=True)
class Found:
    plan: Plan
    count: int
    """Of the rows."""
    rows: Callable[[], Iterator[RecordPairs]]
    """In the order of the output, if the plan wants them in the driver. May be called again."""
    centres: int = 0
    """Where members are listed, how many of them stand for a cluster."""
    is_written: bool = False
    """Whether tasks have written the rows to the remote folder that the plan names."""
    removals_folder: str | None = None
    """Where tasks have left the removals, if the plan wants those."""
    stretches: Sequence[Callable[[], Iterator[RecordPairs]]] = ()
    """The same rows, in stretches that can be made side by side, if the driver holds them all."""


def removed_positions(run: Run, found: Found) -> Iterator[Positions]:
    """In ascending order. A set of --item-field goes with all its rows."""
    removed = (rows.left_position for rows in found.rows())
    return run.item_sets.rows_of(removed) if run.item_sets else removed
