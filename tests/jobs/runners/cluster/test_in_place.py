"""Corpora cleaned where they lie: against a stand-in for Hadoop, and once on the real one."""

import csv
import gzip
import json
import re
import shutil
import sys
import uuid
from itertools import chain
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import zstandard
from cluster import CONF, PYTHON_VERSION, hadoop, make_bare_python
from support import CASES, ROOT, corpus, mrlsh, write_jsonl

TEXTS = list(corpus(200).items())


def jsonl(rows):
    return "".join(json.dumps(row) + "\n" for row in rows).encode()


def write_corpora(root):
    """Two shards in each layout. Names repeat between folders, and copies lie across them."""
    for number in (0, 1):
        c4, dclm, web, table = (TEXTS[2 * kind + number :: 20] for kind in range(4))
        for folder in ("c4/en", f"dclm/shard {number}", f"web/dump=202{number}", "csv"):
            (root / folder).mkdir(parents=True, exist_ok=True)
        data = gzip.compress(jsonl({"text": text, "url": name} for name, text in c4))
        (root / f"c4/en/c4-train.0000{number}-of-00002.json.gz").write_bytes(data)
        data = zstandard.compress(jsonl({"text": text, "metadata": {}} for _, text in dclm))
        (root / f"dclm/shard {number}/processed.jsonl.zst").write_bytes(data)
        rows = pa.Table.from_pylist([{"text": text, "id": name, "n": 1} for name, text in web])
        pq.write_table(rows, root / f"web/dump=202{number}/000.parquet", row_group_size=4)
        with (root / f"csv/é[{number}].csv").open("w", encoding="utf-16") as file:
            csv.writer(file).writerows([("id", "text"), *((n, f"{t}\n.") for n, t in table)])
    (root / "plain").mkdir()
    write_jsonl(root / "plain/large.jsonl", [row for n, row in enumerate(TEXTS) if n % 20 > 8])
    small = write_jsonl(root / "plain/small.jsonl", TEXTS[8::20])
    small.write_bytes(b"\xef\xbb\xbf" + small.read_bytes().rstrip())
    (root / "README.md").write_text("About these files.\n")
    write_jsonl(root / "_x.jsonl", TEXTS[:1])
    return root


def contents(folder):
    files = filter(Path.is_file, folder.rglob("*"))
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def records(folder):
    """The nodes' Arrow may not be ours, and a Parquet file names its writer."""
    return {
        name: pq.read_table(pa.BufferReader(data)).to_pylist() if ".parquet" in name else data
        for name, data in contents(folder).items()
    }


@pytest.fixture
def hdfs(tmp_path, monkeypatch):
    (root := tmp_path / "hdfs").mkdir()
    client = tmp_path / "hadoop"
    script = ROOT / "tests/helpers/stand_in_hadoop.py"
    client.write_text(f'#!/bin/sh\nexec {sys.executable} -IS {script} "$@"\n')
    client.chmod(0o755)
    monkeypatch.setenv("STAND_IN_ROOT", str(root))
    monkeypatch.chdir(tmp_path)
    return root


def on_stand_in(*arguments, workers=1):
    options = ["-r", "hadoop", "--no-conf", "--hadoop-bin", Path("hadoop").absolute()]
    options += ["--hadoop-streaming-jar", "none.jar", "--hadoop-tmp-dir", "hdfs:///tmp"]
    return mrlsh(*arguments, *options, "--python-bin", sys.executable, "--workers", workers)


def test_every_layout_is_mirrored_as_it_is_locally(hdfs):
    write_corpora(hdfs / "in")
    here = mrlsh(
        "dedup", hdfs / "in", "--mirror", "-o", "here", "--keep", "first", "--removed", "-"
    )
    line = ["dedup", "hdfs:///in", "-o", "hdfs:///out", "--keep", "first", "--removed", "-"]
    there = on_stand_in(*line, workers=2)
    assert len(there.rows) > 40
    assert there.out == here.out.replace(str(hdfs), "hdfs://")
    assert contents(hdfs / "out") == contents(Path("here")) | {"_SUCCESS": b""}
    assert contents(Path("here")).keys() == contents(hdfs / "in").keys() - {"README.md", "_x.jsonl"}
    assert "README.md" in there.err and "warning: passed over 1 file: '_x.jsonl'" in there.err


