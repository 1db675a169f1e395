"""Larger and smaller corpora, made from another."""

import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from random import Random

from benchmarks.cache import cached
from benchmarks.records import Record, read, write_jsonl

# Latin in both cases, digits, hiragana, katakana, Han and Hangul.
ALPHABETS = ("az", "AZ", "09", "\u3041\u3096", "\u30a1\u30fa", "\u4e00\u9fff", "\uac00\ud7a3")


def tenfold(source: Path) -> Path:
    """Ten times the documents and ten times the pairs, where ten copies would have a hundred.

    Each tenth rotates the alphabets by another step. That renames the vocabulary one to one, so
    lengths and similarities stay as they are within a tenth, and the tenths are unrelated.
    """

    def records() -> Iterator[Record]:
        for step in range(10):
            cipher = _rotation(step)
            yield from ((f"{step}:{name}", text.translate(cipher)) for name, text in read(source))

    return cached(f"{source.stem}-x10.jsonl", lambda path: write_jsonl(path, records()), source)


def head(source: Path, count: int) -> Path:
    records = islice(read(source), count)
    return cached(f"{source.stem}-{count}.jsonl", lambda path: write_jsonl(path, records), source)


def passages(source: Path, count: int) -> Path:
    """Of 30 to 100 words. Half are cut from the documents, and half of those have up to four words
    changed. The others are cut too, but then shuffled."""

    def records() -> Iterator[Record]:
        random = Random(7)
        texts = [text for _, text in read(source) if text.count(" ") > 300]
        for number in range(count):
            words, length = random.choice(texts).split(), random.randint(30, 100)
            start = random.randrange(max(1, len(words) - length))
            words = words[start : start + length]
            if number % 2:
                random.shuffle(words)
            elif number % 4:
                for _ in range(random.randint(1, 4)):
                    words[random.randrange(len(words))] = f"edit{number}"
            yield f"passage{number}", " ".join(words)

    name = f"{source.stem}-passages-{count}.jsonl"
    return cached(name, lambda path: write_jsonl(path, records()), source)


def _rotation(step: int) -> list[int]:
    cipher = list(range(sys.maxunicode + 1))
    for first, last in ALPHABETS:
        span = slice(ord(first), ord(last) + 1)
        cipher[span] = cipher[span][step:] + cipher[span][:step]
    return cipher
