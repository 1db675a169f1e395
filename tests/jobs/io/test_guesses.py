"""A guess that may leave content out warns and names its option; an ordinary file does not."""

import gzip
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import CASES, DATA, mrlsh, words

import mrlsh as api

A, B = " ".join(words(12, 1)), " ".join(words(12, 2))
LINE = f'{{"text": "{A}"}}\n'
RUSSIAN = (
    "Сегодня хорошая погода в Москве, и мы идём гулять по набережной.\n"
    "Завтра обещают дождь, поэтому библиотека откроется раньше обычного времени.\n"
)
COSINE = ["--metric", "cosine"]


def pairs(*arguments):
    return mrlsh("pairs", "--workers", 1, *arguments)


def warnings(result):
    assert result.status == 0, result.err
    return [line for line in result.err.splitlines() if line.startswith("  warning:")]


def rows(count, row):
    return "".join(f"{row(n)}\n" for n in range(count))


@pytest.mark.parametrize(
    ("case", "options", "said", "settling"),
    [
        ("first_word.txt", [], ["'Q1'", "--format lines"], ["--format", "lines"]),
        ("first_word.txt", [], ["--format id-text"], ["--format", "id-text"]),
        ("vec_lastid.tsv", COSINE, ["column '3'", "--id-field"], ["--id-field", 3]),
        ("gbk.txt", [], ["weak guess", "--encoding"], ["--encoding", "gbk"]),
    ],
)
def test_the_option_that_a_warning_names_settles_it(case, options, said, settling):
    (warning,) = warnings(pairs(CASES / case, *options))
    assert all(part in warning for part in said)
    assert warnings(pairs(CASES / case, *options, *settling)) == []


@pytest.mark.parametrize(
    ("name", "data", "options", "said"),
    [
        ("a.csv", "red shoes\nblue hat\ngreen coat\n", [], "--text-field 1"),
        ("a.csv", f"Thanks!\n{A}\n{B}\n", [], "--text-field 1"),
        ("a.csv", f"a,{A}\nb,{B}\nid,text\nc,{A}\n", [], "2 rows from 'a "),
        ("a.csv", f"d0,\nd1,{A}\nd2,{B}\n", [], "taken for a title"),
        ("a.csv", f"id,text,article\n1,spam,{A}\n2,ham,{B}\n".replace(A, A * 3), [], "'article'"),
        ("a.jsonl", f'{{"context": "{A}", "answers": {{"text": ["x"]}}}}', [], "'context'"),
        ("a.json", f'[{{"content": "news", "page": "{A}"}}]', [], "'page'"),
        ("a.csv", "0,1\n-1,0\n2.5,1\n", COSINE, "first row"),
        ("a.csv", "3,0.5\n7,1.5\n1,2.5\n", COSINE, "column '1' is taken for ids"),
        ("a.txt", "1 2 3\n4 5 6\n7 8 9\n", COSINE, "--no-ids"),
        ("a.txt", "0.5 1.5 7\n-0.5 1.5 8\n2.5 1.5 9\n", COSINE, "column '3'"),
        ("a.csv", "x,y,row\n.5,1,90210\n-.5,1,10001\n2,.1,60601\n", COSINE, "column 'row'"),
        ("a.txt", "In Beijing 北京大学\n".encode("gbk") * 50, [], "--encoding"),
        ("a.txt", "Go to 北 now\n".encode("gbk"), [], "--encoding"),
    ],
    ids=lambda value: value[-12:] if isinstance(value, str) else "",
)
def test_a_weak_guess_is_a_warning(name, data, options, said, put):
    (warning,) = warnings(pairs(put(name, data), *options))
    assert said in warning


