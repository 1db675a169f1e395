"""Parts of an Arrow batch carry nothing of its other rows."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from support import mrlsh, words

from mrlsh.io.readers.containers import arrow_slices
from mrlsh.io.readers.containers.arrow_slices import from_parcel, kept_batches, to_parcel

TEXTS = [f"this is the text of row <{row}>" for row in range(100)]
VIEWS = pa.array(TEXTS, pa.string_view())
CATEGORIES = pa.DictionaryArray.from_arrays(pa.array(range(100), pa.uint32()), VIEWS)
OFFSETS = list(range(101))
WITH_VIEWS = [
    VIEWS,
    pa.array([*TEXTS[:-1], None], pa.binary_view()),
    pa.StructArray.from_arrays([VIEWS, pa.array(range(100))], ["text", "n"]),
    pa.ListArray.from_arrays(OFFSETS, VIEWS),
    pa.LargeListArray.from_arrays(OFFSETS, VIEWS),
    pa.FixedSizeListArray.from_arrays(VIEWS, 1),
    pa.MapArray.from_arrays(OFFSETS, VIEWS, VIEWS),
]
WITH_DICTIONARIES = [
    CATEGORIES,
    pa.array(TEXTS).dictionary_encode(),
    pa.LargeListArray.from_arrays(OFFSETS, CATEGORIES),
]


def type_of(column):
    return str(column.type)


@pytest.mark.parametrize("column", WITH_VIEWS + WITH_DICTIONARIES, ids=type_of)
@pytest.mark.parametrize("start", [0, 20])
def test_a_parcel_holds_only_its_own_rows(column, start):
    rows = pa.record_batch([column], ["text"]).slice(start, 10)
    parcel = bytes(to_parcel(rows, 7))
    received, first = from_parcel(parcel)
    assert (received.to_pylist(), first) == (rows.to_pylist(), 7)
    assert b"<50>" not in parcel


@pytest.mark.parametrize("column", WITH_VIEWS + WITH_DICTIONARIES, ids=type_of)
def test_kept_rows_are_stored_once_in_their_own_type(column, monkeypatch):
    monkeypatch.setattr(arrow_slices, "BATCH_RECORDS", 30)
    rows = pa.record_batch([column, CATEGORIES.indices], ["text", "n"])
    with pa.ipc.new_file("out", rows.schema) as out:
        for batch in kept_batches(rows, np.arange(100) % 2 == 1):
            out.write_batch(batch)
    assert pa.ipc.open_file("out").read_all().to_pylist() == rows.to_pylist()[1::2]
    stored = Path("out").read_bytes()
    assert stored.count(b"<51>") <= 2
    assert b"<50>" not in stored or "dictionary" in type_of(column)


def test_an_extension_type_that_is_stored_as_views_keeps_its_values():
    column = pa.ExtensionArray.from_storage(pa.json_(pa.string_view()), VIEWS)
    rows = pa.record_batch([column], ["text"])
    (kept,) = kept_batches(rows, np.arange(100) % 2 == 1)
    assert kept.to_pylist() == rows.to_pylist()[1::2]
    assert from_parcel(to_parcel(rows[5:9], 1))[0].to_pylist() == rows.to_pylist()[5:9]


def test_workers_clean_a_large_file_as_polars_writes_it():
    texts = [" ".join(words(30, row // 2)) + " " * 15_000 for row in range(400)]
    kinds = pa.DictionaryArray.from_arrays(pa.array([0] * 400, pa.uint32()), VIEWS)
    table = pa.table({"text": pa.array(texts, pa.string_view()), "kind": kinds})
    with pa.ipc.new_file("in.arrow", table.schema) as out:
        out.write_table(table)
    result = mrlsh("dedup", "in.arrow", "-o", "out.arrow", "--within", "kind", "--workers", "2")
    assert result.status == 0, result.err
    assert pa.ipc.open_file("out.arrow").read_all()["text"].to_pylist() == texts[::2]
    assert Path("out.arrow").stat().st_size < Path("in.arrow").stat().st_size
