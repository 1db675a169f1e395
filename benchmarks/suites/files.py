"""`mrlsh dedup` of debdocs in other kinds of file, each to its own kind."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import released
from benchmarks.cache import scratch
from benchmarks.corpora import formats
from benchmarks.corpora.debian import debdocs
from benchmarks.measure import MEGABYTE
from benchmarks.race import Options, race
from benchmarks.report import Target, print_usages
from benchmarks.suites import time_ratio
from benchmarks.task import Task
from benchmarks.tools import mrlsh


def prepare() -> dict[str, Path]:
    released.program()
    return {
        "plain": debdocs(),
        "gzip": formats.as_gzip(debdocs()),
        "zstd shards": formats.as_zstd_shards(debdocs()),
        "Parquet": formats.as_parquet(debdocs()),
        "CSV": formats.as_csv(debdocs()),
    }


def run(options: Options) -> Iterator[Target]:
    sources, commands, outputs = prepare(), {}, {}
    for kind, source in sources.items():
        task, before, sharded = Task(str(source)), f"{kind}, as released", source.is_dir()
        outputs[kind] = scratch(f"kept-{source.name}")
        commands[kind] = mrlsh("dedup", task, outputs[kind], *(["--mirror"] if sharded else []))
        # The release has no --mirror, so it writes the shards to one compressed file.
        outputs[before] = scratch(f"released-{source.name}" + (".jsonl.zst" if sharded else ""))
        commands[before] = mrlsh("dedup", task, outputs[before], tool="released")
    usages = race(commands, options, outputs)
    sizes = {name: _megabytes(outputs[name]) for name in usages if not usages[name].failure}
    print_usages("Files: dedup of debdocs", usages, {"output MB": sizes})
    kept = {kind: set(formats.names_in(outputs[kind])) for kind in sources if kind in sizes}
    for kind in list(sources)[1:]:
        slower = time_ratio(usages[kind], usages["plain"])
        yield Target(f"{kind}: time over the plain file's", slower, "at most", 1.6)
        now, then = sizes.get(kind), sizes.get(f"{kind}, as released")
        larger = now / then if now and then else None
        yield Target(f"{kind}: output over the release's", larger, "at most", 1.15)
        differing = len(kept[kind] ^ kept["plain"]) if {kind, "plain"} <= kept.keys() else None
        yield Target(f"{kind}: kept ids that differ from the plain file's", differing, "exactly", 0)


def _megabytes(path: Path) -> float:
    files = path.iterdir() if path.is_dir() else [path]
    return sum(file.stat().st_size for file in files) / MEGABYTE
