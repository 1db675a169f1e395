"""The settings that concern reading, which are all that the readers know of a run."""

from collections.abc import Sequence
from dataclasses import dataclass

from lsh_core.families.base import Takes

FORMATS = (
    "auto",
    "jsonl",
    "json",
    "csv",
    "tsv",
    "parquet",
    "xlsx",
    "files",
    "lines",
    "id-text",
    "sets",
    "signatures",
    "vectors",
    "npy",
    "npz",
    "fvecs",
    "arrow",
    "warc",
)


@dataclass(frozen=True)
class Reading:
    """How the user asked for the input to be read."""

    expects: Takes = "text"
    """The values that the metric takes. Each metric takes signatures too."""
    format: str = "auto"
    id_field: str | None = None
    text_field: str | None = None
    more_text_fields: Sequence[str] = ()
    """Joined to ``text_field`` in this order, with a space before each."""
    extra_fields: Sequence[str] = ()
    """Fields whose values come along in ``Batch.extras``."""
    strip_html: bool = False
    include: Sequence[str] | None = None
    exclude: Sequence[str] | None = None
    no_ids: bool = False
    encoding: str | None = None
    max_record_bytes: int = 128 << 20
    max_depth: int = 256
    max_dimensions: int = 65_536
