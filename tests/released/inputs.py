"""The inputs of the cases: the samples, the stored signatures, and small seeded files."""

import bz2
import csv
import gzip
import io
import json
import lzma
import shutil
from pathlib import Path
from random import Random

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import zstandard

ROOT = Path(__file__).resolve().parents[2]
ODD_TEXTS = {
    "10": "Größe ＡＢＣ café 東京の港 one two",
    "9": "GRÖSSE abc CAFÉ 東京の港, one; two!",
    "007": "größe abc café 東京の港 one two",
    'tab\tand "quote"': "the cat sat",
    "=1+1": "The cat sat!",
    "empty": "?!",
}


def variants(count, seed, length, item, changes):
    """Lists of ``item(chance)``: originals, and earlier ones with a few items replaced."""
    chance, rows = Random(seed), []
    for _ in range(count):
        if rows and chance.random() < 0.6:
            row = chance.choice(rows).copy()
            for _ in range(chance.choice(changes)):
                row[chance.randrange(len(row))] = item(chance)
        else:
            row = [item(chance) for _ in range(length)]
        rows.append(row)
    return rows


def texts():
    """By id, on both sides of a similarity of 0.8, and with chains."""
    rows = variants(120, 1, 90, lambda chance: f"w{chance.randrange(300)}", [0, 1, 1, 2, 4])
    return {f"d{n:03}": " ".join(row) for n, row in enumerate(rows)}


def vectors():
    return variants(80, 2, 12, lambda chance: chance.randrange(-99, 100) / 64, [0, 1, 1, 2])


def strings(seed, length, alphabet):
    rows = variants(80, seed, length, lambda chance: chance.choice(alphabet), [0, 1, 2, 3])
    return ["".join(row) for row in rows]


def lines(rows):
    return "".join(f"{row}\n" for row in rows).encode()


def jsonl(records):
    return lines(json.dumps(record, ensure_ascii=False) for record in records)


def records_of(by_id):
    return [{"id": name, "text": text} for name, text in by_id.items()]


def delimited(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def text_files(by_id):
    records, table = records_of(by_id), [("id", "text"), *by_id.items()]
    whole = jsonl(records)
    return {
        "texts.jsonl": whole,
        "texts.jsonl.gz": gzip.compress(whole),
        "texts.jsonl.bz2": bz2.compress(whole),
        "texts.jsonl.xz": lzma.compress(whole),
        "texts.jsonl.zst": zstandard.compress(whole),
        "texts.json": json.dumps(records).encode(),
        "texts.csv": delimited(table).encode(),
        "texts.tsv": delimited(table, "\t").encode(),
        "utf16.csv": delimited(table, ";").encode("utf-16"),
        "lines.txt": lines(by_id.values()),
        "ids.txt": lines(f"{name} {text}" for name, text in by_id.items()),
        "texts.sets": lines(f"{name} {text}" for name, text in by_id.items()),
        "nested.jsonl": jsonl({"key": name, "a": {"b": text}} for name, text in by_id.items()),
        "shards/even.jsonl": jsonl(records[::2]),
        "shards/odd.jsonl": jsonl(records[1::2]),
        **{f"folder/{name}.txt": text.encode() for name, text in list(by_id.items())[:12]},
    }


def other_files():
    twins = jsonl(records_of({"a": "the cat sat", "b": "The cat sat!"}))
    return {
        "odd.jsonl": jsonl(records_of(ODD_TEXTS)),
        "repeated.jsonl": twins + twins,
        "bad.jsonl": twins + b'{"id": "c", "text": \n' + jsonl([{"id": "d", "text": "a dog"}]),
        "cut.jsonl.gz": gzip.compress(twins)[:-12],
        "latin.csv": "id,text\na,café crème\nb,CAFÉ CRÈME\n".encode("latin-1"),
        "empty.jsonl": b"",
        "bare.txt": b"a 7 3 9 4 1\nb 7 3 9 4 2\nc 5 8 6 0 3\n",
        "uneven.vec": b"a 1 2 3\nb 1 2 3\nc 1 2\n",
        "points.vec": lines(f"v{n} {' '.join(map(str, v))}" for n, v in enumerate(vectors())),
        "points.jsonl": jsonl({"id": n, "embedding": v} for n, v in enumerate(vectors())),
        "hex.txt": lines(f"h{n} {s}" for n, s in enumerate(strings(3, 16, "0123456789abcdef"))),
        "bits.txt": lines(f"b{n} {s}" for n, s in enumerate(strings(4, 40, "01"))),
        "names.csv": delimited([("id", "name"), *enumerate(strings(5, 12, "abcdeABé"))]).encode(),
    }


def build(folder):
    shutil.copytree(ROOT / "data", folder)
    for path in (ROOT / "tests").rglob("stored/v1-*.sig"):
        shutil.copy(path, folder)
    by_id = texts()
    for name, content in (text_files(by_id) | other_files()).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    np.save(folder / "points.npy", np.array(vectors(), np.float32))
    pq.write_table(pa.Table.from_pylist(records_of(by_id)), folder / "texts.parquet")
    book = openpyxl.Workbook()
    for row in [("id", "text"), *by_id.items()]:
        book.active.append(row)
    book.save(folder / "texts.xlsx")
    return folder
