"""The jobs that each command runs, in order. The command line and the API share them."""

from mrlsh.operations.found import Found
from mrlsh.operations.kept import check_kept, is_copied_in_place, removed_numbers, write_kept
from mrlsh.operations.search import clusters, dedup, pairs
from mrlsh.operations.signatures import signatures

__all__ = [
    "Found",
    "check_kept",
    "clusters",
    "dedup",
    "is_copied_in_place",
    "pairs",
    "removed_numbers",
    "signatures",
    "write_kept",
]
