"""Stored signatures: the old files give the same pairs, and new ones have the same bytes."""

import re
from functools import partial
from pathlib import Path

from ..recordings import brief
from ..workspace import command
from .commands import cases_of

# For each stored file: its source and settings, and the distance it was signed for.
STORED = {
    "jaccard": ("in/news.jsonl", 0.2),
    "bag": ("in/news.jsonl --shingle char:9 --bag --seed 7", 0.2),
    "cosine": ("in/colours.vec --metric cosine", 0.2),
    "euclidean": ("in/colours.vec --metric euclidean", 0.3),
    "hamming": ("in/fingerprints.txt --metric hamming", 4),
}
LINES = """
signatures in/texts.jsonl --stats stats.json
signatures in/odd.jsonl -o odd.sig
signatures in/three.sets
signatures in/news.jsonl --threshold 0.9
signatures in/news.jsonl --shingle char:9 --bag --raw --seed 7
signatures in/colours.vec --metric cosine
signatures in/points.vec --metric cosine
signatures in/points.vec --metric cosine --planes sign
signatures in/points.vec --metric euclidean --max-distance 1
signatures in/hex.txt --metric hamming --max-distance 4
signatures in/bits.txt --metric hamming --max-distance 4
pairs in/v1-jaccard.sig
clusters in/v1-jaccard.sig --bands 4 --rows 4
pairs in/bare.txt --format signatures
"""


def stored(name):
    source, limit = STORED[name]
    path, shape = f"in/v1-{name}.sig", f"--max-distance {limit} --bands 4 --rows 4"
    lines = {
        "signed again": f"signatures {source} {shape}",
        "pairs": f"pairs {path} {shape}",
        "against": f"pairs {source} {shape} --against {path}",
    }
    outputs = {what: brief(command(line)[1]) for what, line in lines.items()}
    return {"file": brief(Path(path).read_text()), **outputs}


def planned(line):
    return dict(re.findall(r"^(bands|rows|hashes) +(\d+)$", command(line)[1], re.M))


CASES = {
    **{f"v1-{name}.sig": partial(stored, name) for name in STORED},
    **cases_of(LINES),
    **cases_of("plan\nplan --threshold 0.8", planned),
}
