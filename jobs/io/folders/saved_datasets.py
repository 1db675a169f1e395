"""The folders that ``save_to_disk`` of Hugging Face's ``datasets`` writes."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from os.path import basename, dirname
from typing import NamedTuple

from mrlsh.errors import InputError

COMPANION = "companion"
"""The format of a remote file that has no records, and is copied with those that have."""

_STATE, _INFO, _SPLITS = "state.json", "dataset_info.json", "dataset_dict.json"


class Saved(NamedTuple):
    """The files of saved data sets that are no shards."""

    companions: set[str]
    """They describe the shards, and a copy does not open without them."""
    strays: set[str]
    """Such as the caches that ``map`` leaves."""


def find_saved(paths: Iterable[str], read: Callable[[str], bytes]) -> Saved:
    """``paths`` are all the files in and below a folder."""
    folders: dict[str, dict[str, str]] = defaultdict(dict)
    for path in paths:
        if path.endswith((".json", ".arrow")):
            folders[dirname(path)][basename(path)] = path
    saved = Saved(set(), set())
    for folder, files in folders.items():
        if not {_STATE, _INFO} <= files.keys() or not (shards := _shards(read(files[_STATE]))):
            continue
        if missing := sorted(shards - files.keys()):
            raise InputError(f"{folder}: lacks {missing[0]!r}, which its {_STATE} lists")
        saved.companions.update((files[_STATE], files[_INFO]))
        saved.strays.update(files[name] for name in files.keys() - shards - {_STATE, _INFO})
        if splits := folders.get(dirname(folder), {}).get(_SPLITS):
            saved.companions.add(splits)
    return saved


def _shards(state: bytes) -> set[str]:
    """Empty if the file is another program's."""
    try:
        return {str(file["filename"]) for file in json.loads(state)["_data_files"]}
    except (ValueError, LookupError, TypeError, RecursionError):
        return set()
