"""The ``mrlsh`` command."""

import os
import sys
from collections.abc import Sequence

from mrlsh import process
from mrlsh.cli.lean_imports import import_mrjob
from mrlsh.driver.exits import exit_cleanly


def main(arguments: Sequence[str] | None = None) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers have the cores
    if arguments is None:
        process.tune()
    with exit_cleanly():
        import_mrjob()
        from mrlsh.cli.parser import parse

        options = parse(sys.argv[1:] if arguments is None else list(arguments))
        options.command(options)
    if arguments is None:
        process.tune()  # freezes what the run made, so that exit need not collect it
