"""A run knows its input files: when one changes, and when one is on both sides of --against."""

import json
import os
from importlib import import_module
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import mrlsh, write_jsonl

import mrlsh as api
from mrlsh.config.settings import Settings
from mrlsh.driver import run as driver
from mrlsh.driver.planning import maker
from mrlsh.driver.run import Run
from mrlsh.io.readers.memory.kinds import source_of
from mrlsh.io.writers import kept
from mrlsh.report import page

TEXTS = {"a": "x", "b": "x", "c": "y"}


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lake").mkdir()
    write_jsonl(Path("lake/new.jsonl"), TEXTS)


def replace(path):
    Path("other").write_bytes(path.read_bytes().replace(b'"x"', b'"z"', 1))
    os.replace("other", path)


def grow(path):
    with path.open("ab") as file:
        file.write(b'{"id": "d", "text": "w"}\n')


def shrink(path):
    os.truncate(path, path.stat().st_size - 5)


def rewrite(path):
    """The size and the modification time stay."""
    before = path.stat()
    while path.stat().st_ctime_ns == before.st_ctime_ns:  # until the clock has moved on
        path.write_bytes(path.read_bytes().replace(b'"x"', b'"z"', 1))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.fixture
def before(monkeypatch):
    """Makes a change to a file just before a function of ours is called."""

    def before(owner, name, change, path="lake/new.jsonl"):
        function = getattr(owner, name)

        def changed_first(*arguments):
            change(Path(path))
            return function(*arguments)

        monkeypatch.setattr(owner, name, changed_first)

    return before


def check_failed(result, path="lake/new.jsonl"):
    assert (result.status, result.out) == (1, "")
    assert f"{path}: " in result.err and "during the run" in result.err
    assert os.listdir() == ["lake"]


@pytest.mark.parametrize("change", [replace, grow, shrink, rewrite, Path.unlink])
@pytest.mark.parametrize("moment", [(maker, "draft_plan"), (kept, "write_kept")])
@pytest.mark.parametrize("output", ["kept.jsonl", "-"])
def test_dedup_writes_nothing_of_a_changed_file(change, moment, output, before):
    before(*moment, change)
    check_failed(mrlsh("dedup", "lake", "-o", output, "--removed", "removed.tsv"))


@pytest.mark.parametrize("command", ["pairs", "clusters", "signatures", "plan", "pairs -r inline"])
def test_no_command_prints_a_result(command, before):
    before(maker, "draft_plan", grow)
    check_failed(mrlsh(*command.split(), "lake/new.jsonl"))


def test_the_report_is_a_pass_too(before):
    before(page, "write_report", replace)
    check_failed(mrlsh("pairs", "lake", "--report", "report.html"))


def test_a_change_while_later_files_are_opened(before):
    before(driver.InputFiles, "add_local", grow)
    check_failed(mrlsh("pairs", "lake"))


def test_references_documents_and_parquet_are_watched(before):
    Path("lake/texts").mkdir()
    Path("lake/texts/a.txt").write_text("x")
    pq.write_table(pa.table({"text": ["x"]}), "lake/a.parquet")
    arguments = ["dedup", "lake/a.parquet", "--against", "lake/texts", "-o", "kept.parquet"]
    for path in ("lake/texts/a.txt", "lake/a.parquet"):
        before(kept, "write_kept", grow, path)
        check_failed(mrlsh(*arguments), path)


def test_the_api_raises(before):
    before(import_module("mrlsh.api"), "_all_records", replace)
    with pytest.raises(api.RunError, match=r"new\.jsonl: was changed or replaced"):
        api.dedup("lake", output="kept.jsonl")
    assert os.listdir() == ["lake"]


def identity(inputs, references=None):
    with Run(Settings.given({}), {"conf_paths": []}) as run:
        run.open(inputs, references)
        return run.input_identity()


def test_the_identity_is_json_and_follows_the_files():
    write_jsonl(Path("known.jsonl"), TEXTS)
    first = identity(["lake"], ["known.jsonl"])
    assert json.loads(json.dumps(first)) == first == identity(["./lake/new.jsonl"], ["known.jsonl"])
    assert [file["path"] for file in first["against"]] == [os.path.abspath("known.jsonl")]
    assert identity(["lake", "known.jsonl"]) != first
    rewrite(Path("lake/new.jsonl"))
    assert identity(["lake"], ["known.jsonl"]) != first


def test_pipes_and_memory_have_no_identity():
    assert identity([source_of(["x"], "data", Settings.given({}).reading())]) is None
    reader, writer = os.pipe()
    with open(writer, "w") as pipe:
        pipe.write("x\n")
    with open(reader):
        assert identity(["lake"], [f"/dev/fd/{reader}"]) is None


@pytest.mark.parametrize("name", ["lake/new.jsonl", "linked.jsonl"])
def test_an_input_is_left_out_of_the_reference(name):
    os.link("lake/new.jsonl", "linked.jsonl")
    write_jsonl(Path("lake/old.jsonl"), {"known": "y"})
    result = mrlsh("dedup", name, "--against", "lake", "-o", "-")
    assert [json.loads(line)["id"] for line in result.out.splitlines()] == ["a", "b"]
    assert "left 1 input file out of the reference: 'lake/new.jsonl'" in result.err
    assert api.dedup(name, against="lake").kept == ["a", "b"]


def test_documents_are_left_out_too():
    for name, text in {"new/a.txt": "x", "new/b.txt": "y", "old/c.txt": "y"}.items():
        Path("texts", name).parent.mkdir(parents=True, exist_ok=True)
        Path("texts", name).write_text(text)
    assert api.dedup("texts/new", against="texts").kept == ["texts/new/a.txt"]


def test_a_reference_of_nothing_but_the_input_is_refused():
    result = mrlsh("dedup", "lake/new.jsonl", "--against", "lake", "-o", "kept.jsonl")
    assert result.status == 2 and "--against has no file left" in result.err
    assert os.listdir() == ["lake"]
