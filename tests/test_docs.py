"""The examples in the README and the docs, run as they are written."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

from mrlsh.cli.parser import parse

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
END = "--- end of command ---"


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "jobs").symlink_to(ROOT / "jobs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


@pytest.mark.parametrize("page", pages_with("console"))
def test_commands_print_what_is_shown(page, checkout):
    examples = re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")))
    script = "".join(f"{command}\necho '{END}'\n" for command, _ in examples)
    shell = ["bash", "-e", "-o", "pipefail", "-c", script]
    done = subprocess.run(shell, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stderr
    for (command, shown), printed in zip(examples, done.stdout.split(f"{END}\n")[:-1], strict=True):
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), command


@pytest.mark.parametrize("page", pages_with("pycon"))
def test_python_examples(page, checkout):
    failed, tried = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert (failed, tried > 0) == (0, True)


@pytest.mark.parametrize("page", pages_with("sh"))
def test_commands_for_set_up_and_for_clusters_exist(page):
    """These are run by CI, by the tests of installing and by those on Hadoop."""
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *arguments = shlex.split(line.partition(" > ")[0], comments=True)
        if program == "make":
            subprocess.run(["make", "-n", arguments[0]], cwd=ROOT, check=True, capture_output=True)
        elif program.endswith("mrlsh"):
            assert parse(arguments).command.__name__ == arguments[0]
        elif program == "pip":
            extra = re.fullmatch(r"\.\[(\w+)]", arguments[1])[1]
            assert f"\n{extra} =" in (ROOT / "setup.cfg").read_text()
        else:
            assert (program, arguments) == ("source", [".venv/bin/activate"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_no_example_escapes(page):
    text = page.read_text()
    assert set(re.findall(r"(?m)^```(\w+)", text)) <= {"console", "pycon", "sh", "text"}
    for target, anchor in re.findall(r"]\(([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
