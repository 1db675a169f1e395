"""The command line's arguments. The options of a run come from the table of Settings."""

import argparse
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from mrlsh.cli import commands
from mrlsh.config.settings import (
    INPUT,
    LIMITS,
    RUNNING,
    SEARCH,
    SIMILAR,
    USUAL,
    Settings,
    argument_of,
    flag,
)
from mrlsh.runners.options import runner_parser

_COMMANDS = {
    "pairs": (
        "list all similar pairs",
        "INPUT... [--against INPUT...] [--top-k K] [options]",
        "mrlsh pairs corpus.jsonl --threshold 0.9 -o pairs.csv\n"
        "mrlsh pairs names.csv --text-field name --metric edit --max-distance 2\n"
        "mrlsh pairs queries.npy --against known.npy --metric cosine --top-k 3",
    ),
    "clusters": (
        "group similar records",
        "INPUT... [--linkage star|connected] [options]",
        "mrlsh clusters essays/ --threshold 0.5 --report essays.html",
    ),
    "dedup": (
        "copy the input, less the records that a kept one resembles",
        "INPUT... -o KEPT [--removed FILE] [--against INPUT...] [options]",
        "mrlsh dedup corpus.jsonl.gz -o clean.jsonl.gz --removed removed.tsv\n"
        "mrlsh dedup train.parquet --against test.jsonl --metric containment -o clean.parquet",
    ),
    "signatures": (
        "store each record's signature, as input for later runs",
        "INPUT... [options]",
        "mrlsh signatures corpus.jsonl -o corpus.sig",
    ),
    "plan": (
        "show the bands and rows for a threshold, and estimate a run's cost",
        "[INPUT...] [--for COMMAND] [--against INPUT...] [--plot FILE] [options]",
        "mrlsh plan --threshold 0.7\nmrlsh plan corpus.jsonl --for dedup --workers 200",
    ),
    "conf": (
        "print a commented mrjob configuration to start from",
        "local|hadoop|emr",
        "mrlsh conf emr > emr.conf",
    ),
}
_TABLE = (
    "a .tsv, .csv, .jsonl or .parquet file, or an hdfs:// or s3:// folder "
    "(default: standard output)"
)
_OUTPUTS = {
    "pairs": _TABLE,
    "clusters": _TABLE,
    "dedup": "the kept records, in the input's own format: a file, or a folder",
    "signatures": "a file, or an hdfs:// or s3:// folder (default: standard output)",
}
_FILES = "other files"
_SHORT = {"runner": ["-r"]}
_MRJOB_HELP = """\
mrjob's own options work too (-c FILE, --jobconf KEY=VALUE, --cluster-id ID, ...); list them with:
  python -m mrlsh.similar_pairs -r hadoop --help"""


class _Version(argparse.Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"mrlsh {version('mrlsh')}")
        parser.exit()


def parse(arguments: list[str]) -> Namespace:
    """The options, with ``command`` the function that takes them."""
    if not arguments or arguments[0] not in _COMMANDS:
        _main_parser().parse_args(arguments or ["--help"])
    name, *rest = arguments
    parser = _parser(name)
    # Options may stand between the inputs, but argparse cannot have that and "--" as well.
    options = parser.parse_args(rest) if "--" in rest else parser.parse_intermixed_args(rest)
    options.command = getattr(commands, name)
    if name != "conf":
        options.settings = Settings.given(vars(options))
    return options


def _main_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="mrlsh",
        description="Find all similar pairs in a large collection, with exact distances.",
        epilog="`mrlsh COMMAND --help` gives a command's options and examples.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    choices = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, (purpose, *_) in _COMMANDS.items():
        choices.add_parser(name, help=purpose)
    return parser


def _parser(name: str) -> ArgumentParser:
    purpose, usage, examples = _COMMANDS[name]
    parser = ArgumentParser(
        prog=f"mrlsh {name}",
        usage=f"%(prog)s {usage}",
        description=f"{purpose.capitalize()}.\n\n  " + examples.replace("\n", "\n  "),
        epilog=None if name == "conf" else _MRJOB_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        parents=[] if name == "conf" else [runner_parser()],
        allow_abbrev=False,
        add_help=name == "conf",
    )
    if name == "conf":
        parser.add_argument("runner", choices=("local", "hadoop", "emr"))
        return parser
    titles = (USUAL, SIMILAR, _FILES, INPUT, SEARCH, LIMITS, RUNNING)
    groups = {title: parser.add_argument_group(title).add_argument for title in titles}
    parser.set_defaults(against=None, output=None, removed=None, stats=None, report=None)
    _add_files(name, groups[USUAL], groups[_FILES])
    for entry in Settings.options_of(name):
        flags = [*_SHORT.get(entry.name, ()), flag(entry.name)]
        groups[entry.metadata["group"]](*flags, **argument_of(entry))
    add = groups[RUNNING]
    add("-q", "--quiet", action="store_true", help="no progress and no summary")
    add("-v", "--verbose", action="store_true", help="show mrjob's log")
    add("-h", "--help", action="help", help="show this help and exit")
    return parser


def _add_files(name: str, add_usual: Callable[..., Any], add: Callable[..., Any]) -> None:
    add_usual(
        "inputs",
        nargs="*" if name == "plan" else "+",
        metavar="INPUT",
        help="files, folders, - for standard input, s3:// paths, or on a cluster hdfs:// paths",
    )
    if name in ("pairs", "dedup", "plan"):
        text = "compare INPUT with these records, and not with itself"
        add("--against", nargs="+", action="extend", metavar="INPUT", help=text)
    if name == "plan":
        text = "the command whose cost to estimate (default: pairs)"
        searches = ("pairs", "clusters", "dedup")
        add_usual("--for", dest="search", choices=searches, default="pairs", help=text)
        add("--dimensions", type=int, metavar="N", help="of the vectors, if there is no input")
        add("--plot", metavar="FILE", help="draw the S-curves to a .png or .svg file")
        return
    add_usual("-o", "--output", metavar="PATH", required=name == "dedup", help=_OUTPUTS[name])
    if name == "dedup":
        text = "list each removed record and the kept one for it: a file, or a remote folder"
        add("--removed", metavar="PATH", help=text)
        text = "make -o a folder with each input file's name, format and compression"
        add("--mirror", action="store_true", help=text)
    if name != "signatures":
        add("--report", metavar="FILE.html", help="a page to judge the threshold by")
    add("--stats", metavar="FILE.json", help="the run's counts, choices and times")
    text = "where --on-error skip lists bad records (default: the output's name + .skipped.tsv)"
    add("--skipped", metavar="FILE", help=text)