def test_tasks_join_fields_and_read_each_side_its_own_way(hdfs):
    rows = [{"id": name, "a": text[:40], "b": [{"c": text[40:]}]} for name, text in TEXTS[:40]]
    (hdfs / "in.jsonl").write_bytes(jsonl(rows))
    known = [{"key": name, "whole": text} for name, text in TEXTS[20:60]]
    pq.write_table(pa.Table.from_pylist(known), hdfs / "known.parquet")
    options = ["--text-field", "a", "--text-field", "b.c", "--threshold", "0.5"]
    options += ["--against-text-field", "whole", "--against-id-field", "key"]
    here = mrlsh("pairs", hdfs / "in.jsonl", "--against", hdfs / "known.parquet", *options)
    there = on_stand_in("pairs", "hdfs:///in.jsonl", "--against", "hdfs:///known.parquet", *options)
    assert len(here.rows) >= 20
    assert there.rows == here.rows


def test_a_local_mirror_keeps_folders_and_compression(tmp_path):
    (tmp_path / "in/only").mkdir(parents=True)
    lines = [b'{"id": "%d", "text": "the same"}\n' % number for number in (1, 2)]
    (tmp_path / "in/only/a.jsonl").write_bytes(gzip.compress(b"".join(lines)))
    assert mrlsh("dedup", tmp_path / "in", "--mirror", "-o", tmp_path / "out").status == 0
    assert gzip.decompress((tmp_path / "out/only/a.jsonl").read_bytes()) == lines[0]
    refused = mrlsh("dedup", tmp_path / "in", "--mirror", "-o", tmp_path / "out.jsonl")
    assert (refused.status, "give a folder's name" in refused.err) == (2, True)


def test_shards_with_no_record_are_mirrored_here_as_there(hdfs):
    (hdfs / "in/none").mkdir(parents=True)
    write_jsonl(hdfs / "in/a.jsonl", TEXTS[:3])
    (hdfs / "in/none/b.jsonl.gz").write_bytes(gzip.compress(b""))
    (hdfs / "in/none/c.csv").write_text("id,text\n")
    assert mrlsh("dedup", hdfs / "in", "--mirror", "-o", "here").status == 0
    assert on_stand_in("dedup", "hdfs:///in", "--mirror", "-o", "there").status == 0
    here = contents(Path("here"))
    assert here.keys() == contents(Path("there")).keys() == contents(hdfs / "in").keys()
    assert (here["none/c.csv"], gzip.decompress(here["none/b.jsonl.gz"])) == (b"id,text\n", b"")


def test_doubled_slashes_and_a_late_shard_that_hides_its_compression(hdfs):
    (folder := hdfs / "x/in").joinpath("_old").mkdir(parents=True)
    for name in ("0", "1", "2", "3", "_old/0"):
        (folder / name).write_text(f"{name}\ttext {name}\n")
    (folder / "4").write_bytes(gzip.compress(b"4\ttext 0\n5\tnew\n"))
    line = ["dedup", "hdfs:///x//in", "--format", "id-text", "--keep", "first", "--mirror"]
    there = on_stand_in(*line, "-o", "hdfs:///x//out")
    assert there.status == 0, there.err
    files = contents(hdfs / "x/out")
    assert files.keys() == {*"01234", "_SUCCESS"}
    assert gzip.decompress(files["4"]) == b"5\tnew\n"


def test_lines_with_ids_stay_kept_files_through_attempts_that_are_cut_short(hdfs, monkeypatch):
    (hdfs / "in").mkdir()
    write_jsonl(hdfs / "in/a.jsonl", TEXTS[:40])
    packed = write_jsonl(hdfs / "in/b.jsonl.gz", TEXTS[40:50])
    packed.write_bytes(gzip.compress(packed.read_bytes() + b"{\n"))
    write_jsonl(hdfs / "_named.jsonl", TEXTS[50:55])
    skip = ["--on-error", "skip"]
    mrlsh("dedup", hdfs / "in", hdfs / "_named.jsonl", "-o", "here.jsonl", *skip)
    (hdfs / "in/empty.jsonl.gz").touch()
    monkeypatch.setenv("STAND_IN_FAULT", "retry")
    line = ["dedup", "hdfs:///in", "hdfs:///_named.jsonl", "-o", "hdfs:///out", *skip]
    there = on_stand_in(*line, workers=2)
    assert there.status == 0, there.err
    assert "empty.jsonl.gz" in there.err and "b.jsonl.gz, byte offset" in there.err
    kept = [path.read_bytes() for path in sorted(hdfs.glob("out/kept-*"))]
    assert len(kept) == 4 and b"".join(kept) == Path("here.jsonl").read_bytes()


