"""What many tests need: the command, small corpora, and answers by brute force."""

import io
import json
import random
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from lsh_core import Shingling
from mrlsh.cli import main

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "data"
CASES = ROOT / "tests/cases"
COMMAND = [sys.executable, "-m", "mrlsh"]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        """The table on standard output, less its header. The command must have succeeded."""
        assert self.status == 0, self.err
        return [line.split("\t") for line in self.out.split("\n")[1:-1]]

    @property
    def pairs(self):
        return [(a, b) for a, b, *_ in self.rows]


def mrlsh(*arguments):
    """Run the command in this process."""
    out, err, status = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO(), 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main(list(map(str, arguments)))
        except SystemExit as exit:
            status = exit.code
    out.flush()
    return Outcome(status, out.buffer.getvalue().decode(), err.getvalue())


def spawn(*arguments, command=COMMAND, timeout=120, **options):
    """Run the command in a process of its own."""
    line = list(map(str, [*command, *arguments]))
    done = subprocess.run(line, capture_output=True, timeout=timeout, check=False, **options)
    return Outcome(done.returncode, done.stdout.decode(), done.stderr.decode())


def write_jsonl(path, records):
    """From a dict of texts by id, or from (id, text) pairs."""
    pairs = records.items() if isinstance(records, dict) else records
    lines = (json.dumps({"id": i, "text": text}, ensure_ascii=False) + "\n" for i, text in pairs)
    path.write_bytes("".join(lines).encode())
    return path


def words(count, seed):
    chance = random.Random(seed)
    return [f"w{chance.randrange(10**6)}" for _ in range(count)]


def corpus(count, seed=0, length=60):
    """Texts by id: originals, copies, and variants on both sides of a similarity of 0.8."""
    chance, texts = random.Random(seed), []
    for _ in range(count):
        text = words(chance.randint(length // 2, 2 * length), chance.random())
        if texts and chance.random() < 0.6:
            text = chance.choice(texts).copy()
            for word in words(chance.choice([0, 1, 1, 2, 4]), chance.random()):
                text.insert(chance.randrange(len(text)), word)
        texts.append(text)
    return {f"d{number:04}": " ".join(text) for number, text in enumerate(texts)}


def jaccard_distance(one, other, shingle="word:5"):
    a, b = (set(Shingling.parse(shingle).strings(text)) for text in (one, other))
    return 1 - Fraction(len(a & b), len(a | b)) if a and b else Fraction(1)


def true_pairs(texts, limit=Fraction(1, 5), shingle="word:5"):
    """The distance of every two ids within the limit, from the shingles as strings."""
    sets = {name: set(Shingling.parse(shingle).strings(text)) for name, text in texts.items()}
    found = {}
    for (a, x), (b, y) in combinations(sorted(sets.items()), 2):
        if x and y and (distance := 1 - Fraction(len(x & y), len(x | y))) <= limit:
            found[a, b] = distance
    return found
