"""Real vectors in each format."""

import numpy as np
import pandas as pd
import pytest
from support import mrlsh

MATRIX = [[1.5, -2.0, 0.25], [9.0, 8.5, 7.0], [1.5, -2.0, 0.5]]
GLOVE = "a 1.5 -2 0.25\nb 9 8.5 7\nc 1.5 -2 0.5\n"
CSV = GLOVE.replace(" ", ",")
BARE = "".join(line[2:] for line in GLOVE.splitlines(keepends=True))
FRAME = pd.DataFrame({"id": list("abc"), "embedding": MATRIX})


def pairs(*arguments):
    return mrlsh("pairs", "--workers", 1, "--metric", "euclidean", "--max-distance", 1, *arguments)


@pytest.mark.parametrize(
    ("name", "data", "ids"),
    [
        ("glove.txt", GLOVE, "abc"),
        ("word2vec.vec", "3 3\n" + GLOVE.replace("\n", " \n"), "abc"),
        ("spaces.vec", GLOVE.replace("a", "a\xa0z").replace("b", "\x85"), ["a\xa0z", "\x85", "c"]),
        ("commas.vec", GLOVE.replace(".", ","), "abc"),
        ("bare.txt", BARE, "123"),
        ("header.csv", "id,x,y,z\n" + CSV, "abc"),
        ("keys.csv", "item_id,userId,x,y,z\n1,7,1.5,-2,.25\n4,7,9,8.5,7\n6,8,1.5,-2,.5", "146"),
        ("index.csv", pd.DataFrame(MATRIX).assign(id=list("abc")).to_csv(), "abc"),
        ("nbsp.vec", GLOVE.replace("a", "\xa0"), "\xa0bc"),
        ("no-header.csv", CSV, "abc"),
        ("bare.csv", BARE.replace(" ", ","), "123"),
        ("commas.csv", "ID;x;y;z\n" + GLOVE.replace(" ", ";").replace(".", ","), "abc"),
        ("pandas.csv", pd.DataFrame(MATRIX).to_csv(), "012"),
        ("lists.csv", FRAME.to_csv(index=False), "abc"),
        ("objects.jsonl", FRAME.to_json(orient="records", lines=True), "abc"),
        ("arrays.jsonl", "\n".join(map(str, MATRIX)), "123"),
        ("arrays.json", str(MATRIX), "123"),
        ("lists.parquet", FRAME.to_parquet(), "abc"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_vectors_in_each_format(name, data, ids, put, read):
    assert read(put(name, data), expects="vector") == list(zip(ids, MATRIX, strict=True))


@pytest.mark.parametrize(("dtype", "order"), [("<f2", "C"), ("<f4", "F"), (">f8", "C")])
def test_npy_rows_are_named_from_zero(dtype, order):
    np.save("in.npy", np.array(MATRIX, dtype, order=order))
    assert pairs("in.npy").rows == [["0", "2", "0.250000"]]


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.zeros(3), "shape (3,)"),
        (np.array([[{}]]), "cannot be read as npy"),
        (np.array([[1, 2], [np.nan, 2]]), "in.npy, row 1"),
    ],
)
def test_bad_npy(array, cause):
    np.save("in.npy", array)
    result = pairs("in.npy")
    assert result.status == 2 and cause in result.err


@pytest.mark.parametrize("last", ["", ",3,4", ",NaN", ",Infinity", ',"x"'])
@pytest.mark.parametrize("name", ["in.vec", "in.csv", "in.jsonl"])
def test_a_bad_vector_is_named_with_file_and_line(name, last, put):
    row = '{"id":"%s","vector":[%s]}\n' if name == "in.jsonl" else "%s,%s\n"
    text = "".join(
        row % pair for pair in zip("abcd", ["1,2,3", "1,2,3", f"1,2{last}", "9,9,9"], strict=True)
    )
    put(name, text.replace(",", " ") if name == "in.vec" else text)
    result = pairs(name)
    assert result.status == 2 and f"{name}, line 3: " in result.err
    if last == ",NaN":
        assert pairs(name, "--on-error", "skip").pairs == [("a", "b")]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("in.csv", 'id,x,y\na,"1,234",2\nb,1,2\n', "line 2: '1,234' is not a number"),
        ("in.csv", "id,x,y\na,1,(3.0)\nb,1,2\n", "line 2: '(3.0)' is not a number"),
        ("in.vec", "a 1,2\nb 4,5\n", "'1,2' may be one number or two"),
        ("in.csv", "1,5,5\n2,6,6\n3,7,7\n", "--id-field 1 or --no-ids"),
        ("in.csv", "id,x,y\n" + "a,1,\n" * 300 + "b,1,2\n", "line 302: has a number in column 3"),
    ],
    ids=["thousands", "brackets", "comma", "first column", "late column"],
)
def test_what_is_ambiguous_is_refused(name, text, cause, put):
    result = pairs(put(name, text))
    assert result.status == 2 and cause in result.err