def test_a_folder_of_documents_comes_back_to_a_local_one(hdfs):
    (hdfs / "in/more").mkdir(parents=True)
    for name, text in (("a.txt", "one two"), ("more/b.txt", "one two"), ("more/c.md", "three")):
        (hdfs / "in" / name).write_text(text)
    there = on_stand_in("dedup", "hdfs:///in", "-o", "out", "--removed", "-")
    assert there.pairs == [("hdfs:///in/more/b.txt", "hdfs:///in/a.txt")]
    assert contents(Path("out")) == {"a.txt": b"one two", "more/c.md": b"three"}


def test_tasks_share_the_row_groups_of_a_large_parquet_file(hdfs):
    table = pa.table({"text": [text for _, text in TEXTS[:50]]})
    pq.write_table(table, hdfs / "a.parquet", row_group_size=10)
    assert (
        on_stand_in("signatures", "hdfs:///a.parquet", "-o", "hdfs:///out", workers=3).status == 0
    )
    parts = [path.read_text().splitlines() for path in sorted(hdfs.glob("out/part-*"))]
    assert list(map(len, parts)) == [10, 20, 20]
    assert list(chain(*parts)) == mrlsh("signatures", hdfs / "a.parquet").out.splitlines()


def test_shards_that_the_driver_did_not_see_may_have_other_fields(hdfs):
    (hdfs / "in").mkdir()
    rows = [{"id": name, "text": text} for name, text in TEXTS[:4]]
    for number, row in enumerate([*rows, {"id": "x", "content": "one"}, {"text": "two"}]):
        (hdfs / f"in/{number}.jsonl").write_bytes(jsonl([row]))
    here = mrlsh("signatures", hdfs / "in").out.replace(str(hdfs), "hdfs://")
    assert on_stand_in("signatures", "hdfs:///in").out == here != ""


def test_printed_pairs_get_their_counts_and_mark_from_the_driver(hdfs):
    (hdfs / "a.json").write_text(json.dumps([{"tokens": [1, 2, 3]}, {"tokens": [3, 2, 1]}] * 2))
    line = ["pairs", "hdfs:///a.json", "--text-field", "tokens", "--shingle", "word:2"]
    there = on_stand_in(*line, "-o", "hdfs:///out")
    assert there.status == 0, there.err
    files = contents(hdfs / "out")
    assert files.keys() == {"part-00000", "_statistics-00000", "_SUCCESS"}
    assert sorted(row[:3] for row in files["part-00000"].splitlines()) == [b"1\t3", b"2\t4"]


@pytest.mark.parametrize(
    ("command", "name", "fault", "cause"),
    [
        ("dedup", "a.csv", "lose:a.csv", "wrote 1 file of"),
        ("pairs", "a.csv", "lose:_statistics", "0 of its 1 input files were read"),
        ("signatures", "a.csv", "skip", "0 of its 1 input files were read"),
        ("signatures", "a.jsonl", "skip", "bytes of input were read"),
    ],
)
def test_a_loss_that_hadoop_does_not_notice_fails(hdfs, monkeypatch, command, name, fault, cause):
    (hdfs / "a.csv").write_text("id,text\na,one two\nb,one two\n")
    write_jsonl(hdfs / "a.jsonl", TEXTS[:40])
    monkeypatch.setenv("STAND_IN_FAULT", fault)
    there = on_stand_in(command, f"hdfs:///{name}", "-o", "hdfs:///out")
    assert (there.status, cause in there.err) == (1, True), there.err
    assert not (hdfs / "out").exists()


