"""Files that are cut into tiny parts read and copy as they do in one piece."""

import gzip
import shutil
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, example, given, settings
from hypothesis import strategies as st
from support import corpus, mrlsh, write_jsonl

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.bytes import compression, textfile
from mrlsh.io.discover import discover
from mrlsh.io.parallel import feed
from mrlsh.io.parallel.cores import Cores
from mrlsh.io.readers import base
from mrlsh.io.readers.base import Removed
from mrlsh.io.source import splits_of
from mrlsh.io.writers import lines
from mrlsh.runners import local
from mrlsh.runners.workers import run_tasks

ODD = [b'"', b'""', b" ", b"\r", b"\x1a", b"\xef\xbb\xbf", b"\xff", b"\xc3", b"\0", b"\t", b";"]
PLAIN = st.lists(st.sampled_from([b"a", b"b c", "é".encode()]), max_size=3).map(b"".join)
INSIDE = st.lists(st.sampled_from([b"a", b'""', b",", b"\n", b"\r\n", b"\r", b" "]), max_size=6)
CELL = PLAIN | INSIDE.map(lambda parts: b'"%b"' % b"".join(parts))
ROW = st.tuples(st.lists(CELL, min_size=1, max_size=3), st.sampled_from([b"\n", b"\r\n"]))
FIXTURES = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], deadline=None)


@st.composite
def tables(draw):
    """Regular rows, with a few odd bytes put anywhere."""
    data = b"".join(b",".join(cells) + end for cells, end in draw(st.lists(ROW, max_size=12)))
    for odd in draw(st.lists(st.sampled_from(ODD), max_size=3)):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + odd + data[at:]
    return data[: len(data) - draw(st.integers(0, 2))]


def cut_small(patch, chunk, split):
    for module in (compression, textfile):
        patch.setattr(module, "CHUNK_BYTES", chunk)
    patch.setattr(compression, "_ARCHIVE_READ_BYTES", max(chunk, 16))
    patch.setattr(base, "_SMALLEST_SPLIT", split)
    patch.setattr(base, "_LARGEST_SPLIT", split)
    patch.setattr(lines, "_PART_BYTES", split)


def outcome(batches):
    """The records and the bad ones; or the error that ends them."""
    records, bad = [], []
    try:
        for batch in batches:
            records += zip(batch.numbers, batch.names, batch.contents, strict=True)
            bad += batch.bad
    except InputError as error:
        return str(error)
    return records, bad


def in_splits(source):
    splits, feeders = splits_of({0: source}, 3)
    for feeder in feeders:
        feeder()
    return (batch for _, split in splits for batch in split())


def listing(numbers):
    np.array(numbers, np.int64).tofile("removed")
    return Removed(Path("removed"), 0, len(numbers))


@settings(FIXTURES, max_examples=150)
@given(
    body=tables(),
    delimiter=st.sampled_from([b",", b"\t"]),
    packs=st.booleans(),
    sizes=st.tuples(st.integers(1, 60), st.integers(5, 90), st.sampled_from([20, 1000])),
    chance=st.randoms(),
)
@example(
    body=b'a,"b\nc,d\ne,f"\ng,h\n', delimiter=b"\t", packs=False, sizes=(60, 90, 1000), chance=None
)
def test_csv_is_read_and_copied_as_by_the_row_parser(
    body, delimiter, packs, sizes, chance, put, tmp_path
):
    data = (b"x,text\n" + body).replace(b",", delimiter)
    name = put("in.csv.gz", gzip.compress(data)) if packs else put("in.csv", data)
    reading = Reading(encoding="utf-8", no_ids=True, max_record_bytes=sizes[2])
    try:
        (source,) = discover([name], reading, tmp_path)
    except InputError:
        assume(False)
    expected = outcome(source.parsed(source.pieces_of(source.data_in(source.rows()), 1)))
    with pytest.MonkeyPatch.context() as patch:
        cut_small(patch, *sizes[:2])
        assert outcome(source.batches()) == expected
        if isinstance(expected, str) or not chance or chance.random() < 0.8:
            assert outcome(in_splits(source)) == expected
        if isinstance(expected, str):
            return
        removed = [record[0] for record in expected[0] if chance and chance.random() < 0.5]
        lines.write_kept([(source, listing(removed))], Path("out"), "out.csv", Cores(2))
    left, at = b"", 0
    for row in source.rows():
        left += b"" if row.number in removed else data[at : at + row.size]
        at += row.size
    assert Path("out").read_bytes() == left


