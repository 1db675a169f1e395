"""From each metric's options, and the first values of the input, to its family's arguments."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, NamedTuple

from lsh_core import Cosine, Euclidean
from lsh_core.families.hamming import positions
from mrlsh.config.metrics import DEFAULT_METRIC, Space
from mrlsh.config.settings import Settings
from mrlsh.errors import InputError, UsageError
from mrlsh.messages import counted


class Preview(NamedTuple):
    """What is known of the input before the run. ``values`` are read only if they are asked for."""

    holds_sets: bool
    values: Iterable[Any]

    def first(self) -> list[Any]:
        return list(islice(filter(len, self.values), 256))


def space_for(settings: Settings, preview: Preview) -> Space:
    metric = settings.metric or DEFAULT_METRIC
    return {"metric": metric, **_ARGUMENTS[metric](settings, preview)}


def remarks_on(space: Space) -> list[str]:
    """What the summary should say of the arguments that the user may not have chosen."""
    if space["metric"] == "hamming":
        decimal = ["fingerprints are decimal integers"] if space["alphabet"] == "decimal" else []
        return [*decimal, f"{space['dimensions']:,} positions a record"]
    if space["metric"] == "edit" and not space["raw"]:
        return ["compared after NFKC and case folding; --raw compares strings as typed"]
    return []


def certainty_of(space: Space, bands: int) -> str:
    """For the summary, why a family that is not random misses no pair."""
    if space["metric"] == "containment":
        return "the rarest shingles of each reference find every such pair"
    return f"{counted(bands, 'segment')} a string find every such pair"


def _jaccard(settings: Settings, preview: Preview) -> Space:
    space = {"seed": _seed(settings), "bag": settings.bag}
    if not preview.holds_sets:
        if settings.symbols:  # absent otherwise, so that stored signatures keep their settings
            space["symbols"] = True
        return space | {"shingle": str(settings.shingling()), "raw": settings.raw}
    shingle = "word:1" if settings.shingle is None else str(settings.shingling())
    return space | {"shingle": shingle, "raw": True}


def _containment(settings: Settings, preview: Preview) -> Space:
    if settings.verify == "estimate":
        raise UsageError("--verify estimate does not apply to --metric containment")
    space = _jaccard(settings, preview) | {"limit": str(settings.limit())}
    del space["seed"]
    return space


def _cosine(settings: Settings, preview: Preview) -> Space:
    dimensions = _dimensions(settings, map(len, preview.first()), 1)
    return {
        "seed": _seed(settings),
        "dimensions": dimensions,
        "planes": settings.planes or "gaussian",
        "precision": Cosine.precision_for(dimensions, settings.limit()),
    }


def _euclidean(settings: Settings, preview: Preview) -> Space:
    width = settings.width or Euclidean.width_for(settings.limit())
    dimensions = _dimensions(settings, map(len, preview.first()), 1)
    return {"seed": _seed(settings), "dimensions": dimensions, "width": width}


def _hamming(settings: Settings, preview: Preview) -> Space:
    first = preview.first()
    alphabet = settings.alphabet or _alphabet(first)
    beyond_the_limit = 8 * int(settings.limit()) + 64
    dimensions = _dimensions(settings, _code_lengths(first, alphabet), beyond_the_limit)
    return {"seed": _seed(settings), "dimensions": dimensions, "alphabet": alphabet}


def _edit(settings: Settings, _: Preview) -> Space:
    most = int(settings.limit())
    if settings.verify == "estimate":
        raise UsageError("--verify estimate does not apply to --metric edit")
    if most**3 // 3 > settings.max_hashes:
        raise UsageError(
            f"--max-distance {most} needs over {settings.max_hashes:,} hashes a string; "
            "raise --max-hashes, or compare long texts with --shingle char:K"
        )
    return {"most": most, "levenshtein": settings.levenshtein, "raw": settings.raw}


_ARGUMENTS: dict[str, Callable[[Settings, Preview], Space]] = {
    "jaccard": _jaccard,
    "cosine": _cosine,
    "euclidean": _euclidean,
    "hamming": _hamming,
    "edit": _edit,
    "containment": _containment,
}


def _seed(settings: Settings) -> int:
    return 1 if settings.seed is None else settings.seed


def _dimensions(settings: Settings, lengths: Iterable[int], if_no_vectors: int) -> int:
    """The commonest length, so that an odd vector is the bad one wherever it stands."""
    counts = Counter(filter(None, lengths))
    dimensions = max(counts, key=counts.__getitem__, default=if_no_vectors)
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
    if _are_integers([value.strip() for value in values if isinstance(value, str)]):
        return "decimal"
    if digits.isdigit() and len(digits) >= 32:
        raise UsageError(
            "the fingerprints look like decimal numbers, whose bits are not their digits; write "
            "them in hex or binary, or give --alphabet decimal, or --alphabet hex if they are hex"
        )
    return "hex"


def _are_integers(strings: list[str]) -> bool:
    """True of 64-bit integers. Hex of that width has 16 digits, and keeps its leading zeros."""
    if not all(re.fullmatch("0|-?[1-9][0-9]{0,19}", string) for string in strings):
        return False
    return sum(map(len, strings)) >= 32 and max(map(len, strings)) > 16
