"""The shingles that peers are given: those of mrlsh, as near as a quick tokeniser comes.

At their defaults it spares them Unicode normalisation, so some of their error is tokenising.
Like for like it does not, since the check would then be exact about other shingles.
"""

import re
import unicodedata

from benchmarks.task import Task

UNSPACED = "\u3040-\u30ff\u3400-\u4dbf\u4e00-\u9fff"
UNSPACED_CHARACTER = re.compile(f"[{UNSPACED}]")
WORD = re.compile(r"[^\W_]+")
CHINESE_WORD = re.compile(rf"[{UNSPACED}]|[^\W_{UNSPACED}]+")


def tokens(task: Task, text: str) -> list[str]:
    if task.holds_sets:
        return text.split()
    if not task.banding:
        return (CHINESE_WORD if task.chinese else WORD).findall(text.lower())
    text = unicodedata.normalize("NFKC", text).casefold()
    chinese = not text.isascii() and UNSPACED_CHARACTER.search(text)
    return (CHINESE_WORD if chinese else WORD).findall(text)


def shingles(task: Task, text: str) -> list[str]:
    """Never empty: a text shorter than a shingle stands for itself."""
    words, size = tokens(task, text), task.shingle_size
    if task.by_character:
        line = " ".join(words)
        found = [line[at : at + size] for at in range(len(line) - size + 1)]
    elif size == 1:
        found = words
    else:
        found = list(map(" ".join, zip(*(words[at:] for at in range(size)), strict=False)))
    return found or [" ".join(words) or text]
