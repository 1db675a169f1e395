"""One function a command."""

import sys
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext

from mrlsh import operations
from mrlsh.cli.session import Session, session
from mrlsh.config.plan import Wanted
from mrlsh.errors import UsageError
from mrlsh.io.bytes.compression import check_codec, created
from mrlsh.io.readers.remote import is_on_cluster, is_remote
from mrlsh.io.writers.streams import write_all
from mrlsh.io.writers.tables import check_table
from mrlsh.operations import Found


def pairs(options: Namespace) -> None:
    _check_work_dir(options)
    with session(options, _check_table) as s:
        wanted = _wanted(options)
        if wanted.table and not (options.settings.top_k or options.report):
            wanted = Wanted(rows=False, parts=options.output)
        found = operations.pairs(s.run, wanted)
        s.write_rows("output", found)
        s.conclude(found.plan, found)


def clusters(options: Namespace) -> None:
    _check_work_dir(options)
    with session(options, _check_table) as s:
        found = operations.clusters(s.run, _wanted(options))
        s.write_rows("output", found)
        s.conclude(found.plan, found)


def dedup(options: Namespace) -> None:
    _check_work_dir(options)
    _check_table_name(options, options.removed)
    with session(
        options, lambda s: operations.check_kept(s.run, options.output, options.mirror)
    ) as s:
        in_place = operations.is_copied_in_place(s.run)
        table = options.removed if is_on_cluster(options.removed, options.settings.runner) else None
        rows = bool(not in_place or options.report or (options.removed and not table))
        found = operations.dedup(s.run, Wanted(rows, table=table, removals=in_place))
        s.run.engine.progress("writing", 0)
        with nullcontext() if in_place else _showing_the_writing(s, found):
            operations.write_kept(s.run, found, s.targets["output"], options.output, options.mirror)
        if options.removed:
            s.write_rows("removed", found)
        s.conclude(found.plan, found)


def signatures(options: Namespace) -> None:
    with session(options, lambda s: check_codec(options.output or "")) as s:
        uri = options.output if is_on_cluster(options.output, options.settings.runner) else None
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
    if options.against and (not options.inputs or options.search == "clusters"):
        raise UsageError("--against needs an INPUT, and is for a plan of pairs or dedup")
    with session(options, lambda s: planner.check_plot(options.plot)) as s:
        chosen = planner.plan_of(s.run, options.search, options.dimensions)
        text = planner.explain(s.run, chosen, s.targets.get("plot"), options.plot)
        s.run.check_unchanged()
    print(text)


def conf(options: Namespace) -> None:
    from importlib import resources

    print(resources.files("mrlsh.conf").joinpath(f"{options.runner}.conf").read_text(), end="")


def _check_table(s: Session) -> None:
    _check_table_name(s.options, s.options.output)


def _check_table_name(options: Namespace, name: str | None) -> None:
    is_remote_folder = name and is_remote(name) and name.endswith("/")
    if not (is_remote_folder or is_on_cluster(name, options.settings.runner)):
        check_table(name)


def _check_work_dir(options: Namespace) -> None:
    if options.settings.work_dir:
        from mrlsh.driver.work_dir import check_apart

        names = (options.output, options.removed, options.stats, options.report, options.skipped)
        check_apart(options.settings.work_dir, [name for name in names if name and name != "-"])


def _showing_the_writing(s: Session, found: Found) -> AbstractContextManager[None]:
    if s.options.quiet or not sys.stderr.isatty():
        return nullcontext()
    from mrlsh.driver.watching import watching

    records = s.run.counts["records"] - s.run.counts["references"]
    expected = sum(source.size for source in s.run.inputs) * (1 - found.count / max(records, 1))
    return watching(s.targets["output"], expected, s.bar)


def _wanted(options: Namespace) -> Wanted:
    if is_on_cluster(options.output, options.settings.runner):
        return Wanted(rows=bool(options.report), table=options.output)
    return Wanted()
