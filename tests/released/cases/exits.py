"""Exit codes, and that a command that fails leaves no file."""

from ..outputs import written
from ..workspace import command
from .commands import cases_of

SUCCESS = """
--version
conf local
conf hadoop
conf emr
plan in/news.jsonl --workers 200
plan --metric cosine --dimensions 64
pairs in/news.jsonl --max-pairs 5
"""
USAGE = """
no-such-command
conf no-such-runner
pairs
pairs in/news.jsonl --no-such-flag
pairs in/news.jsonl --metric no-such-metric
pairs in/news.jsonl --threshold 1.5
pairs in/news.jsonl --threshold high
pairs in/news.jsonl --threshold 0.8 --max-distance 0.2
pairs in/news.jsonl --bands 4
pairs in/news.jsonl --bands 4 --rows 4 --recall 0.9
pairs in/news.jsonl --shingle word:0
pairs in/news.jsonl --top-k 0
pairs in/news.jsonl --top-k 1 --verify none
pairs in/news.jsonl --workers 0
pairs in/news.jsonl --encoding no-such-encoding
pairs in/colours.vec --metric euclidean
pairs in/colours.vec --metric cosine --bag
dedup in/news.jsonl
dedup in/news.jsonl -o in/news.jsonl
signatures in/streets.csv --metric edit --max-distance 1
pairs in/v1-jaccard.sig --seed 2
pairs in/v1-jaccard.sig --verify exact
pairs in/v1-jaccard.sig --bands 20 --rows 7
pairs in/v1-jaccard.sig in/v1-bag.sig --on-error skip
"""
INPUT = """
pairs in/missing.jsonl
pairs in/bad.jsonl -o pairs.tsv
pairs in/bad.jsonl -r inline
dedup in/bad.jsonl -o kept.jsonl --removed removed.tsv
pairs in/cut.jsonl.gz --on-error skip
pairs in/news.jsonl --text-field no-such-field
pairs in/news.jsonl --format parquet
pairs in/uneven.vec --metric cosine
pairs in/news.jsonl -o in/news.jsonl/pairs.tsv
"""
LIMITS = """
pairs in/news.jsonl --max-pairs 4 -o pairs.tsv
pairs in/news.jsonl --max-record-bytes 100
pairs in/nested.jsonl --id-field key --text-field a.b --max-depth 1
pairs in/news.jsonl --bands 20 --rows 7 --max-hashes 100
pairs in/colours.vec --metric cosine --max-dimensions 2
"""


def ending(line):
    return {"status": command(line)[0], "files": written()}


CASES = cases_of(SUCCESS + USAGE + INPUT + LIMITS, ending)
