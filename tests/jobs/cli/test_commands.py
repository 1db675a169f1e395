"""Options, messages, statistics and progress."""

import fcntl
import json
import os
import pty
import re
import struct
import subprocess
import termios
from contextlib import suppress

import pytest
from support import COMMAND, DATA, mrlsh

from lsh_core import kernel
from mrlsh.config.settings import Settings, flag

NEWS = DATA / "news.jsonl"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--threshold 1.5", "--threshold must be a number from -1 to 1, not 1.5"),
        ("--threshold nan", "--threshold must be a number"),
        ("--threshold 0", "every two records are a pair"),
        ("--threshold 0.8 --max-distance 0.2", "not both"),
        ("--threshold 0.0001", "no bands and rows find a pair"),
        ("--recall 1", "lower --recall"),
        ("--bands 20", "--bands and --rows go together"),
        ("--bands 0 --rows 5", "--bands must be a whole number from 1"),
        ("--bands 2 --rows 5 --recall 0.9", "not both"),
        ("--shingle word:0", "word:K or char:K"),
        ("--workers 0", "--workers must be"),
        ("--metric euclidean", "needs --max-distance"),
        ("--metric edit --threshold 0.5", "give --max-distance"),
        ("--metric cosine --bag", "--bag does not apply"),
        ("--levenshtein", "--levenshtein does not apply to --metric jaccard"),
        ("--encoding klingon", "no such encoding"),
        ("--tmp-dir /absent", "/absent: cannot hold scratch files"),
        ("-c /absent.conf", "/absent.conf"),
        ("--cluster-id j-1", "does not apply to -r local"),
        ("--against hdfs:///known", "give -r hadoop"),
        ("-r inline --stats s3://bucket/stats", "must be a local file"),
        ("-r hadoop --hadoop-bin /absent/hadoop", "'/absent/hadoop' was not found"),
        ("--top-k 1 --verify none", "--top-k needs distances"),
        ("--linkage star", "unrecognized arguments"),
    ],
)
def test_a_wrong_option_is_named_and_spares_the_output(options, cause, tmp_path):
    (tmp_path / "out.tsv").write_text("earlier")
    outcome = mrlsh("pairs", NEWS, "-o", tmp_path / "out.tsv", *options.split())
    assert outcome.status == 2
    assert cause in outcome.err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("command", ["pairs", "clusters", "dedup", "signatures", "plan"])
def test_help_lists_every_option_and_an_example(command):
    text = mrlsh(command, "--help").out
    assert all(flag(entry.name) in text for entry in Settings.options_of(command))
    assert f"\n  mrlsh {command} " in text
    assert command in mrlsh("--help").out


def test_statistics_and_a_quiet_run(tmp_path):
    outcome = mrlsh("pairs", "-q", NEWS, "--stats", tmp_path / "stats.json")
    stats = json.loads((tmp_path / "stats.json").read_text())
    counts = {"records": 12, "empty": 0, "skipped": 0, "candidates": 5, "pairs": 5}
    assert stats.items() >= (counts | {"bands": 20, "rows": 7, "rounds": 2}).items()
    assert stats["shuffle_bytes"] == sum(step["shuffle_bytes"] for step in stats["steps"]) > 0
    assert (stats["kernel"], stats["seconds"] > 0, outcome.err) == ("native", True, "")


def test_poor_recall_is_pointed_out():
    assert "warning" not in mrlsh("pairs", NEWS, "--bands", 20, "--rows", 5).err
    edits = ["--metric", "edit", "--max-distance", 1.5]
    assert "warning" not in mrlsh("pairs", DATA / "streets.csv", *edits).err
    assert "about half of the pairs" in mrlsh("pairs", NEWS, "--verify", "estimate").err
    poor = mrlsh("pairs", NEWS, "--bands", 20, "--rows", 5, "--threshold", 0.5).err
    assert "poor recall: a pair at the threshold is found with chance 47%" in poor


def test_without_the_kernel_a_run_says_so(monkeypatch):
    expected = mrlsh("pairs", NEWS).out
    monkeypatch.setattr(kernel, "native", None)
    outcome = mrlsh("pairs", NEWS)
    assert (outcome.out, "the C kernel is not built" in outcome.err) == (expected, True)
    assert mrlsh("pairs", NEWS, "--kernel", "native").status == 2


def test_mrjob_configuration_is_honoured(tmp_path):
    conf = mrlsh("conf", "local").out.replace("cleanup: ALL", "cleanup: NONE")
    conf = conf.replace("# local_tmp_dir: /var/tmp", f"local_tmp_dir: {tmp_path}")
    (tmp_path / "local.conf").write_text(conf)
    outcome = mrlsh("pairs", NEWS, "-c", tmp_path / "local.conf", "--wire", "plain")
    assert f"scratch files are kept in {tmp_path}/mrlsh-" in outcome.err
    [part] = tmp_path.glob("mrlsh-*/*/round-one-map/part-?????")
    assert len(re.findall(r'(?m)^\[\d+, \d+\]\t"\w{32}"$', part.read_text())) == 11 * 20


def test_progress_shows_on_a_terminal_only():
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    with subprocess.Popen([*COMMAND, "pairs", NEWS], stdout=subprocess.DEVNULL, stderr=theirs):
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert re.search(rb"round one, map.*round two, reduce.*5 pairs", shown, re.S)
    assert "round one" not in mrlsh("pairs", NEWS).err