@settings(FIXTURES, max_examples=15)
@given(
    texts=st.lists(st.text("aé\n", min_size=1, max_size=40), min_size=1, max_size=3),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    chance=st.randoms(),
)
def test_shards_of_lines_are_copied_by_forks_and_by_threads(texts, encoding, chance, put, tmp_path):
    names = [put(f"{n}.txt", text.encode(encoding)) for n, text in enumerate(texts)]
    sources = discover(names, Reading(format="lines"), tmp_path)
    numbers, shards, left = [], [], ""
    for source, text in zip(sources, texts, strict=True):
        start = len(numbers)
        for number, line in zip(count(1), text.splitlines(keepends=True)):
            if chance.random() < 0.4:
                numbers.append(number)
            else:
                left += line if left[-1:] in ("", "\n") else f"\n{line}"
        shards.append((source, Removed(Path("removed"), start, len(numbers))))
    listing(numbers)
    with pytest.MonkeyPatch.context() as patch:
        cut_small(patch, 4, 9)
        for cores in (Cores(), Cores(3), Cores(3, run_tasks)):
            lines.write_kept(shards, Path("out"), "out.txt", cores)
            assert Path("out").read_bytes() == left.encode(encoding)


@pytest.fixture
def texts(monkeypatch):
    cut_small(monkeypatch, 2000, 5000)
    monkeypatch.setattr(local, "workers_for", lambda size: 3)
    return write_jsonl(Path("in.jsonl"), corpus(300)).read_bytes()


@pytest.mark.parametrize("room", ["ample", "none", "runs out"])
def test_an_archive_is_unpacked_once_if_there_is_room(room, texts, put, monkeypatch):
    assert mrlsh("dedup", "in.jsonl", "-o", "one.jsonl", "--workers", 1).status == 0
    usage, looks, blocks = shutil.disk_usage("."), count(), textfile.TextFile.blocks

    def disk_usage(path):
        is_short = room == "none" or (room == "runs out" and next(looks) > 20)
        return usage._replace(free=1000) if is_short else usage

    def write_kept(*arguments, write=lines.write_kept):
        monkeypatch.setattr(textfile.TextFile, "blocks", lambda f: again.append(f) or blocks(f))
        write(*arguments)

    again = []
    monkeypatch.setattr(feed, "shutil", type("", (), {"disk_usage": disk_usage}))
    monkeypatch.setattr(feed, "_BLOCKS_A_WORKER", 1)
    monkeypatch.setattr(lines, "write_kept", write_kept)
    name = put("in.jsonl.gz", gzip.compress(texts))
    assert mrlsh("dedup", name, "-o", "three.jsonl", "--workers", 3).status == 0
    assert Path("three.jsonl").read_bytes() == Path("one.jsonl").read_bytes()
    assert len(again) == (0 if room == "ample" else 1)


@pytest.mark.parametrize(
    ("ending", "cut", "cause"),
    [
        (b"", 20, "the gzip archive is truncated"),
        (b"bad\n" + b'{"id": 1, "text": "x"}\n' * 9000 + b"bad\n", 20, "line 1201: is not valid"),
        (b"x" * 500_000, 0, "line 1201: "),
    ],
    ids=["cut", "bad and cut", "endless line"],
)
def test_the_first_fault_of_an_archive_is_named(ending, cut, cause, texts, put):
    packed = gzip.compress(texts * 4 + ending)
    name = put("in.jsonl.gz", packed[: len(packed) - cut])
    arguments = ["pairs", name, "--max-record-bytes", 10_000, "--workers"]
    one, three = mrlsh(*arguments, 1), mrlsh(*arguments, 3)
    assert one == three and one.status == 2 and cause in one.err


@pytest.mark.parametrize("output", ["kept.jsonl.gz", "kept.jsonl", "kept/"])
def test_shards_give_the_same_bytes_for_any_workers(output, texts, put):
    records = texts.splitlines(keepends=True)
    for start, stop in [(0, 3), (3, 150), (150, 290), (290, 300)]:
        put(f"in/{start:03}.jsonl.gz", gzip.compress(b"".join(records[start:stop])))
    found = []
    for workers in "13":
        Path(workers).mkdir()
        assert mrlsh("dedup", "in", "-o", f"{workers}/{output}", "--workers", workers).status == 0
        found.append([path.read_bytes() for path in sorted(Path(workers).rglob("*.jsonl*"))])
    assert found[0] == found[1] != []
