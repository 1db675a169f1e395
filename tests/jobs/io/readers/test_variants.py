"""Files as people save them read like clean ones; bad records are named."""

from pathlib import Path

import openpyxl
import pytest
from support import mrlsh

RECORDS = [("007", "Le café de José"), ("12345678901234567890", "Grüße aus Zürich")]
CLEAN = {
    "csv": "id,text\n" + "".join(f"{name},{text}\n" for name, text in RECORDS),
    "tsv": "id\ttext\n" + "".join(f"{name}\t{text}\n" for name, text in RECORDS),
    "jsonl": "".join(f'{{"id": "{name}", "text": "{text}"}}\n' for name, text in RECORDS),
}
CLEAN["json"] = "[\n" + CLEAN["jsonl"].replace("\n", ",\n", 1) + "]\n"
SAVED = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "utf-16 with crlf": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "cr": lambda text: text.replace("\n", "\r"),
    "cr and a final lf": lambda text: text.rstrip().replace("\n", "\r") + "\n",
    "no final newline": str.rstrip,
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n \n"),
    "upper case": lambda text: text.replace("id", "ID").replace("text", "Text"),
    "padded names": lambda text: text.replace("id", " id ").replace("text", " text "),
    "content": lambda text: text.replace("text", "content"),
    "body": lambda text: text.replace("text", "body"),
}


def pairs(*arguments):
    return mrlsh("pairs", "--workers", 1, *arguments)


@pytest.mark.parametrize("form", CLEAN)
@pytest.mark.parametrize("way", SAVED)
def test_a_variant_reads_like_the_clean_file(form, way, put, read):
    assert read(put(f"données [1] (copy).{form}", SAVED[way](CLEAN[form]))) == RECORDS


@pytest.mark.parametrize(
    ("text", "records"),
    [
        ("Export of May\n\nid,text\na,x\nb,y\n", [("a", "x"), ("b", "y")]),
        ("Export,\n,\nid,text\na,x\n,\nb,y\n", [("a", "x"), ("b", "y")]),
        ("Export, May 2024\nid,text\na,x\n", [("a", "x")]),
        ("sep=;\nid;text\na;x, y\nb;z, w\n", [("a", "x, y"), ("b", "z, w")]),
        ('id, text\na, "x, y"\nb, z\n', [("a", "x, y"), ("b", "z")]),
        ("id,text\na,x\nid,text\nb,y\n\x1a", [("a", "x"), ("b", "y")]),
        (",text\n0,x\n1,y\n", [("1", "x"), ("2", "y")]),
        ('"","text"\n"1","x"\n"2","y"\n', [("1", "x"), ("2", "y")]),
        ("text;\nx;\ny;\n", [("1", "x"), ("2", "y")]),
        ("text\nx, y\nz\n", [("1", "x, y"), ("2", "z")]),
        ("review\nx\n", [("1", "x")]),
        ("no header up here\nx\n", [("1", "no header up here"), ("2", "x")]),
        ("d1,x\nd2,y\n", [("d1", "x"), ("d2", "y")]),
        ('id\ttext\na\t"x" y\nb\t5" nail\n', [("a", '"x" y'), ("b", '5" nail')]),
        ("id,text\na,\n", [("a", "")]),
    ],
)
def test_messy_tables(text, records, put, read):
    assert read(put("in.csv", text)) == records


def test_a_messy_workbook(read):
    book = openpyxl.Workbook()
    book.active.append(["Exported in May; see the next sheet"])
    sheet = book.create_sheet("data")
    for row in (["Report"], [], [" ID ", "Text"], ["007", "x"], [], [8.0, None], [9, 12]):
        sheet.append(row)
    book.save("in.xlsx")
    assert read("in.xlsx") == [("007", "x"), ("8", ""), ("9", "12")]
    assert "only the sheet 'data'" in pairs("in.xlsx").err


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "Привет, мир! Сегодня хорошая погода в Москве"),
        ("cp1250", "Příliš žluťoučký kůň úpěl ďábelské ódy"),
        ("cp932", "今日は天気がいいですね。散歩に行きましょう"),
        ("cp1252", "Le café coûte 2 €"),
    ],
)
def test_a_code_page_is_detected_named_and_overridden(encoding, text, put, read):
    name = put("in.tsv", f"id\ttext\na\t{text}\n".encode(encoding))
    assert read(name) == [("a", text)]
    assert f"encoding {encoding}" in pairs(name).err
    assert read(name, encoding="cp437") == [("a", text.encode(encoding).decode("cp437"))]


