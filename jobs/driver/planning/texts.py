"""What the first texts show of how well shingles will suit them."""

import re
from collections.abc import Iterable
from itertools import islice

from mrlsh.config.settings import Settings
from mrlsh.io.markup import visible_text
from mrlsh.io.source import Source

_SAMPLE_TEXTS = 256
_PAGE_TAG = re.compile(r"(?i)<(!doctype html|html|head|body|style|script|div)[\s>]")
# Under twice the five words of a shingle, one typo can change every shingle. The bound on bytes
# is for scripts without spaces.
_FEW_WORDS, _FEW_BYTES = 10, 100


def remark_on_texts(source: Source, contents: Iterable[str], settings: Settings) -> None:
    """Give a source a doubt if its texts are web pages, and a note if they are short."""
    texts: Iterable[str] = islice(filter(None, contents), _SAMPLE_TEXTS)
    if settings.strip_html:
        texts = map(visible_text, texts)
    starts = [text[:2000] for text in texts]
    if not settings.strip_html and sum(map(_is_page, starts)) > len(starts) / 4:
        doubt = (
            f"{source.label}: holds HTML, whose tags, styles and scripts are compared as words and "
            "can make different pages alike; --strip-html compares the text alone"
        )
        source.doubts = [*source.doubts, doubt]
    # A long page holds most character triples of any short reference, so containment gets no note.
    may_advise = settings.shingle is None and settings.family_class.is_symmetric
    if may_advise and sum(map(_is_short, starts)) > len(starts) / 2:
        note = "the texts are short for word:5, and --shingle char:3 would find more"
        source.assumed = [*source.assumed, note]


def _is_page(start: str) -> bool:
    return start.lstrip().startswith("<") and bool(_PAGE_TAG.search(start))


def _is_short(start: str) -> bool:
    return len(start.encode(errors="replace")) < _FEW_BYTES and len(start.split()) < _FEW_WORDS
