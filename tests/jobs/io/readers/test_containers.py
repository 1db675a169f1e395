"""Arrow, web archives and matrices, and what other libraries make of dedup's copies."""

import gzip
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from support import CASES, mrlsh, words
from warcio.archiveiterator import ArchiveIterator
from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import WARCWriter

A, B = (" ".join(words(40, seed)) for seed in (1, 2))
MATRIX = np.array([[1, 0, 0], [0, 1, 0], [1, 0, 0], [0, 0, 1]], "<f4")
COSINE = ("--metric", "cosine")


def dedup(*arguments):
    result = mrlsh("dedup", *arguments, "--keep", "first")
    assert result.status == 0, result.err
    return result


@pytest.mark.parametrize("kind", [pa.string(), pa.string_view()], ids=str)
@pytest.mark.parametrize("suffix", ["", ".gz"])
def test_an_arrow_stream_keeps_its_schema(kind, suffix):
    table = pa.table({"text": pa.array([A, A, B, A], kind), "n": [1, 2, 3, 4]}, metadata={"k": "v"})
    with pa.ipc.new_stream("in", table.schema) as out:
        out.write_table(table, 3)
    dedup("in", "-o", f"out.arrow{suffix}")
    kept = pa.ipc.open_stream(pa.input_stream(f"out.arrow{suffix}")).read_all()
    assert kept["n"].to_pylist() == [1, 3] and kept.schema.equals(table.schema, True)


def test_a_cut_arrow_stream_is_not_taken_for_whole(put):
    whole = (CASES / "hf_saved/data-00000-of-00001.arrow").read_bytes()
    assert "may be cut" not in mrlsh("pairs", put("in", whole)).err
    assert "may be cut" in mrlsh("pairs", put("in", whole[:-8])).err
    assert "cannot be read as Arrow" in mrlsh("pairs", put("in", whole[:-40])).err


def test_feather_opens_in_pandas():
    frame = pd.DataFrame({"id": list("abc"), "text": [A, A, B], "c": pd.Categorical(list("xyx"))})
    frame.to_feather("in.feather", chunksize=2)
    assert mrlsh("pairs", "in.feather").pairs == [("a", "b")]
    dedup("in.feather", "-o", "out.feather")
    kept = frame.drop(index=1).reset_index(drop=True)
    pd.testing.assert_frame_equal(pd.read_feather("out.feather"), kept)


def test_a_saved_data_set_is_its_listed_shards():
    shard = "data-00000-of-00001.arrow"
    shutil.copytree(CASES / "hf_saved", "set")
    shutil.copy(f"set/{shard}", "set/cache-1f.arrow")
    assert len(mrlsh("pairs", "set").pairs) == len(mrlsh("pairs", f"set/{shard}").pairs) == 1
    dedup("set", "-o", "out")
    assert {p.name for p in Path("out").iterdir()} == {shard, "state.json", "dataset_info.json"}
    Path("set", shard).unlink()
    assert f"lacks '{shard}'" in mrlsh("pairs", "set").err


def test_saved_data_sets_open_in_datasets(monkeypatch):
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    import datasets

    one = datasets.Dataset.from_dict({"text": [A, A, B, B], "n": [1, 2, 3, 4]})
    other = datasets.Dataset.from_dict({"text": [A, "new"], "n": [5, 6]})
    one.save_to_disk("one", num_shards=4)
    datasets.DatasetDict(a=one, b=other).save_to_disk("both")
    dedup("one", "-o", "one_kept")
    dedup("both", "-o", "both_kept")
    assert datasets.load_from_disk("one_kept").to_dict() == {"text": [A, B], "n": [1, 3]}
    kept = datasets.load_from_disk("both_kept")
    assert {name: list(split["n"]) for name, split in kept.items()} == {"a": [1, 3], "b": [6]}


