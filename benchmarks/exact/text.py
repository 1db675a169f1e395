"""The text rules of mrlsh, written a second time and plainly."""

import sys
import unicodedata

from benchmarks.task import Task

UNSPACED_SCRIPTS = (
    (0x0E00, 0x0EFF),
    (0x1000, 0x109F),
    (0x1780, 0x17FF),
    (0x3040, 0x30FF),
    (0x3400, 0x4DBF),
    (0x4E00, 0x9FFF),
    (0x20000, 0x3FFFF),
)


def _spaced(code: int) -> str:
    character = chr(code)
    if unicodedata.category(character)[0] not in "LNM":
        return " "
    stands_alone = any(first <= code <= last for first, last in UNSPACED_SCRIPTS)
    return f" {character} " if stands_alone else character


SPACED = [_spaced(code) for code in range(sys.maxunicode + 1)]


def shingles(task: Task, text: str) -> set[str]:
    if task.holds_sets:
        return set(text.split())
    tokens = unicodedata.normalize("NFKC", text).casefold().translate(SPACED).split()
    if not tokens:
        return set()
    size, line = task.shingle_size, " ".join(tokens)
    if task.by_character:
        found = {line[at : at + size] for at in range(len(line) - size + 1)}
    else:
        found = {" ".join(tokens[at : at + size]) for at in range(len(tokens) - size + 1)}
    return found or {line}
