"""The command line."""

import argparse
from pathlib import Path

import benchmarks
from benchmarks import results
from benchmarks.cache import ROOT
from benchmarks.chart import draw
from benchmarks.race import Options
from benchmarks.report import print_targets
from benchmarks.suites import containment, dedup, files, metrics, peers, scale, scaling
from benchmarks.tools import LABELS
from benchmarks.workloads import DEDUP, JACCARD, WORKLOADS

SUITES = {
    "dedup": dedup,
    "files": files,
    "peers": peers,
    "scaling": scaling,
    "metrics": metrics,
    "containment": containment,
    "scale": scale,
}
COMPARING_SUITES = ["dedup", "peers", "metrics"]
CHART = Path("docs/performance.png")


def main() -> None:
    parser = _parser()
    arguments = vars(parser.parse_args())
    suites, prepare, chart = map(arguments.pop, ("suites", "prepare", "chart"))
    options = Options(**arguments)
    known = COMPARING_SUITES if options.saved else list(SUITES)
    if set(suites) - set(known):
        parser.error(f"choose suites from {', '.join(known)}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not options.saved:
        print(f"On {results.hardware()}.")
    for name in suites or (COMPARING_SUITES if options.only_comparisons else SUITES):
        if prepare:
            SUITES[name].prepare()
        else:
            print_targets(name, SUITES[name].run(options))
    if chart:
        saved = results.load()
        if not (panels := [saved[name] for name in DEDUP | JACCARD if name in saved]):
            parser.error("nothing to draw: run the dedup or the peers suite first")
        draw(panels, ROOT / CHART)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=benchmarks.__doc__,
        epilog="suites:\n" + "\n".join(f"  {name:13}{SUITES[name].__doc__}" for name in SUITES),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help="default: all")
    for option, names in (("--workloads", WORKLOADS), ("--tools", LABELS)):
        add(
            option,
            nargs="+",
            default=(),
            choices=names,
            metavar="NAME",
            help="only these: %(choices)s",
        )
    for option, kind, purpose in (
        ("repeats", int, "runs of each command"),
        ("repeat-below", float, "do not repeat a run of more seconds"),
        ("max-seconds", float, "stop a run that takes longer"),
        ("max-megabytes", float, "stop a run whose processes hold more"),
    ):
        default = getattr(Options, option.replace("-", "_"))
        add(f"--{option}", type=kind, default=default, metavar="N", help=f"{purpose} ({default:g})")
    add("--prepare", action="store_true", help="build inputs and install peers, measure nothing")
    add("--saved", action="store_true", help="print the saved comparisons, measure nothing")
    add("--chart", action="store_true", help=f"draw the saved dedup and peers suites to {CHART}")
    return parser


if __name__ == "__main__":
    main()
