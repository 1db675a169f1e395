"""What commands print and write, with their statistics."""

from functools import partial
from pathlib import Path

from ..outputs import written
from ..recordings import brief
from ..workspace import command, python

STATS = "--stats stats.json"
LOW = "--threshold 0.6 --bands 40 --rows 4"
COSINE = "--metric cosine --threshold 0.9 --bands 20 --rows 8"
EUCLIDEAN = "--metric euclidean --max-distance 1 --bands 20 --rows 6"
HAMMING = "--metric hamming --max-distance 4 --bands 16 --rows 16"
EDIT = "--metric edit --max-distance 2"

QUESTIONS = f"""
pairs in/news.jsonl {STATS}
pairs in/news.jsonl --threshold 0.9
pairs in/news.jsonl --threshold 1
pairs in/incoming.jsonl --against in/news.jsonl --top-k 1 {STATS}
pairs in/texts.jsonl {STATS}
pairs in/texts.jsonl {LOW}
pairs in/texts.jsonl --max-distance 1/6 --seed 9 --verify none
pairs in/texts.jsonl --recall 0.5 {STATS}
pairs in/texts.jsonl --top-k 2
pairs in/texts.jsonl --verify estimate {STATS}
pairs in/texts.jsonl --verify none
pairs in/texts.jsonl --shingle char:9 --verify exact
pairs in/texts.jsonl --shingle word:1 --bag
pairs in/shards/odd.jsonl --against in/shards/even.jsonl
pairs in/odd.jsonl {STATS}
pairs in/odd.jsonl --raw --shingle char:2 --threshold 0.3 --bands 60 --rows 1
pairs in/three.sets --threshold 0.6 --bands 50 --rows 1
pairs in/repeated.jsonl {STATS}
pairs in/empty.jsonl
clusters in/news.jsonl
clusters in/texts.jsonl {STATS}
clusters in/texts.jsonl --linkage star --keep first
clusters in/texts.jsonl --linkage connected {STATS}
clusters in/texts.jsonl {LOW} --keep longest --max-bucket 1000
dedup in/news.jsonl -o kept.jsonl --removed removed.tsv --report report.html
dedup in/texts.jsonl -o kept.jsonl --removed removed.tsv {STATS}
dedup in/texts.jsonl -o kept.jsonl --removed removed.csv --keep first
dedup in/shards/odd.jsonl --against in/shards/even.jsonl -o kept.jsonl --removed r.tsv {STATS}
dedup in/repeated.jsonl -o kept.jsonl
"""
METRICS = f"""
pairs in/colours.vec --metric cosine --threshold 0.995
pairs in/colours.vec --metric euclidean --max-distance 0.2
pairs in/fingerprints.txt --metric hamming --max-distance 4
pairs in/streets.csv --metric edit --max-distance 1
pairs in/points.vec {COSINE} {STATS}
pairs in/points.vec {COSINE} --planes sign --verify estimate
pairs in/points.npy {COSINE} --top-k 1
pairs in/points.jsonl {EUCLIDEAN} {STATS}
pairs in/points.vec {EUCLIDEAN} --width 3 --verify estimate
pairs in/hex.txt {HAMMING} {STATS}
pairs in/bits.txt {HAMMING}
pairs in/bits.txt {HAMMING} --alphabet hex --verify estimate
pairs in/names.csv {EDIT}
pairs in/names.csv {EDIT} --levenshtein --raw
clusters in/hex.txt {HAMMING}
clusters in/points.vec {EUCLIDEAN} --linkage connected
dedup in/points.npy {COSINE} -o kept.npy --removed removed.tsv
dedup in/names.csv {EDIT} -o kept.csv --removed removed.tsv
"""
WAYS_OF_RUNNING = f"""
pairs in/texts.jsonl --route --groups 3 {STATS}
pairs in/texts.jsonl --groups 4 --workers 2 --task-memory 64 --tmp-dir .
pairs in/texts.jsonl -r inline {STATS}
pairs in/texts.jsonl --runner local --wire plain -q
pairs in/news.jsonl -r inline --wire plain --route
pairs in/texts.jsonl --kernel portable
pairs in/news.jsonl --no-conf --jobconf a=b -D c=d --cmdenv E=f
dedup in/texts.jsonl -r inline -o kept.jsonl
"""
FORMATS = f"""
pairs in/texts.jsonl.gz
pairs in/texts.jsonl.bz2
pairs in/texts.jsonl.xz
pairs in/texts.jsonl.zst
pairs in/texts.json
pairs in/texts.csv
pairs in/texts.tsv
pairs in/utf16.csv
pairs in/texts.parquet
pairs in/texts.xlsx
pairs in/texts.sets
pairs in/lines.txt
pairs in/ids.txt
pairs in/ids.txt --format lines
pairs in/folder
pairs in/shards
pairs in/shards/odd.jsonl in/shards/even.jsonl --no-ids
pairs in/nested.jsonl --id-field key --text-field a.b
pairs in/latin.csv --encoding latin-1
pairs in/bad.jsonl --on-error skip {STATS}
pairs in/odd.jsonl -o pairs.tsv
pairs in/odd.jsonl -o pairs.csv
pairs in/odd.jsonl --output pairs.jsonl
pairs in/news.jsonl -o pairs.parquet
pairs in/news.jsonl -o pairs.csv.gz
pairs in/news.jsonl -o pairs.tsv.zst
pairs in/news.jsonl --verify none -o pairs.jsonl.xz
clusters in/news.jsonl -o clusters.jsonl.bz2
dedup in/texts.jsonl.gz -o kept.jsonl.gz
dedup in/texts.json -o kept.json
dedup in/utf16.csv -o kept.csv
dedup in/texts.parquet -o kept.parquet
dedup in/texts.xlsx -o kept.xlsx
dedup in/lines.txt -o kept.txt
dedup in/shards -o kept/
dedup in/bad.jsonl -o kept.jsonl --on-error skip --skipped my.skipped.tsv
"""


def succeed(line):
    status, out = command(line)
    assert status == 0
    return {"stdout": brief(out), "files": written()}


def cases_of(lines, run=succeed):
    return {line: partial(run, line) for line in lines.splitlines() if line}


def from_standard_input():
    return python("-m", "mrlsh", "pairs", "-", stdin=Path("in/news.jsonl").read_bytes()).decode()


CASES = cases_of(QUESTIONS + METRICS + WAYS_OF_RUNNING + FORMATS)
CASES["python -m mrlsh pairs -"] = from_standard_input
