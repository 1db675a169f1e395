"""What mrlsh.pairs, clusters and dedup return, warn of and raise."""

import json
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

import mrlsh

from ..inputs import ODD_TEXTS, records_of, strings, texts, vectors
from ..outputs import written
from ..recordings import brief, plain, stable

CATS = ["the cat sat", "a dog ran", "The cat sat!", None]
TEXTS = texts()
SHAPE = {"bands": 20, "rows": 6}

CALLS = {
    "a list": lambda: mrlsh.pairs(CATS),
    "a dict": lambda: mrlsh.pairs(ODD_TEXTS),
    "an iterator of ids and texts": lambda: mrlsh.pairs(enumerate(TEXTS.values(), 5)),
    "sets": lambda: mrlsh.pairs([set("abcde"), set("abcd"), set("xyz")]),
    "a path": lambda: mrlsh.pairs("in/news.jsonl", threshold=0.9),
    "paths": lambda: mrlsh.pairs(sorted(Path("in/shards").iterdir())),
    "a Series": lambda: mrlsh.pairs(pd.Series(TEXTS)),
    "a DataFrame": lambda: mrlsh.pairs(pd.DataFrame(records_of(TEXTS)), id_field="id"),
    "an Arrow table": lambda: mrlsh.pairs(pa.Table.from_pylist(records_of(TEXTS))),
    "against": lambda: mrlsh.pairs("in/incoming.jsonl", against="in/news.jsonl", top_k=1),
    "unverified": lambda: mrlsh.pairs(CATS, verify="none"),
    "inline": lambda: mrlsh.pairs(CATS, runner="inline", mrjob_args=["--no-conf"]),
    "skipping": lambda: mrlsh.pairs("in/bad.jsonl", on_error="skip"),
    "cosine": lambda: mrlsh.pairs(np.array(vectors()), metric="cosine", threshold=0.9, **SHAPE),
    "euclidean": lambda: mrlsh.pairs(vectors(), metric="euclidean", max_distance=1, **SHAPE),
    "hamming": lambda: mrlsh.pairs(strings(4, 40, "01"), metric="hamming", max_distance=3, **SHAPE),
    "edit": lambda: mrlsh.pairs(strings(5, 12, "abcde"), metric="edit", max_distance=2),
    "clusters": lambda: mrlsh.clusters(TEXTS),
    "connected clusters": lambda: mrlsh.clusters(TEXTS, linkage="connected", keep="first"),
    "dedup": lambda: mrlsh.dedup(CATS),
    "dedup against": lambda: mrlsh.dedup(CATS, against=["A dog ran."]),
    "dedup to a file": lambda: mrlsh.dedup("in/texts.jsonl", output="kept.jsonl", keep="first"),
    "an unknown option": lambda: mrlsh.pairs(CATS, no_such_option=1),
    "a wrong value": lambda: mrlsh.pairs(CATS, threshold=2),
    "a missing file": lambda: mrlsh.pairs("in/missing.jsonl"),
    "a bad record": lambda: mrlsh.dedup("in/bad.jsonl", output="kept.jsonl"),
    "too many pairs": lambda: mrlsh.pairs(TEXTS, max_pairs=3),
}
ERRORS = ("UsageError", "InputError", "TooManyPairsError", "RunError")


def listed(values):
    return brief(json.dumps(plain(values)))


def describe(result):
    if isinstance(result, mrlsh.Deduplicated):
        return {
            "kept": listed(result.kept),
            "mask": listed(result.mask),
            "removed": describe(result.removed),
            "has stats": result.stats == result.removed.stats,
        }
    assert isinstance(result, mrlsh.Rows)
    return {
        "rows": listed(list(result)),
        "types": sorted({type(row).__name__ for row in result}),
        "columns": list(result.columns),
        "frame": list(result.to_pandas().columns),
        "stats": stable(result.stats),
    }


def observe(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            seen = describe(call())
        except mrlsh.MrlshError as error:
            seen = {"raises": [name for name in ERRORS if isinstance(error, getattr(mrlsh, name))]}
    if seen.get("stats", {}).get("skipped"):
        seen["warns"] = any(issubclass(each.category, UserWarning) for each in caught)
    return seen | {"files": written()}


CASES = {name: partial(observe, call) for name, call in CALLS.items()}
