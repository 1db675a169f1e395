"""Whatever the bytes, a reader gives records or an error of our own."""

import bz2
import gzip
import io
import lzma
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import zstandard
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mrlsh.config.reading import Reading
from mrlsh.errors import MrlshError
from mrlsh.io.discover import discover
from mrlsh.io.readers.remote import inspect


def saved(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


FRAME = pd.DataFrame({"id": ["a", "b"], "text": ['é "x"\ny', "z"], "vector": [[1.5, 2], [3, 4]]})
JSONL = FRAME.to_json(orient="records", lines=True, force_ascii=False).encode()
SAMPLES = {
    "in.jsonl": JSONL,
    "in.json": FRAME.to_json(orient="records").encode(),
    "in.csv": FRAME.to_csv().encode(),
    "numbers.csv": b"id;x;y\na;1,5;2\nb;3;4\n",
    "in.tsv": FRAME.to_csv(sep="\t").encode("utf-16"),
    "in.txt": b"t1 caf\xe9\rt2 b\rt3 c\r",
    "in.vec": b"2 2\na 1.5 2\nb 3 4\n",
    "in.parquet": FRAME.to_parquet(),
    "in.xlsx": saved(FRAME.to_excel),
    "in.npy": saved(lambda file: np.save(file, np.eye(2))),
    "in.gz": gzip.compress(JSONL, mtime=0),
    "in.bz2": bz2.compress(JSONL),
    "in.xz": lzma.compress(JSONL),
    "in.zst": zstandard.compress(JSONL),
}
PIECES = st.binary(max_size=3) | st.sampled_from(
    [
        *(bytes([byte]) for byte in b'"\\\n\r\t,;[]{} \0'),
        b"null",
        b"\\ud800",
        b"\xc2\xa0",
        b"9" * 30,
    ]
)
EDITS = st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 1, 2, 9, 10**6]), PIECES)


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    edits=st.lists(EDITS, min_size=1, max_size=3),
    expects=st.sampled_from(["text", "string", "vector", "code"]),
)
def test_damage_gives_records_or_our_error(name, edits, expects, put, tmp_path):
    data, reading = bytearray(SAMPLES[name]), Reading(expects)
    for place, length, piece in edits:
        start = int(place * len(data))
        data[start : start + length] = piece
    with suppress(MrlshError):
        for source in discover([put(name, data)], reading, tmp_path):
            for batch in source.batches():
                assert len(batch.names) == len(batch.contents) == len(batch.numbers)
    with suppress(MrlshError):
        if lines := inspect(f"hdfs:///{name}", len(data), bytes(data), reading):
            lines.head()