def crawl(zipped):
    """The bytes of each record. The fifth repeats the third, in another encoding."""
    out = io.BytesIO()
    writer, records = WARCWriter(out, gzip=zipped), []

    def response(name, body, status="200 OK", kind="text/html", more=()):
        http = StatusAndHeaders(status, [("Content-Type", kind), *more], "HTTP/1.1")
        uri, payload = f"http://example.org/{name}", io.BytesIO(body)
        return writer.create_warc_record(uri, "response", payload, len(body), http_headers=http)

    latin = gzip.compress(f"café {A}".encode("latin-1"))
    packed = [("Content-Encoding", "gzip")]
    for record in (
        writer.create_warcinfo_record("crawl", {"software": "a test"}),
        response("logo", b"\x89PNG\0", kind="image/png"),
        response("a", f"café {A}".encode()),
        response("gone", f"café {A}".encode(), "404 Not Found"),
        response("copy", latin, kind="text/html;charset=latin-1", more=packed),
        response("b", B.encode()),
    ):
        start = out.tell()
        writer.write_record(record)
        records.append(out.getvalue()[start:])
    return records


@pytest.mark.parametrize("name", ["in.warc", "in.warc.gz"])
def test_a_web_archive_loses_only_the_bytes_of_copies(name, put):
    records = crawl(name.endswith(".gz"))
    found = mrlsh("pairs", put(name, b"".join(records)), "--threshold", "1")
    assert found.pairs == [("http://example.org/a", "http://example.org/copy")]
    dedup(name, "-o", f"kept-{name}")
    assert Path(f"kept-{name}").read_bytes() == b"".join(records[:4] + records[5:])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_compressed_copy_has_a_member_for_each_record(pack, put):
    dedup(put("in", pack(b"".join(crawl(False)))), "-o", "out.warc.gz")
    with open("out.warc.gz", "rb") as file:
        uris = [each.rec_headers.get_header("WARC-Target-URI") for each in ArchiveIterator(file)]
    assert [uri and uri.split("/")[-1] for uri in uris] == [None, "logo", "a", "gone", "b"]


def test_wet_with_no_copies_is_unchanged(read):
    assert len(read(str(CASES / "three.warc.wet"))) == 3
    dedup(CASES / "three.warc.wet", "-o", "out.wet")
    assert Path("out.wet").read_bytes() == (CASES / "three.warc.wet").read_bytes()


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("left", [30, 200, -20])
def test_a_cut_web_archive_is_refused(zipped, left, put):
    *records, last = crawl(zipped)
    result = mrlsh("pairs", put("in", b"".join(records) + last[:left]))
    assert result.status == 2 and "truncated" in result.err


def test_fvecs(put):
    rows = [b"\3\0\0\0" + row.tobytes() for row in MATRIX]
    assert mrlsh("pairs", put("in.fvecs", b"".join(rows)), *COSINE).pairs == [("0", "2")]
    dedup("in.fvecs", *COSINE, "-o", "out.fvecs")
    assert Path("out.fvecs").read_bytes() == rows[0] + rows[1] + rows[3]
    assert "truncated" in mrlsh("pairs", put("cut.fvecs", b"".join(rows)[:-4]), *COSINE).err
    assert "row 1" in mrlsh("pairs", put("odd.fvecs", rows[0] + bytes(16)), *COSINE).err


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_keeps_its_arrays_in_step(save):
    save("in.npz", x=MATRIX, ids=list("abcd"), model=json.dumps({}), mean=[1, 2, 3])
    assert mrlsh("pairs", "in.npz", *COSINE).pairs == [("a", "c")]
    dedup("in.npz", *COSINE, "-o", "out.npz")
    with np.load("out.npz") as kept:
        assert {name: kept[name].tolist() for name in kept} == {
            "x": MATRIX[[0, 1, 3]].tolist(),
            "ids": list("abd"),
            "model": "{}",
            "mean": [1, 2, 3],
        }


def test_npz_is_neither_guessed_at_nor_unpickled():
    np.savez("in.npz", x=MATRIX, y=np.eye(4), notes=np.array([{}] * 4))
    assert "--text-field; it has 'x', 'y'" in mrlsh("pairs", "in.npz", *COSINE).err
    assert mrlsh("pairs", "in.npz", *COSINE, "--text-field", "x").pairs == [("0", "2")]
    assert "pickled" in mrlsh("dedup", "in.npz", *COSINE, "--text-field", "x", "-o", "o.npz").err
