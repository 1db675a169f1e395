"""Which field of a record is its id, and which its content."""

import re
from collections.abc import Sequence
from typing import Any

from lsh_core.families.base import Takes
from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.source import Holds
from mrlsh.messages import listed, quoted

DOUBT_ROWS = 50
"""Enough first records for ``doubt_content``."""

_IDS = ("id", "docid", "documentid", "recordid", "uid", "uuid", "identifier", "idoid")
_TEXTS = ("text", "content", "body", "contents", "document", "rawcontent", "fulltext")
_VECTORS = ("vector", "embedding", "embeddings", "vec", "emb", "features", "values")
_CONTENTS: dict[Takes, tuple[str, ...]] = {
    "text": (*_TEXTS, "items", "set", "tokens", "shingles"),
    "string": (*_TEXTS, "string", "name", "title"),
    "vector": _VECTORS,
    "code": ("hash", "phash", "dhash", "simhash", "fingerprint", "bits", "code", *_VECTORS),
}


def usual_holds(reading: Reading) -> Holds:
    """What a source holds unless it shows otherwise."""
    return "vector" if reading.expects in ("vector", "code") else "text"


def find_id(names: Sequence[str], reading: Reading) -> int | None:
    """The index of the field that the user named as the id, or else of a usual one."""
    return _find(names, reading.id_field, _IDS)


def find_content(names: Sequence[str], reading: Reading) -> int | None:
    """The index of the field that the user named as the content, or else of a usual one."""
    usual = _CONTENTS[reading.expects]
    found = _find(names, reading.text_field, usual)
    if found is None and not reading.text_field:
        nested = [i for i, name in enumerate(names) if _folded(name.rpartition(".")[2]) in usual]
        return nested[0] if len(nested) == 1 else None
    return found


def choose_id(names: Sequence[str], reading: Reading, label: str) -> int | None:
    """The index of the id field, if there is one."""
    found = find_id(names, reading)
    if found is None and reading.id_field:
        raise _missing(f"there is no field {quoted(reading.id_field)}", names, label)
    return found


def choose_fields(names: Sequence[str], reading: Reading, label: str) -> tuple[int | None, int]:
    """The indexes of the id field, if it is to be used, and of the content field."""
    id_index, content = choose_id(names, reading, label), find_content(names, reading)
    if content is None:
        others = [i for i, name in enumerate(names) if i != id_index and name.strip()]
        if reading.text_field:
            raise _missing(f"there is no field {quoted(reading.text_field)}", names, label)
        if len(others) != 1:
            problem = f"name the field that holds the {usual_holds(reading)} with --text-field"
            raise _missing(problem, names, label)
        content = others[0]
    for index in (id_index, content):
        if index is not None and names.count(names[index]) > 1:
            raise InputError(f"{label}: two fields are called {quoted(names[index])}")
    return None if reading.no_ids else id_index, content


def describe_fields(id_name: str | None, name: str, holds: Holds, reading: Reading) -> list[str]:
    """The choices that the user did not make, for the summary."""
    assumed = [] if reading.text_field else [f"{holds} from field {quoted(name.strip())}"]
    return assumed + describe_id(id_name, reading)


def doubt_content(
    names: Sequence[str], rows: Sequence[Sequence[Any]], chosen: int, reading: Reading, label: str
) -> list[str]:
    """A doubt about a text that was found by its name, beside a field with far more words."""
    if reading.text_field or reading.expects != "text":
        return []
    # Characters too, since some scripts have no spaces.
    words, sizes = [0] * len(names), [0] * len(names)
    for row in rows:
        for index, value in enumerate(row[: len(names)]):
            if isinstance(value, str):
                words[index] += value.count(" ")
                sizes[index] += len(value)
            elif isinstance(value, list) and index == chosen:
                words[index] += len(value)
                sizes[index] += sum(len(str(item)) for item in value)
    fullest = words.index(max(words))
    if words[fullest] <= 4 * (words[chosen] + len(rows)) or sizes[fullest] <= 4 * sizes[chosen]:
        return []
    return [
        f"{label}: only the field {quoted(names[chosen])} is compared, though "
        f"{quoted(names[fullest])} holds far more text; name the one you mean with --text-field"
    ]


def describe_id(name: str | None, reading: Reading) -> list[str]:
    """Where the names come from, unless the user said so."""
    if reading.id_field or reading.no_ids:
        return []
    return ["no id field" if name is None else f"ids from field {quoted(name.strip())}"]


def _find(names: Sequence[str], given: str | None, usual: Sequence[str]) -> int | None:
    """Tries the exact spelling first, then any case and padding, then any punctuation."""
    for wanted in [given] if given else usual:
        for form in (str, lambda name: name.strip().casefold(), _folded):
            forms = [form(name) for name in names]
            if form(wanted) and form(wanted) in forms:
                return forms.index(form(wanted))
    return None


def _folded(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _missing(problem: str, names: Sequence[str], label: str) -> InputError:
    return InputError(f"{label}: {problem}; the fields present are {listed(names)}")
