"""The plan: the settings with every choice made. It is all that a task knows of the run."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from lsh_core import Banding, Family
from lsh_core.families.containment import Index
from lsh_core.verification import Verifier
from mrlsh.config import metrics, positions
from mrlsh.config.settings import Settings
from mrlsh.errors import UsageError


@dataclass(frozen=True)
class Partitioning:
    """How the shuffle is cut up. It changes the speed, never the answer."""

    groups: int = 1
    bucket_shards: int = 1
    document_shards: int = 1  # a multiple of groups, so that a shard lies in one group
    reducers: int = 1


@dataclass(frozen=True)
class Wanted:
    """Where the rows of the result go."""

    rows: bool = True
    """To the driver."""
    parts: str | None = None
    """To this remote folder, unsorted."""
    table: str | None = None
    """To this remote folder, as one sorted table."""
    removals: bool = False
    """As positions, to the tasks that copy a cluster's files."""


@dataclass(frozen=True)
class Step:
    """Which step of the routed plan a job is, and the folders of its side files."""

    name: str
    folder: str
    earlier: dict[str, str]
    """The folders of the steps before it, by name."""


@dataclass(frozen=True)
class Plan:
    settings: Settings
    space: metrics.Space
    bands: int = 1
    rows: int = 1
    stored_hashes: int | None = None
    """Where the input holds signatures, their length."""
    bare: bool = False
    """Whether those come from elsewhere, without their settings."""
    holds_sets: bool = False
    """True also of lists that are sequences or masks."""
    compares: bool = True
    """False if the records are only signed."""
    makes_clusters: bool = False
    """Whether records are to stand for others, so that one match a record is enough."""
    lists_members: bool = False
    """Whether the clusters themselves are the result, and not what they remove."""
    references_from: int | None = None
    """With --against, the number of the first source on that side."""
    index_file: str | None = None
    """What a family that is not symmetric knows of the references."""
    check_ids: bool = False
    partitioning: Partitioning = field(default_factory=Partitioning)
    is_routed: bool = False
    """Whether the run takes the routed plan's steps, in place of the two of the job file."""
    shelf: str | None = None
    """In the two-step job on one machine, the folder where contents stay, out of the shuffle."""
    most_matches: int | None = None
    """In the two-step job, how many the driver can hold."""
    step: Step | None = None
    wanted: Wanted = field(default_factory=Wanted)
    removals_folder: str = ""
    """Where the tasks that copy a cluster's files find what to leave out."""
    mirrors: bool = False
    """Whether those tasks keep each file's name and form."""
    side_folder: str = ""
    """Where they put the copies; in a job that prints text, where tasks put their counts."""
    rows_as_text: bool = False
    """Whether the job's output is for people rather than for the driver."""
    sample_size: int = 0
    spill_folder: str | None = None
    """None is the task's own temporary folder."""
    in_place: dict[str, tuple[int, int, int]] = field(default_factory=dict)
    """By address, the files that Hadoop splits: the number, the size, and which of the layouts."""
    layouts: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.stored_hashes and self.settings.within:
            raise UsageError("--within needs the records themselves: signatures have no fields")

    def is_reference(self, source: int) -> bool:
        """Whether the source of this number is on the side of --against."""
        return self.references_from is not None and source >= self.references_from

    @cached_property
    def family(self) -> Family[Any]:
        if self.index_file:
            return metrics.family_of(self.space | {"index": Index.load(Path(self.index_file))})
        return metrics.family_of(self.space)

    @property
    def banding(self) -> Banding:
        return Banding(self.bands, self.rows)

    @property
    def hashes(self) -> int:
        return self.stored_hashes or self.banding.hashes

    @property
    def most_hashes(self) -> int:
        """The longest signature that bands and rows may be chosen for."""
        if self.stored_hashes:
            return self.stored_hashes
        fitting = self.family.most_hashes(self.memory)
        return (
            self.settings.max_hashes if fitting is None else min(self.settings.max_hashes, fitting)
        )

    @property
    def recall(self) -> float:
        """The chance that a pair right at the threshold becomes a candidate."""
        return self.banding.probability(self.family.collision_at(self.settings.limit()))

    @property
    def signature_dtype(self) -> type[np.generic]:
        return np.uint64 if self.bare else self.family.signature_dtype

    @property
    def has_similarity(self) -> bool:
        return self.family.has_similarity

    @property
    def verify(self) -> str:
        return self.settings.verify or ("estimate" if self.stored_hashes else "exact")

    @cached_property
    def verifier(self) -> Verifier:
        # Text is sent where it travels: it compresses, and shingles do not.
        sends_points = bool(self.shelf) and self.family.has_compact_points
        return Verifier(self.family, self.settings.limit(), self.verify, self.hashes, sends_points)

    @property
    def first_reference(self) -> int:
        """The lowest position on the --against side; above all positions if there is none."""
        if self.references_from is None:
            return positions.join(positions.MAX_SOURCES, 0)
        return positions.join(self.references_from, 0)

    @property
    def memory(self) -> int:
        return self.settings.task_memory << 20

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self)))

    @classmethod
    def load(cls, path: Path) -> Plan:
        stored = json.loads(path.read_text())
        nested = {
            "settings": Settings,
            "partitioning": Partitioning,
            "wanted": Wanted,
            "step": Step,
        }
        for name, kind in nested.items():
            stored[name] = stored[name] and kind(**stored[name])
        return cls(**stored)
