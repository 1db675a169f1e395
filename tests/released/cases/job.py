"""The plain MRJob: as a file, as a module, from a program, and task by task."""

from pathlib import Path

from mrlsh.similar_pairs import MRSimilarPairs

from ..inputs import ROOT
from ..recordings import brief, plain
from ..workspace import python

JOB_FILE = ROOT / "jobs/similar_pairs.py"


def in_order(output):
    """As ``LC_ALL=C sort``."""
    return b"".join(sorted(output.splitlines(keepends=True)))


def as_a_file():
    return brief(in_order(python(JOB_FILE, "-r", "inline", "in/texts.jsonl")).decode())


def as_a_module():
    python("-m", "mrlsh.similar_pairs", "in/news.jsonl", "--threshold", 0.9, "--route", "-o", "out")
    return in_order(b"".join(path.read_bytes() for path in Path("out").glob("part-*"))).decode()


def from_a_program():
    job = MRSimilarPairs(["-r", "inline", "--threshold", "0.9"])
    with open("in/news.jsonl", "rb") as stdin:
        job.sandbox(stdin=stdin)
        with job.make_runner() as runner:
            runner.run()
            found = sorted(job.parse_output(runner.cat_output()))
    return {"steps": len(job.steps()), "output": plain(found)}


def by_hand():
    options = "--format sets --threshold 0.5 --bands 3 --rows 2 --seed 3 --wire plain"
    job, data = [JOB_FILE, *options.split()], Path("in/three.sets").read_bytes()
    for step in ([], ["--step-num", 1]):
        mapped = python(*job, *step, "--mapper", stdin=data)
        data = python(*job, *step, "--reducer", stdin=in_order(mapped))
    return data.decode()


CASES = {case.__name__: case for case in (as_a_file, as_a_module, from_a_program, by_hand)}
