"""Larger and smaller corpora, made from another."""

import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from random import Random
from zlib import crc32

from benchmarks.cache import cached
from benchmarks.records import Record, read, write_jsonl

# Latin in both cases, digits, hiragana, katakana, Han and Hangul.
ALPHABETS = ("az", "AZ", "09", "\u3041\u3096", "\u30a1\u30fa", "\u4e00\u9fff", "\uac00\ud7a3")
FOOTERS = 1000
FOOTER_CHARACTERS = 600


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


def tenfold_with_boilerplate(source: Path) -> Path:
    """The tenfold, with one of a thousand footers under each document, the same in every tenth.

    A footer is cut to its document's length, so unrelated documents that share one have a
    similarity of up to about a third. It goes by the id after its last colon, here a file's path,
    so two versions of a file get the same one.
    """
    parts = tenfold(source)

    def records() -> Iterator[Record]:
        random = Random(8)
        texts = random.sample(_long_texts(source), FOOTERS)
        footers = [" ".join(random.choices(text.split(), k=FOOTER_CHARACTERS)) for text in texts]
        for name, text in read(parts):
            footer = footers[crc32(name.rpartition(":")[2].encode()) % FOOTERS]
            yield name, f"{text}\n{footer[: min(len(text), FOOTER_CHARACTERS)]}"

    name = f"{parts.stem}-boilerplate.jsonl"
    return cached(name, lambda path: write_jsonl(path, records()), parts)


def head(source: Path, count: int) -> Path:
    records = islice(read(source), count)
    return cached(f"{source.stem}-{count}.jsonl", lambda path: write_jsonl(path, records), source)


def passages(source: Path, count: int) -> Path:
    """Of 30 to 100 words. Half are cut from the documents, and half of those have up to four words
    changed. The others are cut too, but then shuffled."""

    def records() -> Iterator[Record]:
        random = Random(7)
        texts = _long_texts(source)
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


def _long_texts(source: Path) -> list[str]:
    return [text for _, text in read(source) if text.count(" ") > 300]


def _rotation(step: int) -> list[int]:
    cipher = list(range(sys.maxunicode + 1))
    for first, last in ALPHABETS:
        span = slice(ord(first), ord(last) + 1)
        cipher[span] = cipher[span][step:] + cipher[span][:step]
    return cipher