@pytest.fixture
def bare_nodes(tmp_path, tmp_path_factory, monkeypatch):
    """The options for the real cluster."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
    python = ["--node-python", PYTHON_VERSION, "--python-bin", make_bare_python(tmp_path / "bare")]
    return ["-r", "hadoop", "-c", CONF, *python]


@pytest.mark.hadoop
def test_the_usual_layouts_on_bare_nodes(tmp_path, bare_nodes):
    here, there = write_corpora(tmp_path / "in"), f"hdfs:///tests/{uuid.uuid4().hex}"
    hadoop("fs", "-mkdir", "-p", there)
    hadoop("fs", "-put", here, there)
    options = [*bare_nodes, "--workers", 2]
    options += ["--jobconf", "mapred.output.committer.class=PartsOnlyCommitter"]
    # The removed pairs show the ids, and spare the two jobs of `pairs`.
    choice = ["--keep", "first", "--removed", "-"]
    local = mrlsh("dedup", here, "--mirror", "-o", tmp_path / "here", *choice)
    remote = mrlsh("dedup", f"{there}/in", "-o", f"{there}/out", *choice, *options)
    assert len(remote.rows) > 40
    assert remote.out == local.out.replace(str(tmp_path), there)
    hadoop("fs", "-get", f"{there}/out", tmp_path / "there")
    assert records(tmp_path / "there") == records(tmp_path / "here") | {"_SUCCESS": b""}


def test_the_rows_of_a_removed_set_go_from_every_file(hdfs):
    (hdfs / "in").mkdir()
    rows = [{"id": user, "item": item} for item in "xy" for user in "ab"]
    rows.append({"id": "c", "item": "x"})
    (hdfs / "in/0.jsonl").write_bytes(jsonl(rows[:2]))
    (hdfs / "in/1.jsonl").write_bytes(jsonl(rows[2:]))
    done = on_stand_in("dedup", "hdfs:///in", "--item-field", "item", "-o", "kept.jsonl", workers=2)
    assert done.status == 0, done.err
    assert Path("kept.jsonl").read_bytes() == jsonl(row for row in rows if row["id"] != "b")


def test_saved_data_sets_and_web_archives_are_read_in_place(hdfs):
    shutil.copytree(CASES / "hf_saved", hdfs / "saved")
    (hdfs / "crawl").mkdir()
    for name in ("a.wet.gz", "b.wet.gz", "old.wet.gz"):
        (hdfs / "crawl" / name).write_bytes(gzip.compress((CASES / "three.warc.wet").read_bytes()))
    for folder, files in (("saved", 3), ("crawl", 2)):
        options = ["--keep", "first", "--exclude", "old.*", "--removed", "-"]
        here = mrlsh("dedup", hdfs / folder, "-o", folder, *options)
        there = on_stand_in("dedup", f"hdfs:///{folder}", "-o", f"hdfs:///{folder}-out", *options)
        assert there.rows == here.rows != [] and len(contents(Path(folder))) == files
        assert contents(hdfs / f"{folder}-out") == contents(Path(folder)) | {"_SUCCESS": b""}


def test_tasks_strip_html_and_keep_binary_files(hdfs):
    shutil.copytree(CASES / "html", hdfs / "in")
    shutil.copy(CASES / "tree/logo.png", hdfs / "in")
    done = on_stand_in("dedup", "hdfs:///in", "--strip-html", "--keep", "first", "-o", "out")
    assert done.status == 0, done.err
    assert contents(Path("out")).keys() == {"harbour.html", "orchard.html", "logo.png"}


def write_leaky_shards(folder, items):
    """Parquet that holds some of the test items. Gives the options that seek them."""
    folder.mkdir()
    for number in (0, 1):
        rows = [{"id": name, "text": text} for name, text in TEXTS[number:60:2]]
        pq.write_table(pa.Table.from_pylist(rows), folder / f"{number}.parquet")
    write_jsonl(items, [(name, " ".join(text.split()[5:25])) for name, text in TEXTS[40:80]])
    return ["--metric", "containment", "--against", items]


@pytest.mark.parametrize("plan", ["--no-route", "--route"])
def test_parquet_is_decontaminated_in_place(plan, hdfs):
    options = [*write_leaky_shards(hdfs / "in", Path("items.jsonl")), "--keep", "first", plan]
    here = mrlsh("dedup", hdfs / "in", "--mirror", "-o", "here", "--removed", "-", *options)
    there = on_stand_in("dedup", "hdfs:///in", "-o", "hdfs:///out", "--removed", "-", *options)
    assert len(there.rows) >= 20 and there.rows == here.rows
    assert contents(hdfs / "out") == contents(Path("here")) | {"_SUCCESS": b""}
    assert re.search(r"\d+ of 40 references found", here.err)[0] in there.err


@pytest.mark.hadoop
def test_containment_in_parquet_on_bare_nodes(tmp_path, bare_nodes):
    here, there = tmp_path / "in", f"hdfs:///tests/{uuid.uuid4().hex}"
    options = write_leaky_shards(here, tmp_path / "items.jsonl")
    hadoop("fs", "-mkdir", "-p", there)
    hadoop("fs", "-put", here, there)
    remote = mrlsh("pairs", f"{there}/in", *options, *bare_nodes, "--workers", 1)
    assert len(remote.rows) >= 20, remote.err
    assert remote.out == mrlsh("pairs", here, *options).out
