"""A result's rows as the header and columns of a table."""

from collections.abc import Iterable, Iterator

from mrlsh.config.plan import Plan
from mrlsh.io.writers.tables import Chunk
from mrlsh.matches.pairs import similarities
from mrlsh.shuffle.blocks import RecordPairs

_BYTES_AT_ONCE = 4 << 20


def header_of(plan: Plan) -> list[str]:
    if plan.lists_members:
        return ["id", "cluster"]
    if plan.makes_clusters:
        return ["id", "kept", "distance"]
    return ["a", "b", "distance", "similarity"] if plan.has_similarity else ["a", "b", "distance"]


def chunks_of(plan: Plan, blocks: Iterable[RecordPairs]) -> Iterator[Chunk]:
    width = len(header_of(plan))
    for block in blocks:
        for rows in block.in_pieces(_BYTES_AT_ONCE):
            ids = rows.left_name, rows.right_name
            yield (*ids, rows.distance, similarities(rows.distance))[:width]