@pytest.mark.parametrize(
    ("name", "data", "options"),
    [
        ("a.csv", f"review\n{A}\n{B}\n", []),
        ("a.csv", f"Export of May\nid,text\na,{A}\nid,text\nb,{B}\n", []),
        ("a.csv", "Export of May\n\ntext\nred\nblue\n", []),
        ("a.csv", f"id,title,text\na,{B},{A}\n", []),
        ("a.txt", rows(3, lambda n: f"t{n}\t{A}"), []),
        ("a.txt", rows(100, lambda n: f"t{n} {A}"), []),
        ("a.txt", "Le café – 2 €, Größe “ação”\n".encode("cp1252"), []),
        ("a.txt", RUSSIAN.encode("cp1251"), []),
        ("train.fa", "سلام دنیا\nصبح بخیر\n", []),
        ("a.txt", f"<p>{A}</p>\n<p>{B}</p>\n", []),
        ("a.txt", f"<user> {A} <url>\n<user> {B}\n", []),
        ("a.txt", "<s> 1.5 2\n</s> 2 3\n", COSINE),
        ("a.txt", rows(3, lambda n: f"{n} 0.5 {n}.5"), COSINE),
        ("a.csv", "x,y,z\n1,20,3\n4,5,60\n70,8,9\n", COSINE),
        ("a.csv", pd.DataFrame([[1.0, 2.0], [3.0, 0.5]]).to_csv(index=False), COSINE),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_an_ordinary_file_gets_no_warning(name, data, options, put):
    assert warnings(pairs(put(name, data), *options)) == []


def test_a_record_that_is_a_field_name_is_no_header(put, read):
    result = pairs(CASES / "keywords.csv")
    assert result.pairs == [("1", "3")] and "6 records" in result.err
    for place in range(4):
        cells = ["red shoes", "blue hat", "green coat"]
        cells.insert(place, "text")
        assert [text for _, text in read(put("a.csv", "\n".join(["word", *cells])))] == cells


def test_columns_left_out_of_a_vector_are_named(put):
    result = pairs(put("a.csv", "id,x,label,y,note\na,1,0,2,good\n"), *COSINE)
    assert "not compared: 'label', 'note'" in result.err


@pytest.mark.parametrize("column", [{"row": [7, 8, 9]}, {"label": [0, 1, 0]}])
def test_a_table_in_memory_warns_of_a_column_that_is_no_dimension(column):
    table = pd.DataFrame({"x": [0.5, -1, 2], "y": [1.5, 0, 1]} | column)
    with pytest.warns(UserWarning, match=f"'{next(iter(column))}'.*id_field"):
        api.pairs(table, metric="cosine")


def as_parquet(table):
    pq.write_table(table, "a.parquet")
    return "a.parquet"


@pytest.mark.filterwarnings("error:mrlsh")
@pytest.mark.parametrize("form", [as_parquet, pa.Table.to_pandas, lambda table: table])
def test_a_table_warns_of_a_field_with_far_more_text(form):
    table = pa.table({"text": ["spam", None], "page": [A * 3, B * 3]})
    with pytest.warns(UserWarning, match="'page' holds far more text.*text_field"):
        api.pairs(form(table))
    api.pairs(form(table), text_field="text")
    api.pairs(form(table.rename_columns(["title", "text"])))
    api.pairs(form(pa.table({"items": [words(12, 1)], "title": [A]})))


def test_a_rival_field_may_be_nested_and_beside_dates_that_python_cannot_hold():
    far = pa.array([2**62], pa.timestamp("us"))
    table = pa.table({"text": ["spam"], "meta": [{"page": A * 3}], "when": far})
    for data in (table, as_parquet(table)):
        with pytest.warns(UserWarning, match="'meta.page' holds far more text"):
            api.pairs(data)


@pytest.mark.parametrize(
    ("name", "without", "with_field"),
    [
        ("0.jsonl", LINE, f'{{"lang": "en", "text": "{A}"}}\n'),
        ("0.json", f"[{LINE}]", f'[{{"lang": "en", "text": "{A}"}}]'),
        ("0.csv", f"id,text\n1,{A}\n", f"lang,text\nen,{A}\n"),
    ],
    ids=["jsonl", "json", "csv"],
)
def test_a_partition_column_that_one_file_loses_is_a_warning(name, without, with_field, put):
    put(f"lake/lang=en/{name}", without)
    (warning,) = warnings(mrlsh("dedup", "lake", "-o", name))
    assert "lacks 'lang'" in warning and "to a folder" in warning
    with pytest.warns(UserWarning, match="lacks 'lang'"):
        api.dedup("lake", output=name)
    assert warnings(mrlsh("dedup", "lake", "-o", "kept/")) == []
    put(f"lake/lang=en/{name}", with_field)
    assert warnings(mrlsh("dedup", "lake", "-o", name)) == []


def test_a_second_sheet_of_records_is_a_warning():
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("June")):
        sheet.append(["id", "text"])
        sheet.append([1, A])
    book.save("a.xlsx")
    (warning,) = warnings(pairs("a.xlsx"))
    assert "not 'June'" in warning


def test_signatures_that_may_be_cut(put):
    (warning,) = warnings(pairs(CASES / "cut_last_hash.sig"))
    assert "may be cut" in warning
    mrlsh("signatures", DATA / "news.jsonl", "-o", "whole.sig")
    assert warnings(pairs("whole.sig")) == []


def test_many_files_share_one_warning(put):
    for number in range(30):
        put(f"set/{number}.csv", f"red {number}\nblue hat\n")
    (warning,) = warnings(pairs("set"))
    assert "29 more files" in warning


@pytest.mark.parametrize("name", ["_2024.jsonl", ".2024.jsonl"])
def test_a_passed_over_file_of_records_is_named(name, put):
    path = put(f"set/{name}", LINE * 2)
    (warning,) = warnings(pairs("set"))
    assert f"passed over 1 file: '{name}'" in warning
    assert pairs(path).pairs == [("1", "2")]


def test_what_usually_lies_beside_shards_is_only_a_note(put):
    for name in ("a.jsonl", "_SUCCESS", ".a.jsonl.crc", "._a.jsonl", "README.md", ".git/HEAD"):
        put(f"set/{name}", LINE)
    result = pairs("set")
    assert warnings(result) == [] and "passed over 5 files" in result.err


@pytest.mark.parametrize(
    ("name", "data", "kind"),
    [
        ("posts.xml", (CASES / "posts.xml").read_bytes(), "XML"),
        ("posts", gzip.compress((CASES / "posts.xml").read_bytes()), "XML"),
        ("posts.csv", (CASES / "posts.xml").read_text().encode("utf-16"), "XML"),
        ("wiki_00", f'<doc id="1">\n{A}\n</doc>\n<doc id="2">\n{B}\n</doc>\n', "XML"),
        ("page", (CASES / "html/harbour.html").read_bytes(), "HTML"),
        ("page.htm", f"{A}<br>\n{B}<br>\n", "HTML"),
        ("genes.fa", ">a\nACGT\n>b\nACGT\n", "FASTA"),
        ("reads.fastq.gz", gzip.compress(b"@a\nACGT\n+\nIIII\n"), "FASTQ"),
        ("in.mbox", "From ann\nSubject: hi\n\nFrom bob\nSubject: hi\n", "a mailbox"),
        ("film.srt", "1\r\n00:00:01,000 --> 00:00:02,000\r\nYes\r\n", "subtitles"),
        ("refs.bib", "@book{a,\n year = 1999\n}\n", "BibTeX"),
        ("faq.yml", "# questions\n- ask: why\n  lang: en\n", "YAML"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_file_with_a_structure_is_refused_by_name(name, data, kind, put):
    result = mrlsh("dedup", put(name, data).partition("/")[0], "-o", "out")
    assert result.status == 2 and f"{name}: is {kind}" in result.err
    assert not Path("out").exists()


def test_markup_is_read_as_lines_when_told_to():
    assert mrlsh("dedup", CASES / "posts.xml", "--format", "lines", "-o", "out").status == 0
    assert Path("out").read_text().count("<post>") <= 1
