"""From a metric's options to its hash family."""

from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

from lsh_core import Cosine, Edit, Euclidean, Family, Hamming, Jaccard, Shingling
from lsh_core.families.hamming import positions
from mrlsh.errors import InputError, UsageError
from mrlsh.settings import Settings

Space = dict[str, Any]
"""A metric and all that decides its signatures, in plain values that a file can carry."""

MAX_PROJECTION_CELLS = 1 << 25


def family_of(space: Space) -> Family[Any]:
    options = dict(space)
    metric = options.pop("metric")
    if metric == "jaccard":
        options["shingling"] = Shingling.parse(options.pop("shingle"), options.pop("bag"))
    families: dict[str, type[Family[Any]]] = {
        "jaccard": Jaccard,
        "cosine": Cosine,
        "euclidean": Euclidean,
        "hamming": Hamming,
        "edit": Edit,
    }
    return families[metric](**options)


def space_for(settings: Settings, holds_sets: bool, values: Iterable[Any]) -> Space:
    """The space that the settings ask for. Vectors take their length from the first values."""
    metric, limit = settings.metric, settings.limit()
    seeded = {"metric": metric, "seed": 1 if settings.seed is None else settings.seed}
    if metric == "edit":
        if settings.verify == "estimate":
            raise UsageError("--verify estimate does not apply to --metric edit")
        most = int(limit)
        if most**3 // 3 > settings.max_hashes:
            raise UsageError(
                f"--max-distance {most} needs over {settings.max_hashes:,} hashes a string; "
                "raise --max-hashes, or compare long texts with --shingle char:K"
            )
        options = {"most": most, "levenshtein": settings.levenshtein, "raw": settings.raw}
        return {"metric": metric, **options}
    if metric == "jaccard":
        if holds_sets and settings.shingle not in (None, "word:1"):
            raise UsageError("--shingle does not apply to sets: their items are compared as typed")
        shingle = "word:1" if holds_sets else str(settings.shingling())
        return seeded | {"shingle": shingle, "raw": holds_sets or settings.raw, "bag": settings.bag}

    first = list(islice(filter(len, values), 256))
    if metric == "hamming":
        alphabet = settings.alphabet or _alphabet(first)
        dimensions = _dimensions(settings, _code_lengths(first, alphabet), 8 * int(limit) + 64)
        return seeded | {"dimensions": dimensions, "alphabet": alphabet}
    dimensions = _dimensions(settings, map(len, first), 1)
    if metric == "euclidean":
        width = settings.width or Euclidean.width_for(limit)
        return seeded | {"dimensions": dimensions, "width": width}
    precision = Cosine.precision_for(dimensions, limit)
    planes = settings.planes or "gaussian"
    return seeded | {"dimensions": dimensions, "planes": planes, "precision": precision}


def most_hashes(settings: Settings, space: Space) -> int:
    """The longest signature to choose. Projections also need a matrix that fits in memory."""
    if space["metric"] in ("cosine", "euclidean"):
        cells = MAX_PROJECTION_CELLS * max(1, settings.task_memory // 512)
        return min(settings.max_hashes, cells // int(space["dimensions"]))
    return settings.max_hashes


def _dimensions(settings: Settings, lengths: Iterable[int], if_no_vectors: int) -> int:
    dimensions = next(chain(filter(None, lengths), [if_no_vectors]))
    if dimensions > max(settings.max_dimensions, if_no_vectors):
        raise InputError(
            f"the vectors have {dimensions:,} dimensions, and --max-dimensions allows "
            f"{settings.max_dimensions:,}"
        )
    return dimensions


def _code_lengths(values: list[Any], alphabet: str) -> Iterable[int]:
    for value in values:
        try:
            yield len(positions(value, alphabet))
        except ValueError:
            continue  # the run will name it


def _alphabet(values: list[Any]) -> str:
    digits = "".join(value.strip().removeprefix("0b") for value in values if isinstance(value, str))
    strings = [set(value) for value in values if isinstance(value, str)]
    # By majority, so that one damaged bit string is named rather than taken for proof of hex.
    if 2 * sum(string <= set("01b \t") for string in strings) >= len(strings):
        return "bits"
    if digits.isdigit() and len(digits) >= 32:
        raise UsageError(
            "the fingerprints look like decimal numbers, whose bits are not their digits; write "
            "them in hex or binary, or give --alphabet hex if they are hex"
        )
    return "hex"
