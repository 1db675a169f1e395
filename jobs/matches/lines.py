"""Pairs as the lines of part files, for output that no driver gathers."""

import math

from mrlsh.config.plan import Plan
from mrlsh.io.signature_file import quote, unquote
from mrlsh.matches.pairs import similarities
from mrlsh.shuffle.blocks import RecordPairs


def pairs_as_text(plan: Plan, pairs: RecordPairs) -> bytes:
    """Lines of a, b, distance and perhaps similarity."""
    columns = [map(quote, ids.to_strings()) for ids in (pairs.left_name, pairs.right_name)]
    columns.append(map(_six_decimals, pairs.distance.tolist()))
    if plan.has_similarity:
        columns.append(map(_six_decimals, similarities(pairs.distance).tolist()))
    return "".join("\t".join(row) + "\n" for row in zip(*columns, strict=True)).encode()


class PairLines:
    """Those lines as a protocol, so that mrjob's parse_output yields ``(a, b), distance``."""

    def read(self, line: bytes) -> tuple[tuple[str, str], float | None]:
        a, b, distance, *_ = line.decode().rstrip("\n").split("\t")
        return (unquote(a), unquote(b)), float(distance) if distance else None


def _six_decimals(number: float) -> str:
    return "" if math.isnan(number) else f"{number:.6f}"
