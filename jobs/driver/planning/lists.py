"""What the lists of the input mean: sets, sequences of tokens, or masks of zeros and ones.

One meaning holds for the whole run, so it is settled here and not by each reader.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mrlsh.config.settings import Settings
from mrlsh.config.spaces import Preview
from mrlsh.errors import UsageError
from mrlsh.io.records import MASK_ITEMS, Layout
from mrlsh.io.source import Source, contents_of

_SET_NAME = re.compile(r"(?i)items|set|shingles|tags")
_SEQUENCE_NAME = re.compile(r"(?i)(input|token)[ _-]?ids|seq(uence)?")


def settle_lists(sources: Sequence[Source], settings: Settings, shingle: str) -> None:
    """Set the meaning in the layout of each source that holds lists, and say what it is."""
    listing: list[Any] = [source for source in sources if source.holds == "set"]
    typed_as_sets = [source for source in listing if source.layout.format == "sets"]
    if shingle != "word:1" and (typed_as_sets or settings.format == "sets"):
        raise UsageError(f"--shingle {shingle} does not apply to sets: their items have no order")
    listing = [source for source in listing if source.layout.format != "sets"]
    if not listing:
        return
    first = listing[0]
    if shingle != "word:1":
        _read_as(listing, f"lists are sequences of tokens, in {shingle} shingles", ordered=True)
        return
    lists = Preview(True, contents_of(listing)).first()
    if length := _mask_length(lists, settings):
        _read_as(listing, f"lists are masks of {length:,} zeros and ones", mask_length=length)
    elif not (settings.shingle or settings.bag) and _have_order(lists, first.layout):
        doubt = (
            f"{first.label}: the lists look like sequences, but are compared as sets, whatever "
            "their order; give --shingle word:2 or more to keep it, or --shingle word:1 for sets"
        )
        first.doubts = [*first.doubts, doubt]


def _read_as(sources: list[Any], note: str, **meaning: Any) -> None:
    for source in sources:
        source.layout = replace(source.layout, **meaning)
    sources[0].assumed = [*sources[0].assumed, note]


def _mask_length(lists: list[list[str]], settings: Settings) -> int:
    """The length of the masks, or 0 if the lists are none."""
    lengths = Counter(len(items) for items in lists if MASK_ITEMS.keys() >= set(items))
    length, count = lengths.most_common(1)[0] if lengths else (0, 0)
    if length > 2:  # no set repeats an item, so a few odd lists are bad records
        return length if count > len(lists) / 2 else 0
    return length if length == 2 and count == len(lists) and not settings.shingle else 0


def _have_order(lists: list[list[str]], layout: Layout) -> bool:
    """By the field's name, or else by repeated items, which a set does not have."""
    name = layout.content_path[-1] if layout.content_path else ""
    if _SET_NAME.fullmatch(name):
        return False
    repeating = sum(len(set(items)) < len(items) for items in lists)
    return bool(_SEQUENCE_NAME.fullmatch(name)) or repeating > len(lists) / 10
