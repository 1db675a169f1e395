import csv
import json
import random

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import CASES, mrlsh, words

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.discover import discover

FORMATS = ["jsonl", "json", "csv", "tsv", "xlsx", "parquet"]
CHAT = [
    {"role": "system", "content": [{"type": "text", "text": "be brief"}]},
    {"role": "user", "content": [{"type": "image"}, {"type": "text", "text": "what is it"}]},
    {"role": "assistant", "content": None},
    {"role": "assistant", "content": [{"type": "text", "text": "a cat"}]},
]


def write(folder, form, records, name="data"):
    path = folder / f"{name}.{form}"
    cells = [[json.dumps(v) if isinstance(v, list) else v for v in r.values()] for r in records]
    rows = [list(records[0]), *cells]
    if form == "jsonl":
        path.write_text("".join(json.dumps(record) + "\n" for record in records))
    elif form == "json":
        path.write_text(json.dumps(records))
    elif form == "parquet":
        pq.write_table(pa.Table.from_pylist(records), path, row_group_size=7)
    elif form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", newline="") as file:
            csv.writer(file, delimiter="," if form == "csv" else "\t").writerows(rows)
    return path


def read(path, *fields, **options):
    reading = Reading(text_field=next(iter(fields), None), more_text_fields=fields[1:], **options)
    (source,) = discover([str(path)], reading, path.parent)
    return source.head()


@pytest.mark.parametrize(
    ("command", "pair", "said"),
    [
        (
            "two_fields.jsonl --text-field answer --text-field question",
            ["1", "3", "0.000000"],
            "fields 'answer' + 'question'",
        ),
        ("chat.jsonl", ["1", "2", "0.000000"], "less system turns"),
        ("basket_list.csv", ["u1", "u2", "0.000000"], "set from field 'items'"),
        ("simhash_int.jsonl --metric hamming --max-distance 3", ["a", "b", "1.000000"], "64 pos"),
        ("wrapped.json", ["0", "2", "0.000000"], "records under 'data'"),
        ("thousands.csv --metric cosine --threshold 0.99", ["p2", "p3", "0.006395"], "3 columns"),
    ],
)
def test_cases(command, pair, said):
    name, *options = command.split()
    outcome = mrlsh("pairs", CASES / name, *options)
    assert [row[:3] for row in outcome.rows] == [pair]
    assert said in outcome.err


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("form", FORMATS)
def test_joined_fields_are_the_join_done_beforehand(tmp_path, form, workers):
    seed = f"{form}{workers}"
    chance = random.Random(seed)
    texts = [None, *(" ".join(words(chance.randint(1, 9), f"{seed}{n}")) for n in range(4))]
    records = [
        {
            "id": f"r{number}",
            "a": chance.choice(texts),
            "n": chance.choice([None, 0, 17]),
            "parts": [{"say": chance.choice(texts[1:])} for _ in range(chance.randrange(3))],
        }
        for number in range(60)
    ]
    plain = []
    for record in records:
        values = [" ".join(part["say"] for part in record["parts"]), record["n"], record["a"]]
        text = " ".join("" if value is None else str(value) for value in values)
        plain.append({"id": record["id"], "text": text})
    options = ["--shingle", "word:2", "--threshold", "0.6", "--workers", workers]
    fields = ["--text-field", "parts.say", "--text-field", "n", "--text-field", "a"]
    expected = mrlsh("pairs", write(tmp_path, "jsonl", plain, "plain"), *options).rows
    assert len(expected) > 20
    assert mrlsh("pairs", write(tmp_path, form, records), *fields, *options).rows == expected


@pytest.mark.parametrize("form", FORMATS)
def test_chats_and_paths(tmp_path, form):
    path = write(tmp_path, form, [{"id": 1, "source": "web", "messages": CHAT}])
    assert read(path).contents == ["what is it a cat"]
    assert read(path, "messages.content").contents == ["be brief what is it a cat"]
    assert read(path, "messages.-1.content", "source").contents == ["a cat web"]
    assert read(path, "messages.9.content").contents == [""]
    with pytest.raises(InputError, match=r"no field 'messages\.body'"):
        read(path, "messages.body")


def test_turns_with_from_and_value(tmp_path):
    turns = [{"from": "system", "value": "x"}, {"from": "human", "value": "hello"}]
    path = write(tmp_path, "jsonl", [{"conversations": turns, "source": "web"}])
    assert read(path).contents == ["hello"]


def test_joined_numbers_stay_as_typed(tmp_path):
    (path := tmp_path / "a.jsonl").write_text('{"a": "tea", "b": 1.50}\n{"a": null}\n')
    assert read(path, "a", "b").contents == ["tea 1.50", ""]


@pytest.mark.parametrize("form", FORMATS)
def test_extras_stay_beside_their_records(tmp_path, form):
    rows = [("a", "one", "en"), (None, "bad", "de"), ("c", "three", None), ("d", "four", "fr")]
    records = [dict(zip(("id", "words", "lang"), row, strict=True)) for row in rows]
    path = write(tmp_path, form, records)
    batch = read(path, extra_fields=("lang",))
    assert (batch.contents, batch.extras) == (["one", "three", "four"], [["en", None, "fr"]])
    with pytest.raises(InputError, match="no field 'score'"):
        read(path, "words", extra_fields=("score",))