def test_json_ids_stay_as_typed(put, read):
    ids = ["123456789012345678901", "1.50", "-3", "1e3"]
    name = put("in.jsonl", "".join(f'{{"id": {each}, "text": "x"}}\n' for each in ids))
    assert [each for each, _ in read(name)] == ids


def test_nested_fields(put, read):
    name = put("in.jsonl", '{"id": 1, "meta": {"url": "u"}, "page": {"html": "x"}}')
    assert read(name, id_field="meta.url", text_field="page.html") == [("u", "x")]


def test_null_and_missing_texts_match_nothing(put):
    rests = [', "text": "x"', ', "text": null', "", ', "text": NaN', ', "text": "x"']
    result = pairs(put("in.jsonl", "".join(f'{{"id": {n}{r}}}\n' for n, r in enumerate(rests))))
    assert result.pairs == [("0", "4")] and "3 empty records" in result.err


def test_repeated_ids_get_a_warning_and_lose_no_record(put):
    result = pairs(put("in.csv", "id,text\na,x\na,y\nb,x\nc,y\n"))
    assert result.pairs == [("a", "b"), ("a", "c")] and "repeated id" in result.err


@pytest.mark.parametrize("form", CLEAN)
@pytest.mark.parametrize("option", ["--id-field", "--text-field"])
def test_an_unknown_field_is_refused_with_those_present(form, option, put):
    result = pairs(put(f"in.{form}", CLEAN[form]), option, "nope")
    assert result.status == 2
    assert "no field 'nope'; the fields present are 'id', 'text'" in result.err


AROUND = {
    "jsonl": b'{"id":"a","text":"\xc3\xa9"}\n\n%s\n{"id":"b","text":"\xc3\xa9"}\n',
    "csv": b"id,text\na,\xc3\xa9\n%s\nb,\xc3\xa9\n",
    "tsv": b"id\ttext\na\t\xc3\xa9\n%s\nb\t\xc3\xa9\n",
}


@pytest.mark.parametrize(
    ("form", "record", "cause"),
    [
        ("jsonl", b'{"id":"c","text":', "is not valid JSON"),
        ("jsonl", b"[1]", "is a list"),
        ("jsonl", b'{"text":"x"}', "has no id"),
        ("jsonl", b'{"id":NaN,"text":"x"}', "has no id"),
        ("jsonl", b'{"id":"c","text":true}', "holds true or false"),
        ("jsonl", b'{"id":"c","text":"\xff"}', "holds bytes"),
        ("csv", b"c,x,y", "has 3 cells"),
        ("csv", b"c", "has 1 cell"),
        ("csv", b'c,"x', "has a quote"),
        ("csv", b"c,\xff", "holds bytes"),
        ("tsv", b'c\t"x\nd\ty\ne\t5"', "has a quote"),
    ],
)
def test_a_bad_record_fails_or_is_listed(form, record, cause, put):
    name = put(f"in.{form}", AROUND[form] % record)
    failed = pairs(name)
    assert (failed.status, failed.out) == (2, "") and f"{name}, line 3: {cause}" in failed.err
    skipped = pairs(name, "--on-error", "skip", "--skipped", "bad.tsv")
    assert skipped.pairs == [("a", "b")] and "skipped 1 bad record" in skipped.err
    _, row = Path("bad.tsv").read_text().splitlines()
    assert row.startswith(f"{name}, line 3\t") and cause in row


def test_skipped_records_are_listed_beside_the_output(put):
    pairs(put("in.csv", AROUND["csv"] % b"c"), "--on-error", "skip", "-o", "out.csv")
    (listing,) = Path().glob("out*.skipped.tsv")
    assert "in.csv, line 3" in listing.read_text()


def test_damage_in_an_encoding_with_escapes_is_a_bad_record(put):
    result = pairs(put("in.jsonl", b'"a"\n"b\xff\x1b$"\n'), "--encoding", "iso2022_jp")
    assert result.status == 2 and "line 2: holds bytes" in result.err


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("in.csv", "\x1b[2J,\x9b\x07\u202eb,c\nx,y,z\n"),
        ("in.csv", "id,text\n\x1b[2J\x07,\n\x1b[2J\x07,\n"),
        ("\x1b[2J.jsonl", "{"),
    ],
)
def test_control_characters_do_not_reach_messages(name, text, put):
    message = pairs(put(name, text)).err
    assert "\\x1b[2J" in message and message.replace("\n", "").isprintable()


def test_a_text_of_two_lines_in_the_middle_column_of_tsv(put, read):
    assert read(put("in.tsv", 'id\ttext\tn\na\t"x\ny"\t1\n')) == [("a", "x\ny")]
