"""gaoya: shingles, signs, indexes and filters by estimate in Rust, on all cores."""

from collections.abc import Iterator
from functools import partial
from itertools import chain

from gaoya.minhash import MinHashStringIndex

from benchmarks.peers import BANDS, ROWS
from benchmarks.peers.shingling import tokens
from benchmarks.records import map_texts, read
from benchmarks.task import Row, Task


def pairs(task: Task) -> Iterator[Row]:
    names, texts = _load(task)
    index = MinHashStringIndex(
        hash_size=32,
        jaccard_threshold=float(task.limit),
        num_bands=BANDS,
        band_size=ROWS,
        analyzer="char" if task.by_character else "word",
        lowercase=not task.holds_sets,
        ngram_range=(task.shingle_size, task.shingle_size),
        id_container="smallvec",
    )
    index.par_bulk_insert_docs(list(range(len(texts))), texts)
    for i, matches in enumerate(index.par_bulk_query(texts)):
        yield from ((names[i], names[j]) for j in matches if i < j)


def _load(task: Task) -> tuple[list[str], list[str]]:
    # Its analysers keep punctuation in character shingles, and take a Chinese sentence for a word.
    if task.by_character or task.chinese:
        names, pieces = map_texts(partial(_spaced, task), task.source)
        return names, list(chain(*pieces))
    names, texts = zip(*read(task.source), strict=True)
    return list(names), list(texts)


def _spaced(task: Task, texts: list[str]) -> list[str]:
    return [" ".join(tokens(task, text)) for text in texts]
