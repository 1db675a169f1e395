"""Result tables give their ids back."""

import csv
import json
import os
import re
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import mrlsh, write_jsonl

from lsh_core.ragged import Ragged
from mrlsh.io.writers import tables
from mrlsh.io.writers.tables import write_table
from mrlsh.operations import two_steps
from mrlsh.runners import local

FORMS = ["tsv", "csv", "jsonl", "parquet"]
IDS = st.text("\t\n\r\"',;=+-@\\% .1aé\0\x1b\x85\u2028\ufeff😀", min_size=1)


def texts(*rows):
    return Ragged.from_strings(rows)


def load(name):
    """The rows as another program reads them."""
    if name.endswith("parquet"):
        return pq.read_table(name).to_pylist()
    with open(name, encoding="utf-8", newline="") as file:
        if name.endswith("jsonl"):
            return list(map(json.loads, file))
        rows = list(csv.DictReader(file, delimiter="," if name.endswith("csv") else "\t"))
    if name.endswith("csv"):
        for row in rows:
            for key in "ab":
                assert not re.match(r"\s*[=+@]|[\t\r]|-(?![0-9.]+\Z)", row[key])
                row[key] = re.sub(r"\A'(?='*(\s*[=+@-]|[\t\r]))", "", row[key])
    return rows


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=50, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(chunks=st.lists(st.lists(st.tuples(IDS, IDS, st.floats(0, 1e6)), max_size=4), max_size=3))
def test_round_trip(form, chunks):
    columns = [
        [*(texts(*(row[k] for row in rows)) for k in (0, 1)), np.array([row[2] for row in rows])]
        for rows in chunks
    ]
    write_table(Path(f"out.{form}"), f"out.{form}", ["a", "b", "distance"], columns)
    found = [(row["a"], row["b"], float(row["distance"])) for row in load(f"out.{form}")]
    assert found == [(a, b, round(distance, 6)) for rows in chunks for a, b, distance in rows]


def test_decimals_are_rounded_as_python_rounds_them():
    ties = (np.arange(0, 10**7, 997) + 0.5) / 1e6
    odd = [0, -0.0, -1e-9, -0.5, 1 / 128, 8.9999996, 9, 9.9999996, 1e30, np.inf]
    values = np.concatenate([ties, np.nextafter(ties, 0), np.nextafter(ties, 99), ties / 7, odd])
    write_table(Path("out.tsv"), "out.tsv", ["distance"], [[np.append(values, np.nan)]])
    expected = ["distance", *(f"{value:z.6f}" for value in values), ""]
    assert Path("out.tsv").read_text().splitlines() == expected


@pytest.mark.parametrize("form", FORMS)
def test_odd_ids_survive_the_command(form):
    ids = ["a\tb", "c\nd", "e\r", '"f"', "=1+1", "'=g", "-5", "@h", "007", " é "]
    write_jsonl(Path("in.jsonl"), dict.fromkeys(ids, "the same"))
    assert mrlsh("pairs", "--workers", 1, "in.jsonl", "-o", f"out.{form}").status == 0
    rows = load(f"out.{form}")
    assert len(rows) == 45 and {row[key] for row in rows for key in "ab"} == set(ids)
    if form == "tsv":
        assert (
            mrlsh("pairs", "--workers", 1, "in.jsonl").out.encode() == Path("out.tsv").read_bytes()
        )


@pytest.mark.parametrize("codec", ["gz", "bz2", "xz", "zst"])
def test_compressed_output(codec, read):
    name = f"out.csv.{codec}"
    write_table(Path(name), name, ["id", "text"], [[texts("a"), texts("b")]])
    assert read(name) == [("a", "b")]


@pytest.mark.parametrize("name", ["out.xlsx", "out.json", "out/", "no/out.tsv"])
def test_a_name_that_cannot_be_honoured_is_refused(name, put):
    result = mrlsh("pairs", put("in.txt", "x\nx\n"), "-o", name)
    assert result.status == 2 and name in result.err


@pytest.mark.parametrize("name", ["out.tsv", "out.csv", "out.jsonl", "out.tsv.gz", "out.parquet"])
@pytest.mark.parametrize("workers", [1, 3])
def test_many_rows_are_written_side_by_side_to_the_same_bytes(name, workers, monkeypatch):
    monkeypatch.setattr(two_steps, "_ROWS_AT_ONCE", 3)  # so that a task cannot hold all its own
    write_jsonl(Path("in.jsonl"), {f'"é{"x" * number},': "one text" for number in range(40)})
    assert mrlsh("pairs", "in.jsonl", "-o", f"whole-{name}").status == 0

    monkeypatch.setattr(two_steps, "_ROWS_A_STRETCH", 100)
    monkeypatch.setattr(local, "workers_for", lambda size: workers)
    writers, lines = Path("writers"), tables._lines

    def noting(*arguments):
        Path(writers, str(os.getpid())).touch()
        return lines(*arguments)

    writers.mkdir()
    monkeypatch.setattr(tables, "_lines", noting)
    assert mrlsh("pairs", "in.jsonl", "-o", name, "--workers", workers).status == 0
    forks = set(os.listdir(writers)) - {str(os.getpid())}
    assert len(forks) == (0 if workers == 1 or name.endswith((".gz", ".parquet")) else workers)
    assert Path(name).read_bytes() == Path(f"whole-{name}").read_bytes()
