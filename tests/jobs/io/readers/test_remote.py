"""Files that a cluster reads in place, given here as bytes."""

import bz2
import gzip
import lzma

import pytest

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, UsageError
from mrlsh.io.readers.remote import WholeFile, inspect, is_remote
from mrlsh.io.remote_files import sources_at
from mrlsh.rounds.mrjobs import units
from mrlsh.runners.shares import share_out

LINE = b'{"id": "a", "text": "x"}\n'


class Store:
    def __init__(self, files):
        self.files, self.asked = files, []

    def head(self, uri, size):
        self.asked.append(uri)
        return self.files[uri][:size]


def sources_in(files, scratch, sizes=None, asked=None):
    store = Store({f"s3://b/_in/{name}": data for name, data in files.items()})
    store.asked = [] if asked is None else asked
    listed = [(uri, sizes or len(data)) for uri, data in store.files.items()]
    return sources_at("s3://b/_in/", listed, store, Reading(), scratch)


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
    ("name", "data"),
    [
        ("a.jsonl.xz", lzma.compress(LINE)),
        ("a.jsonl", gzip.compress(LINE, mtime=0)),
        ("a.jsonl", LINE.decode().encode("utf-16")),
        ("a.jsonl", LINE.replace(b"\n", b"\r") * 2),
        ("a.csv", b"id,text\na,x\n"),
        ("a.json", b"[" + LINE + b"]"),
    ],
)
def test_other_files_are_read_whole(name, data, tmp_path):
    (source,) = sources_in({name: data}, tmp_path)
    assert isinstance(source, WholeFile)
    assert (source.head().names[0], source.head().contents[0]) == ("a", "x")


def test_a_head_may_be_cut_but_a_whole_archive_may_not():
    data = gzip.compress(LINE * 3)[:-4]
    assert inspect("s3://b/a.gz", 10**9, data, Reading()).head().names == ["a"] * 3
    assert inspect("s3://b/a", 10**9, LINE + LINE[:9], Reading()).head().bad == []
    with pytest.raises(InputError, match="truncated"):
        source_of("a.gz", data)


def test_a_task_names_records_by_byte_offset():
    source = source_of("a.jsonl", LINE, max_record_bytes=50)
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


def test_a_folder_names_what_it_leaves_out_and_inspects_only_the_first(tmp_path):
    parts, asked = [f"part-{number}" for number in range(9)], []
    files = dict.fromkeys([".crc", "_logs/a", "_logs/b", "_x.jsonl", *parts], LINE)
    sources = sources_in(files | {"_SUCCESS": b"", "empty.gz": b""}, tmp_path, asked=asked)
    labels = [source.label for source in sources]
    assert labels == [f"s3://b/_in/{part}" for part in parts] and asked == labels[:4]
    assert "passed over 4 files" in sources[0].assumed[-1]
    assert "_x.jsonl" in sources[0].doubts[-1]


@pytest.mark.parametrize("line", [LINE, b'{"text": "x"}\n'])
def test_very_many_shards_need_few_requests_tasks_and_arguments(line, tmp_path):
    files, asked = {f"{n % 100}/{n}.jsonl": line for n in range(20_000)}, []
    sources = sources_in(files, tmp_path, asked=asked)
    shares = share_out(dict(enumerate(sources)), 10)
    assert len(asked) <= 4 and not shares.addresses and len(shares.units) <= 12
    assert [number for unit in shares.units for number, _ in unit] == list(range(20_000))
    assert (
        units.describe([(n, sources[n], "", piece) for n, piece in shares.units[0]]).count(
            b"id_path"
        )
        == 1
    )


def test_large_plain_files_are_split_as_far_as_their_names_fit(tmp_path):
    files = {f"{n}.jsonl": LINE for n in range(1000)}
    alone = share_out(dict(enumerate(sources_in(files, tmp_path, 1 << 30))), 10)
    assert (alone.addresses, len(alone.split), alone.units) == (["s3://b/_in/"], 1000, [])
    files["z.jsonl.gz"] = gzip.compress(LINE)
    mixed = share_out(dict(enumerate(sources_in(files, tmp_path, 1 << 30))), 10)
    assert 3000 < len(" -input ".join(mixed.addresses)) < 4000
    assert len(mixed.split) + sum(map(len, mixed.units)) == 1001


def test_offsets_past_40_bits_are_refused_before_any_job(tmp_path):
    with pytest.raises(InputError, match=r"a\.jsonl: is over 1 TiB"):
        sources_in({"a.jsonl": LINE}, tmp_path, (1 << 40) + 1)


def test_is_remote():
    assert list(map(is_remote, ["s3://b/a", "hdfs:///a", "dir/s3://a", 3])) == [
        True,
        True,
        False,
        False,
    ]
