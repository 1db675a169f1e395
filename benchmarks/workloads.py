"""What is measured: a corpus, a question about it, and the peers that can answer."""

import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.cache import ROOT, cached
from benchmarks.corpora import debian, generated
from benchmarks.corpora.derived import tenfold
from benchmarks.task import Task
from benchmarks.tools import install, solver

MINHASH_PEERS = ("gaoya", "rensa", "fastsketch", "datasketch", "floor")
SLOW_PEERS = ("datatrove", "spark")
EXACT_SOLVERS = {"jaccard": "exact.sets", "edit": "peers.rapidfuzz"}


@dataclass(frozen=True)
class Workload:
    title: str
    corpus: Callable[[], Path]
    question: Task
    peers: tuple[str, ...] = MINHASH_PEERS
    peers_on_request: tuple[str, ...] = SLOW_PEERS

    def task(self) -> Task:
        return replace(self.question, source=str(self.corpus()))

    def tools(self, chosen: Sequence[str]) -> list[str]:
        """Those of the chosen tools that apply, or the usual ones if none is chosen."""
        usual = ["mrlsh", *self.peers]
        if not chosen:
            return usual
        return [tool for tool in (*usual, "released", *self.peers_on_request) if tool in chosen]

    def prepare(self) -> None:
        self.truth()
        for peer in self.peers:
            install(f"peers.{peer}")

    def truth(self) -> Path:
        """The file of true pairs."""
        task, source = self.task(), self.corpus()
        module = EXACT_SOLVERS.get(task.metric, "exact.vectors")
        measure = task.shingle.replace(":", "") if task.metric == "jaccard" else task.metric
        return cached(
            f"{source.stem}.{measure}.{task.limit}.tsv",
            lambda path: subprocess.run(solver(module, task, path), cwd=ROOT, check=True),
            source,
        )


JACCARD = {
    "debdocs": Workload("debdocs, word:5", debian.debdocs, Task()),
    "debdocs-char": Workload("debdocs, char:9", debian.debdocs, Task(shingle="char:9")),
    "short": Workload(
        "A million short texts, word:3", generated.short_texts, Task(shingle="word:3")
    ),
    "sets": Workload("Sets of integers", generated.sets, Task(shingle="word:1")),
    "chinese": Workload("Chinese, word:5", lambda: tenfold(debian.chinese()), Task(chinese=True)),
    "debdocs-x10": Workload("Ten times debdocs, word:5", lambda: tenfold(debian.debdocs()), Task()),
}


def _other(
    title: str, corpus: Callable[[], Path], metric: str, limit: str, *peers: str
) -> Workload:
    return Workload(
        f"{title}, {metric} {limit}", corpus, Task(metric=metric, limit=limit), peers, ()
    )


OTHER_METRICS = {
    "cosine": _other("Fashion-MNIST", debian.fashion_images, "cosine", "0.99", "matmul", "faiss"),
    "euclidean": _other("Fashion-MNIST", debian.fashion_images, "euclidean", "700", "matmul"),
    "hamming": _other("Fashion-MNIST as bits", debian.fashion_bits, "hamming", "10", "matmul"),
    "edit": _other("Names", generated.names, "edit", "2", "rapidfuzz"),
}
WORKLOADS = JACCARD | OTHER_METRICS
