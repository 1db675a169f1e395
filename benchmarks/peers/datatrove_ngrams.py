"""datatrove's decontamination: it drops a record for one 12-gram of any reference."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from datatrove.data import Document
from datatrove.executor import LocalPipelineExecutor
from datatrove.pipeline.decont import NGramsDecontFilter
from datatrove.utils.text import ngrams, simplify_text

from benchmarks.cores import CORES
from benchmarks.peers.datatrove import documents
from benchmarks.records import read
from benchmarks.task import Row, Task


class Spaces:
    """Stands in for its spaCy tokeniser, which is far slower."""

    word_tokenize = staticmethod(str.split)


def pairs(task: Task) -> Iterator[Row]:
    """It does not tell which reference a record holds, so the second id is blank."""
    with tempfile.TemporaryDirectory() as folder:
        (index := Path(folder, "index")).mkdir()
        decontaminate = NGramsDecontFilter(str(index))
        decontaminate.tokenizer = Spaces()
        _write_index(task, decontaminate, index / "references.index.hashes")
        steps = [partial(documents, task), decontaminate, partial(_write_ids, folder)]
        LocalPipelineExecutor(steps, CORES, CORES, f"{folder}/logs", start_method="fork").run()
        kept = {
            name for file in Path(folder).glob("kept-*") for name in file.read_text().split("\n")
        }
    return ((name, "") for name, _ in read(task.source) if name not in kept)


def _write_index(task: Task, decontaminate: NGramsDecontFilter, path: Path) -> None:
    """Its own indexer needs lighteval, which needs PyTorch."""
    config, hashes = decontaminate.config, set()
    for _, text in read(task.against):
        runs = ngrams(simplify_text(text, config.norm_config).split(), config.n_grams)
        hashes.update(decontaminate.hash_func(" ".join(run)) for run in runs)
    np.fromiter(hashes, "<u8").tofile(path)


def _write_ids(folder: str, kept: Iterator[Document], rank: int, world_size: int) -> None:
    Path(folder, f"kept-{rank}").write_text("\n".join(document.id for document in kept))
