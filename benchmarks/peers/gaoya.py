"""gaoya: shingles, signs, indexes and filters by estimate in Rust, on all cores.

Its default is 20 bands of 5. The buckets are of the kind that it advises for speed.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain

from gaoya.minhash import MinHashStringIndex

from benchmarks.peers.shingling import tokens
from benchmarks.records import map_texts, read
from benchmarks.task import Row, Task

BANDING = 20, 5


def pairs(task: Task) -> Iterator[Row]:
    names, texts = _load(task)
    bands, rows = task.banding or BANDING
    index = MinHashStringIndex(
        hash_size=32,
        jaccard_threshold=0 if task.banding else float(task.limit),
        num_bands=bands,
        band_size=rows,
        analyzer="char" if task.by_character else "word",
        lowercase=not task.holds_sets,
        ngram_range=(task.shingle_size, task.shingle_size),
        id_container="smallvec",
    )
    index.par_bulk_insert_docs(list(range(len(texts))), texts)
    matches = index.par_bulk_query(texts)
    found = ((i, j) for i, near in enumerate(matches) for j in near if i < j)
    if task.banding:
        # Imported here to spare the other runs the start of numpy.
        from benchmarks.peers.checking import check_texts

        found = check_texts(task, found, texts)
    return ((names[i], names[j]) for i, j in found)


def _load(task: Task) -> tuple[list[str], list[str]]:
    # Its analysers keep punctuation in character shingles, and take a Chinese sentence for a word.
    if task.by_character or task.chinese:
        names, pieces = map_texts(partial(_spaced, task), task.source)
        return names, list(chain(*pieces))
    names, texts = zip(*read(task.source), strict=True)
    return list(names), list(texts)


def _spaced(task: Task, texts: list[str]) -> list[str]:
    return [" ".join(tokens(task, text)) for text in texts]
