"""What is measured: a corpus, a question about it, and the tools that can answer."""

import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks import released
from benchmarks.cache import ROOT, cached
from benchmarks.corpora import debian, generated
from benchmarks.corpora.derived import tenfold, tenfold_with_boilerplate
from benchmarks.task import Task
from benchmarks.tools import ALIKE, MINHASH_PEERS, OURS, install, module_of, solver

FAST_PEERS = ("gaoya", "rensa", "fastsketch")
EVERY_WAY = (
    "estimate",
    "recall",
    *(peer + way for peer in (*FAST_PEERS, "datasketch") for way in ("", ALIKE)),
)
ON_REQUEST = (*OURS, *MINHASH_PEERS, *(peer + ALIKE for peer in MINHASH_PEERS), "spark")
EXACT_SOLVERS = {"jaccard": "exact.sets", "edit": "peers.rapidfuzz"}


@dataclass(frozen=True)
class Workload:
    title: str
    corpus: Callable[[], Path]
    question: Task
    peers: tuple[str, ...]
    action: str = "pairs"

    def task(self) -> Task:
        return replace(self.question, source=str(self.corpus()))

    def tools(self, chosen: Sequence[str]) -> list[str]:
        """Those of the chosen tools that apply, or the usual ones if none is chosen."""
        usual = ["mrlsh", "released", *self.peers]
        if not chosen:
            return usual
        others = ON_REQUEST if self.question.metric == "jaccard" else ()
        return [tool for tool in dict.fromkeys((*usual, *others)) if tool in chosen]

    def prepare(self) -> None:
        self.truth()
        released.program()
        for peer in self.peers:
            if peer not in OURS:
                install(module_of(peer))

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


DEDUP = {
    "dedup-debdocs": Workload("dedup of debdocs", debian.debdocs, Task(), EVERY_WAY, "dedup"),
    "dedup-debcode": Workload("dedup of source code", debian.debcode, Task(), EVERY_WAY, "dedup"),
}


def _pairs(
    title: str, corpus: Callable[[], Path], peers: Sequence[str], **question: str | bool
) -> Workload:
    return Workload(f"pairs of {title}", corpus, Task(**question), (*peers, "floor"))


# The larger a workload, the fewer tools run unless asked for, so that a whole run fits in an hour.
JACCARD = {
    "debdocs": _pairs("debdocs, word:5", debian.debdocs, EVERY_WAY),
    "debcode": _pairs("source code, word:5", debian.debcode, EVERY_WAY),
    "sets": _pairs("sets of integers", generated.sets, EVERY_WAY, shingle="word:1"),
    "debdocs-char": _pairs("debdocs, char:9", debian.debdocs, FAST_PEERS, shingle="char:9"),
    "short": _pairs("short texts, word:3", generated.short_texts, FAST_PEERS, shingle="word:3"),
    "chinese": _pairs(
        "Chinese, word:5", lambda: tenfold(debian.chinese()), FAST_PEERS, chinese=True
    ),
    "debdocs-x10": _pairs("ten times debdocs", lambda: tenfold(debian.debdocs()), ["gaoya"]),
    "boilerplate": _pairs(
        "ten times debdocs with boilerplate",
        lambda: tenfold_with_boilerplate(debian.debdocs()),
        ["gaoya"],
    ),
}


def _other(
    title: str, corpus: Callable[[], Path], metric: str, limit: str, *peers: str
) -> Workload:
    return Workload(f"{title}, {metric} {limit}", corpus, Task(metric=metric, limit=limit), peers)


OTHER_METRICS = {
    "cosine": _other("Fashion-MNIST", debian.fashion_images, "cosine", "0.99", "matmul", "faiss"),
    "euclidean": _other("Fashion-MNIST", debian.fashion_images, "euclidean", "700", "matmul"),
    "hamming": _other("Fashion-MNIST as bits", debian.fashion_bits, "hamming", "10", "popcount"),
    "edit": _other("Names", generated.names, "edit", "2", "rapidfuzz"),
}
WORKLOADS = DEDUP | JACCARD | OTHER_METRICS
