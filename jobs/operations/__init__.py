"""The jobs that each command runs, in order. The command line and the API share them."""

from mrlsh.operations.clusters import clusters
from mrlsh.operations.dedup import check_kept, dedup, removed_numbers, write_kept
from mrlsh.operations.pairs import pairs, pairs_as_parts
from mrlsh.operations.signatures import signatures

__all__ = [
    "check_kept",
    "clusters",
    "dedup",
    "pairs",
    "pairs_as_parts",
    "removed_numbers",
    "signatures",
    "write_kept",
]
