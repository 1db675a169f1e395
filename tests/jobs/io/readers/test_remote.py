"""Files that a cluster reads in place, given here as bytes."""

import bz2
import gzip
import json
import lzma

import pytest

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, UsageError
from mrlsh.io.readers.remote import RemoteSource, inspect, inspect_all, is_remote

LINE = b'{"id": "a", "text": "x"}\n'


def source_of(name, data, **options):
    return inspect(f"hdfs:///{name}", len(data), data, Reading(**options))


@pytest.mark.parametrize(
    ("name", "data", "options"),
    [
        ("a.jsonl", LINE, {}),
        ("part-0", b"\xef\xbb\xbf" + LINE, {}),
        ("a.jsonl.gz", gzip.compress(LINE, mtime=0), {}),
        ("a.jsonl.bz2", bz2.compress(LINE), {}),
        ("a.txt", b"a x\r\n", {"format": "id-text"}),
        ("a.sets", b"a x", {}),
    ],
)
def test_lines_with_ids_are_read_in_place(name, data, options):
    head = source_of(name, data, **options).head()
    assert (head.names, head.contents, list(head.numbers)) == (["a"], ["x"], [0])


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.jsonl.xz", lzma.compress(LINE), "compressed with xz"),
        ("a.jsonl", gzip.compress(LINE, mtime=0), "does not end in .gz"),
        ("a.jsonl", LINE.decode().encode("utf-16"), "not UTF-8"),
        ("a.jsonl", LINE.replace(b"\n", b"\r") * 2, "CR alone"),
        ("a.jsonl", b'{"text": "x"}\n', "has no ids"),
        ("a.txt", b"some words\n", "--format id-text"),
        ("a.csv", b"id,text\na,x\n", "format csv"),
        ("a.json", b"[" + LINE + b"]", "format json"),
        ("a.parquet", b"PAR1\x15", "format parquet"),
    ],
)
def test_other_files_are_refused_with_a_remedy(name, data, cause):
    with pytest.raises(UsageError, match=f"hdfs:///{name}: .*{cause}.*local file"):
        source_of(name, data)


def test_a_head_may_be_cut_but_a_whole_archive_may_not():
    data = gzip.compress(LINE * 3)[:-4]
    assert inspect("s3://b/a.gz", 10**9, data, Reading()).head().names == ["a"] * 3
    assert inspect("s3://b/a", 10**9, LINE + LINE[:9], Reading()).head().bad == []
    with pytest.raises(InputError, match="truncated"):
        source_of("a.gz", data)


def test_a_task_names_records_by_byte_offset():
    described = json.dumps(source_of("a.jsonl", LINE, max_record_bytes=50).to_json())
    source = RemoteSource.from_json(json.loads(described))
    (batch,) = source.parse([(100, LINE), (125, b"{"), (127, b"")])
    assert (batch.names, batch.numbers) == (["a"], [100])
    assert [source.where(place) for place, _ in batch.bad] == ["hdfs:///a.jsonl, byte offset 125"]
    with pytest.raises(InputError, match=r"byte offset 7: .*--max-record-bytes"):
        list(source.parse([(7, b"x" * 51)]))
    with pytest.raises(UsageError, match="only on a cluster"):
        source.batches()


def test_a_word2vec_header_is_no_record():
    head = source_of("a.vec", b"1 2\na 1.5 2\n", expects="vector").head()
    assert (head.names, head.contents.tolist()) == (["a"], [[1.5, 2]])


def test_a_folder_leaves_out_hidden_files_and_inspects_only_the_first():
    parts = [f"s3://b/_in/part-{number}" for number in range(9)]
    hidden = ["s3://b/_in/_SUCCESS", "s3://b/_in/.crc", "s3://b/_in/_logs/a"]
    files = [(uri, len(LINE)) for uri in hidden + parts] + [("s3://b/_in/empty", 0)]
    asked = []
    sources = inspect_all("s3://b/_in/", files, lambda uri, _: asked.append(uri) or LINE, Reading())
    assert [source.label for source in sources] == parts and asked == parts[:4]


def test_is_remote():
    assert list(map(is_remote, ["s3://b/a", "hdfs:///a", "dir/s3://a", 3])) == [
        True,
        True,
        False,
        False,
    ]