def test_json_extras_have_one_form_whatever_the_rest_of_the_batch(tmp_path):
    scores = [3, 1.5, 2**70 + 1, "3"]
    records = [{"id": 1, "text": "a", "score": score} for score in scores]
    for count in (2, 4):
        path = write(tmp_path, "jsonl", records[:count])
        (found,) = read(path, extra_fields=("score",)).extras
        assert list(map(repr, found)) == list(map(repr, scores[:count]))


def test_an_extra_field_is_no_dimension(tmp_path):
    records = [{"year": 2020 + n, "x": 0.5, "y": n + 0.5} for n in range(3)]
    batch = read(write(tmp_path, "csv", records), expects="vector", extra_fields=("year",))
    assert batch.contents.tolist() == [[0.5, 0.5], [0.5, 1.5], [0.5, 2.5]]
    assert batch.extras == [["2020", "2021", "2022"]]


@pytest.mark.parametrize("form", FORMATS)
def test_several_fields_make_one_vector(tmp_path, form):
    path = write(tmp_path, form, [{"id": "a", "x": 0.5, "y": 2, "z": 3}])
    assert list(read(path, "z", "x", expects="vector").contents[0]) == [3, 0.5]


def test_lines_have_no_extra_fields(tmp_path):
    (path := tmp_path / "a.txt").write_text("one line\n")
    with pytest.raises(InputError, match="no field 'lang'"):
        read(path, extra_fields=("lang",))


def test_the_message_shows_how_to_join():
    outcome = mrlsh("pairs", CASES / "two_fields.jsonl")
    assert outcome.status == 2
    assert "--text-field question --text-field answer" in outcome.err


def test_each_side_has_its_own_fields():
    options = [CASES / "pages.jsonl", "--against-text-field", "question", "-o", "-"]
    against = ["--against", CASES / "questions.jsonl", "--threshold", "0.3"]
    outcome = mrlsh("dedup", *options, *against)
    assert [json.loads(line)["id"] for line in outcome.out.splitlines()] == ["other"]
    assert "--against-text-field needs --against" in mrlsh("dedup", *options).err


@pytest.mark.parametrize("form", ["jsonl", "csv", "parquet"])
def test_signed_integers_are_fingerprints(tmp_path, form):
    values = {"a": -(2**62), "b": -(2**62) + 5, "c": 2**62 - 1}
    path = write(tmp_path, form, [{"id": name, "simhash": n} for name, n in values.items()])
    rows = mrlsh("pairs", path, "--metric", "hamming", "--max-distance", 3).rows
    assert rows == [["a", "b", "2.000000"]]


def test_an_integer_past_64_bits_is_a_bad_record(tmp_path):
    path = write(tmp_path, "jsonl", [{"id": 1, "simhash": 2**64}])
    assert "64 bits" in read(path, expects="code").bad[0][1]


@pytest.mark.parametrize("indent", [None, 2])
def test_dedup_keeps_the_wrapper(tmp_path, indent):
    rows = [{"id": n, "text": text} for n, text in enumerate(["a b", "c d", "a b"])]
    whole = {"tags": ["[{"], "meta": {"by": [{"x": 1}]}, "rows": rows, "next": None}
    (path := tmp_path / "a.json").write_text(json.dumps(whole, indent=indent))
    assert json.loads(mrlsh("dedup", path, "-o", "-").out) == whole | {"rows": rows[:2]}


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ('{"train": [{"text": "a"}], "test": [{"text": "b"}]}', "'train', 'test'"),
        ('{"data": [{"text": "a"}], "more": ', "not one whole JSON object"),
    ],
)
def test_a_wrapper_hides_no_records(tmp_path, text, problem):
    (path := tmp_path / "a.json").write_text(text)
    outcome = mrlsh("pairs", path)
    assert outcome.status == 2
    assert problem in outcome.err


@pytest.mark.parametrize(
    ("fields", "text"), [((), "the page"), (("page.text",), "the page"), (("links.url",), "a")]
)
def test_a_lone_record_with_a_list_is_no_wrapper(tmp_path, fields, text):
    (path := tmp_path / "a.json").write_text(
        '{"links": [{"url": "a"}], "page": {"text": "the page"}}'
    )
    assert read(path, *fields).contents == [text]


def test_lists_in_a_text_column_stay_text_unless_it_is_named(tmp_path):
    (path := tmp_path / "a.csv").write_text('id,text\na,"[1, 2, 3]"\nb,"[3, 2, 1]"\n')
    found = mrlsh("pairs", path)
    assert found.rows == [] and "to compare sets, name it with --text-field" in found.err
    assert mrlsh("pairs", path, "--text-field", "text").rows == [["a", "b", "0.000000", "1.000000"]]
    path.write_text(path.read_text() + "c,[sic] a remark\n")
    found = mrlsh("pairs", path, "--text-field", "text")
    assert found.status == 0 and "3 records" in found.err and "is compared as text" in found.err
