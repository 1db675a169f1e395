"""mrjob's own options, such as -c, --jobconf and --cluster-id."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any, NoReturn

from mrjob.options import _RUNNER_OPTS, _add_runner_args

from mrlsh.errors import UsageError

RunnerOptions = dict[str, Any]


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(message)


def runner_parser() -> ArgumentParser:
    """A parent for other parsers. It adds nothing to their help."""
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("-c", "--conf-path", dest="conf_paths", action="append")
    parser.add_argument("--no-conf", dest="conf_paths", action="store_const", const=[])
    parser.add_argument("--step-output-dir")
    _add_runner_args(parser, include_deprecated=False)
    for action in parser._actions:
        action.help = SUPPRESS
    return parser


def runner_options(parsed: Namespace) -> RunnerOptions:
    """Those of the parsed options that were given and are for a runner."""
    names = {*_RUNNER_OPTS, "conf_paths", "step_output_dir"}
    given = {name: value for name, value in vars(parsed).items() if value is not None}
    return {name: given[name] for name in names & given.keys()}


def parse_runner_options(arguments: Sequence[str]) -> RunnerOptions:
    return runner_options(runner_parser().parse_args(list(arguments))) if arguments else {}
