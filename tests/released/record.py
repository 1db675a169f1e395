"""Write recorded/*.json by running the release.

    git clone . ../release && git -C ../release checkout 6b8ca89
    python -m venv ../release/.venv && ../release/.venv/bin/pip install '../release[all]' pandas
    python tests/released/record.py ../release/.venv/bin/python

Any other version is refused, so that the guard cannot be taught a change by accident.
"""

import argparse
import hashlib
import os
import subprocess
import sys
import tempfile
from importlib import import_module, util
from pathlib import Path

RELEASED_SOURCES = "80e8e5586a42f0dbc9f190d56db9d53fcd45f8bdfec6c161443c561c65793ce3"


def installed_sources():
    """A digest of the Python files of the two packages."""
    digest = hashlib.sha256()
    for package in ("lsh_core", "mrlsh"):
        folder = Path(import_module(package).__file__).parent
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def load(name):
    """A module of this folder, imported with no checkout on the path to shadow the release."""
    if "released" not in sys.modules:
        spec = util.spec_from_file_location("released", Path(__file__).with_name("__init__.py"))
        sys.modules["released"] = util.module_from_spec(spec)
    return import_module(f"released.{name}")


def record():
    if (found := installed_sources()) != RELEASED_SOURCES:
        sys.exit(f"{sys.executable} does not have the release: its sources' digest is {found}")
    os.environ["MRJOB_CONF"] = os.devnull
    recordings, workspace = load("recordings"), load("workspace")
    load("cases.job").JOB_FILE = import_module("mrlsh.similar_pairs").__file__
    recordings.write("names", load("names").describe_all())
    recordings.write("flags", load("options").all_flags())
    recordings.write("keywords", load("options").all_keywords())
    with tempfile.TemporaryDirectory() as scratch:
        inputs = load("inputs").build(Path(scratch, "inputs"))
        for topic, cases in load("cases").TOPICS.items():
            answers = {}
            for name, case in cases.items():
                with workspace.entered(Path(tempfile.mkdtemp(dir=scratch)), inputs):
                    answers[name] = case()
            recordings.write(topic, answers)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("python", help="the interpreter of an install of the release")
    python = parser.parse_args().python
    code = f"import runpy; runpy.run_path({os.path.abspath(__file__)!r})['record']()"
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    sys.exit(subprocess.call([python, "-I", "-B", "-c", code], env=environment))


if __name__ == "__main__":
    main()
