"""An output never takes the place of an input or of another output, and leaves nothing stale."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support import COMMAND, mrlsh

import mrlsh as api

A, B, C = (f'{{"id": "{name}", "text": "{text}"}}\n' for name, text in ["ax", "bx", "cy"])
TABLE = "a\tb\tdistance\tsimilarity\na\tb\t0.000000\t1.000000\n"


@pytest.fixture(autouse=True)
def _input(put):
    put("in.jsonl", A + B + C)


def shell(line):
    script = f'mrlsh() {{ {shlex.join(COMMAND)} "$@"; }}; {line}'
    return subprocess.run(["sh", "-c", script], capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("line", "added"),
    [
        ("dedup in.jsonl -o - >> f", A + C),
        ("dedup in.jsonl -o /dev/fd/7 7>> f", A + C),
        ("dedup in.jsonl -o link >> f", A + C),
        ("pairs in.jsonl -o /dev/stdout >> f", TABLE),
        ("pairs in.jsonl --report r.html >> f", TABLE),
        ("dedup in.jsonl -o k.jsonl --removed - >> f", "id\tkept\tdistance\nb\ta\t0.000000\n"),
    ],
)
def test_a_descriptor_is_appended_to(line, added, put):
    put("f", "earlier\n")
    os.symlink("/dev/stdout", "link")
    assert shell(f"mrlsh {line}").returncode == 0
    assert Path("f").read_text() == "earlier\n" + added


def test_the_api_appends_too(put):
    put("f", "earlier\n")
    code = "import mrlsh; print('said'); mrlsh.dedup('in.jsonl', output='-')"
    assert shell(f"{shlex.join([sys.executable, '-c', code])} >> f").returncode == 0
    assert Path("f").read_text() == "earlier\nsaid\n" + A + C


@pytest.mark.parametrize(
    "line",
    [
        "dedup in.jsonl -o - --removed -",
        "dedup in.jsonl -o /dev/fd/1 --stats /dev/stdout",
        "pairs in.jsonl --stats -",
        "pairs in.jsonl --on-error skip --skipped -",
        "clusters in.jsonl --report -",
    ],
)
def test_standard_output_takes_one_output(line):
    result = mrlsh(*line.split())
    assert (result.status, result.out) == (2, "")
    assert "standard output: is given for two outputs" in result.err


def test_outputs_may_share_the_null_device_and_a_terminal():
    assert mrlsh("dedup", "in.jsonl", "-o", os.devnull, "--removed", os.devnull).status == 0
    assert shell("mrlsh pairs in.jsonl -q --stats /dev/stderr > f 2>&1").returncode == 0
    assert Path("f").read_text().startswith(TABLE + "{")


def test_a_named_pipe_gets_the_output():
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    assert mrlsh("dedup", "in.jsonl", "-o", "pipe").status == 0
    with open(reader) as pipe:
        assert pipe.read() == A + C


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pairs in.jsonl >> in.jsonl", "standard output: is an input"),
        ("dedup - -o - < in.jsonl >> in.jsonl", "standard output: is an input"),
        ("dedup - -o in.jsonl < in.jsonl", "in.jsonl: is an input"),
        ("pairs in.jsonl --stats f > f", "two outputs"),
        ("dedup in.jsonl -o f --stats - > f", "two outputs"),
        ("dedup in.jsonl -o /dev/fd/7", "is not open for writing"),
    ],
)
def test_redirections_that_would_lose_data_are_refused(line, cause):
    done = shell(f"mrlsh {line}")
    assert done.returncode == 2 and cause in done.stderr
    assert Path("in.jsonl").read_text() == A + B + C


@pytest.fixture(params=["linked folder", "linked file", "hard link"])
def stored(request, put):
    """A file outside the folder corpus that is read as a part of it."""
    put("store/a.jsonl", A)
    put("corpus/c.jsonl", C)
    if request.param == "linked folder":
        os.symlink("../store", "corpus/sub")
    elif request.param == "linked file":
        os.symlink("../store/a.jsonl", "corpus/a.jsonl")
    else:
        os.link("store/a.jsonl", "corpus/a.jsonl")
    yield "store/a.jsonl"
    assert Path("store/a.jsonl").read_text() == A


@pytest.mark.parametrize("option", ["-o", "--removed", "--stats", "--report", "--skipped"])
@pytest.mark.parametrize("inputs", ["corpus", "in.jsonl --against corpus"])
def test_an_input_is_known_under_any_name(stored, option, inputs):
    result = mrlsh("dedup", *inputs.split(), "-o", "kept.jsonl", option, stored)
    assert result.status == 2 and f"{stored}: is an input" in result.err


def test_the_api_knows_it_too(stored):
    with pytest.raises(api.UsageError, match="is an input"):
        api.dedup("corpus", output=stored)
    with pytest.raises(api.UsageError, match="is an input"):
        api.pairs(["x"], against="corpus", report=stored)


SKIPPING = ["dedup", "bad.jsonl", "-o", "kept.jsonl", "--on-error", "skip"]


@pytest.fixture
def old_list(put):
    put("bad.jsonl", A + "{\n")
    assert mrlsh(*SKIPPING).status == 0
    assert "bad.jsonl, line 2" in Path("kept.jsonl.skipped.tsv").read_text()
    return Path("kept.jsonl.skipped.tsv")


@pytest.mark.parametrize(
    "rerun",
    [
        lambda: mrlsh("dedup", "in.jsonl", "-o", "kept.jsonl"),
        lambda: mrlsh("dedup", "in.jsonl", "-o", "kept.jsonl", "--on-error", "skip"),
        lambda: mrlsh(*SKIPPING, "--skipped", "elsewhere.tsv"),
        lambda: api.dedup("in.jsonl", output="kept.jsonl"),
    ],
)
def test_the_old_skipped_list_goes(old_list, rerun):
    rerun()
    assert not old_list.exists()


def test_a_named_skipped_list_goes_too(old_list):
    old_list.rename("mine.tsv")
    assert mrlsh("pairs", "in.jsonl", "--on-error", "skip", "--skipped", "mine.tsv").status == 0
    assert not Path("mine.tsv").exists()


def test_the_list_stays_while_it_is_true_or_is_not_ours_to_remove(old_list):
    assert mrlsh("dedup", "bad.jsonl", "-o", "kept.jsonl").status == 2
    assert old_list.exists()
    assert mrlsh(*SKIPPING).status == 0
    assert mrlsh("pairs", old_list, "--text-field", "cause", "-o", "kept.jsonl").status == 0
    assert old_list.exists()
    old_list.write_text("my notes")
    assert mrlsh("dedup", "in.jsonl", "-o", "kept.jsonl").status == 0
    assert old_list.read_text() == "my notes"
