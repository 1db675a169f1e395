"""Seeded corpora, with near duplicates on both sides of the threshold."""

from collections.abc import Callable, Iterator
from itertools import accumulate
from pathlib import Path
from random import Random

import numpy as np

from benchmarks.cache import cached
from benchmarks.records import Record, write_jsonl

SYLLABLES = [consonant + vowel for consonant in "bcdfghjklmnprstvwz" for vowel in "aeiou"]
VARIANT_SHARE = 0.1

Draw = Callable[[int], list[str]]


def short_texts(count: int = 1_000_000) -> Path:
    """Texts of 10 to 30 words. A variant has up to one word replaced and up to three added."""

    def records() -> Iterator[Record]:
        random = Random(1)
        draw = _zipf(random, [_word(random, 1, 4) for _ in range(100_000)])
        yield from _collection(
            random,
            count,
            new=lambda: draw(random.randint(10, 30)),
            vary=lambda words: (
                _replace(random, words, draw(random.randint(0, 1))) + draw(random.randint(0, 3))
            ),
        )

    return cached(f"short-{count}.jsonl", lambda path: write_jsonl(path, records()))


def sets(count: int = 100_000) -> Path:
    """Sets of 20 to 200 draws from a million integers. A variant has up to a fifth replaced."""

    def write(path: Path) -> None:
        random = Random(2)
        draw = _zipf(random, [str(item) for item in range(1_000_000)])
        records = _collection(
            random,
            count,
            new=lambda: draw(random.randint(20, 200)),
            vary=lambda items: _replace(random, items, draw(random.randint(0, len(items) // 5))),
        )
        with path.open("w") as file:
            for name, items in records:
                print(name, *dict.fromkeys(items.split()), file=file)

    return cached(f"items-{count}.sets", write)


def names(count: int = 50_000) -> Path:
    """A common given name and a family name. A variant has one or two letters replaced or added."""

    def records() -> Iterator[Record]:
        random = Random(3)
        given = _zipf(random, [_word(random, 2, 3) for _ in range(2_000)])

        def misspell(name: list[str]) -> list[str]:
            family = name[1]
            for _ in range(random.randint(1, 2)):
                at = random.randrange(len(family))
                family = (
                    family[:at] + random.choice("aehnrsy") + family[at + random.randint(0, 1) :]
                )
            return [name[0], family]

        yield from _collection(random, count, lambda: [*given(1), _word(random, 3, 5)], misspell)

    return cached(f"names-{count}.jsonl", lambda path: write_jsonl(path, records()))


def copies_and_variants(count: int) -> Path:
    """`count` copies of one text of 300 words, and `count` one-word variants of another."""

    def records() -> Iterator[Record]:
        random = Random(4)
        copied, varied = ([_word(random, 1, 4) for _ in range(300)] for _ in range(2))
        for number in range(count):
            yield f"copy{number}", " ".join(copied)
            yield f"variant{number}", " ".join(_replace(random, varied, [f"word{number}"]))

    return cached(f"skew-{count}.jsonl", lambda path: write_jsonl(path, records()))


def half_near_copies(count: int) -> Path:
    """Texts of 30 words in random order, half of them in clusters of two to five.

    A near copy has its first or last word replaced, or both, or the last two. So each is within
    0.8 of its original, but two of one cluster need not be of each other.
    """

    def write(path: Path) -> None:
        random = np.random.default_rng(5)
        chance = Random(5)
        vocabulary = [_word(chance, 2, 4) for _ in range(200_000)]
        texts = random.integers(0, len(vocabulary), (count, 30), np.int32)
        originals = np.append(0, random.integers(2, 6, count // 4).cumsum())
        originals = originals[originals < count // 2]
        original_of = np.repeat(originals[:-1], np.diff(originals))
        replaced = np.zeros((4, 30), bool)
        for kind, places in enumerate(([0], [-1], [0, -1], [-2, -1])):
            replaced[kind, places] = True
        own = replaced[random.integers(0, 4, len(original_of))]
        texts[: len(own)] = np.where(own, texts[: len(own)], texts[original_of])
        words = (
            map(vocabulary.__getitem__, texts[row].tolist()) for row in random.permutation(count)
        )
        write_jsonl(path, ((f"r{number}", " ".join(text)) for number, text in enumerate(words)))

    return cached(f"clustered-{count}.jsonl", write)


def dense_points(count: int = 60_000) -> Path:
    """Points in the unit square."""
    points = np.random.default_rng(6).random((count, 2), np.float32)
    return cached(f"points-{count}.npy", lambda path: np.save(path, points))


def _collection(
    random: Random, count: int, new: Callable[[], list[str]], vary: Callable[[list[str]], list[str]]
) -> Iterator[Record]:
    texts = [new()]
    while len(texts) < count:
        texts.append(vary(random.choice(texts)) if random.random() < VARIANT_SHARE else new())
    random.shuffle(texts)
    return ((str(number), " ".join(words)) for number, words in enumerate(texts, 1))


def _zipf(random: Random, vocabulary: list[str]) -> Draw:
    """Uneven frequencies make unrelated records overlap, as real ones do."""
    weights = list(accumulate(1 / rank for rank in range(1, len(vocabulary) + 1)))
    return lambda count: random.choices(vocabulary, cum_weights=weights, k=count)


def _word(random: Random, shortest: int, longest: int) -> str:
    return "".join(random.choices(SYLLABLES, k=random.randint(shortest, longest)))


def _replace(random: Random, words: list[str], replacements: list[str]) -> list[str]:
    changed = words.copy()
    for word in replacements:
        changed[random.randrange(len(changed))] = word
    return changed
