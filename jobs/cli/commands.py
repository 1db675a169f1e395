"""One function a command."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import nullcontext
from importlib import resources

from mrlsh import operations
from mrlsh.cli.session import Session, session
from mrlsh.errors import UsageError
from mrlsh.io.bytes.compression import check_codec, created
from mrlsh.io.readers.remote import is_remote
from mrlsh.io.writers.streams import write_all
from mrlsh.io.writers.tables import Chunk, check_table
from mrlsh.matches.pairs import similarities
from mrlsh.operations.matching import Found

_ROWS_AT_ONCE = 1 << 16


def pairs(options: Namespace) -> None:
    with session(options, _check_table) as s:
        if is_remote(options.output) and not (options.settings.top_k or options.report):
            s.conclude(operations.pairs_as_parts(s.run, options.output))
            return
        found = operations.pairs(s.run)
        header = ["a", "b", "distance"]
        if found.plan.has_similarity:
            header.append("similarity")
        s.write_table("output", header, _chunks(found, len(header)))
        s.conclude(found.plan, found)


def clusters(options: Namespace) -> None:
    with session(options, _check_table) as s:
        found = operations.clusters(s.run)
        s.write_table("output", ["id", "cluster"], _chunks(found, 2))
        s.conclude(found.plan, found)


def dedup(options: Namespace) -> None:
    check_table(options.removed)
    with session(options, lambda s: operations.check_kept(s.run, options.output)) as s:
        found = operations.dedup(s.run)
        s.run.engine.progress("writing", 0)
        operations.write_kept(s.run, found, s.targets["output"], options.output)
        if options.removed:
            s.write_table("removed", ["id", "kept", "distance"], _chunks(found, 3))
        s.conclude(found.plan, found)


def signatures(options: Namespace) -> None:
    with session(options, lambda s: check_codec(options.output or "")) as s:
        uri = options.output if is_remote(options.output) else None
        plan, lines = operations.signatures(s.run, uri)
        target = None if uri else s.targets.get("output")
        s.bar.close()
        with created(target, options.output) if target else nullcontext(sys.stdout.buffer) as out:
            for piece in lines:
                write_all(out, piece)
        s.conclude(plan)


def plan(options: Namespace) -> None:
    from mrlsh.cli import planner

    if options.dimensions is not None and (options.inputs or options.dimensions < 1):
        raise UsageError("--dimensions must be at least 1, and is for a plan with no input")
    with session(options, lambda s: planner.check_plot(options.plot)) as s:
        text = planner.explain(s.run, options.dimensions, s.targets.get("plot"), options.plot)
        s.run.check_unchanged()
    print(text)


def conf(options: Namespace) -> None:
    print(resources.files("mrlsh.conf").joinpath(f"{options.runner}.conf").read_text(), end="")


def _check_table(s: Session) -> None:
    if not is_remote(s.options.output):
        check_table(s.options.output)


def _chunks(found: Found, columns: int) -> Iterator[Chunk]:
    """The first columns of: the two ids, the distance and the similarity."""
    names = found.matched.names
    for start in range(0, len(found.rows), _ROWS_AT_ONCE):
        rows = found.rows[start : start + _ROWS_AT_ONCE]
        ids = [names[rows.left].tolist(), names[rows.right].tolist()]
        yield [*ids, rows.distances, similarities(rows.distances)][:columns]
