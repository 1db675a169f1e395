"""Which field of a record is its id, and which its content."""

import re
import shlex
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any, NamedTuple

from lsh_core.families.base import Takes
from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, UsageError
from mrlsh.io.source import Holds
from mrlsh.io.turns import CHAT_NAMES, holds_turns
from mrlsh.messages import listed, printable, quoted

DOUBT_ROWS = 50
"""Enough first records for ``doubt_content``."""

LIST_INDEX = re.compile("-?[0-9]{1,18}")

_IDS = ("id", "docid", "documentid", "recordid", "uid", "uuid", "identifier", "idoid")
_TEXTS = ("text", "content", "body", "contents", "document", "rawcontent", "fulltext")
_VECTORS = ("vector", "embedding", "embeddings", "vec", "emb", "features", "values")
_CONTENTS: dict[Takes, tuple[str, ...]] = {
    "text": (*_TEXTS, "items", "set", "tokens", "shingles"),
    "string": (*_TEXTS, "string", "name", "title"),
    "vector": _VECTORS,
    "code": ("hash", "phash", "dhash", "simhash", "fingerprint", "bits", "code", *_VECTORS),
}
_MOST_SUGGESTED = 4

FirstValues = Callable[[int], Sequence[Any]]
"""Gives the first values of the field with an index."""


class FieldPath(NamedTuple):
    """A field by its index, and the keys that lead on through the lists that it holds."""

    column: int
    inner: tuple[str, ...] = ()


def usual_holds(reading: Reading) -> Holds:
    """What a source holds unless it shows otherwise."""
    return "vector" if reading.expects in ("vector", "code") else "text"


def is_text_name(name: str) -> bool:
    return _folded(name) in _TEXTS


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


def choose_places(
    names: Sequence[str], reading: Reading, label: str, sample: FirstValues
) -> tuple[int | None, list[FieldPath]]:
    """The index of the id field, if it is to be used, and the fields to compare."""
    id_index = choose_id(names, reading, label)
    if reading.more_text_fields and reading.expects == "code":
        raise UsageError("--metric hamming takes one --text-field")
    if reading.text_field:
        given = (reading.text_field, *reading.more_text_fields)
        places = [_place(names, name, label, sample) for name in given]
    else:
        places = [FieldPath(_guess_content(names, id_index, reading, label, sample))]
    for index in (id_index, places[0].column):
        if index is not None:
            _check_unique(names, index, label)
    return None if reading.no_ids else id_index, places


def choose_extras(
    names: Sequence[str], reading: Reading, label: str, sample: FirstValues
) -> list[FieldPath]:
    """The fields whose values come along with the records."""
    return [_place(names, name, label, sample) for name in reading.extra_fields]


def refuse_extra_fields(reading: Reading, form: str, label: str) -> None:
    """For a format whose records have no fields."""
    if reading.extra_fields:
        raise InputError(
            f"{label}: is read as {form}, which has no field {quoted(reading.extra_fields[0])} "
            "for --within or --keep; if it is in another format, give --format"
        )


def describe_contents(
    names: Sequence[str], places: Sequence[FieldPath], holds: Holds, sample: FirstValues
) -> str:
    """The fields compared, for the summary."""
    shown = [quoted(".".join([names[index].strip(), *inner])) for index, inner in places]
    fields = f"field {shown[0]}" if len(shown) == 1 else f"fields {' + '.join(shown)}"
    if holds == "text" and any(not inner and holds_turns(sample(i)) for i, inner in places):
        return f"chats from {fields}, less system turns"
    return f"{holds} from {fields}"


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


def _guess_content(
    names: Sequence[str], id_index: int | None, reading: Reading, label: str, sample: FirstValues
) -> int:
    if (usual := find_content(names, reading)) is not None:
        return usual
    holds, chat = usual_holds(reading), _find(names, None, CHAT_NAMES)
    if holds == "text" and chat is not None and holds_turns(sample(chat)):
        return chat
    others = [i for i, name in enumerate(names) if i != id_index and name.strip()]
    extras = {_find(names, name, ()) for name in reading.extra_fields}
    others = [index for index in others if index not in extras] or others
    if len(others) == 1:
        return others[0]
    problem = f"name the field that holds the {holds} with --text-field"
    texts = [names[i].strip() for i in others if holds == "text" and any(map(_is_text, sample(i)))]
    if len(texts) > 1:
        options = (f"--text-field {printable(shlex.quote(name[:80]))}" for name in texts)
        problem += f", or join several: {' '.join(islice(options, _MOST_SUGGESTED))}"
    raise _missing(problem, names, label)


def _is_text(value: Any) -> bool:
    return type(value) is str and any(map(str.isalpha, value))


def _place(names: Sequence[str], given: str, label: str, sample: FirstValues) -> FieldPath:
    """A field that the user named, or a path that starts at one and goes through its lists."""
    keys = given.split(".")
    for count in range(len(keys), 0, -1):
        index, inner = _find(names, ".".join(keys[:count]), ()), tuple(keys[count:])
        if index is not None and (not inner or any(_has(v, inner) for v in sample(index))):
            _check_unique(names, index, label)
            return FieldPath(index, inner)
    raise _missing(f"there is no field {quoted(given)}", names, label)


def _has(value: Any, keys: Sequence[str]) -> bool:
    """True if the keys lead somewhere. Any number will do for a list: others may be longer."""
    if not keys:
        return True
    if isinstance(value, list):
        rest = keys[1:] if LIST_INDEX.fullmatch(keys[0]) else keys
        return any(_has(item, rest) for item in value)
    wanted = keys[0].strip().casefold()
    return isinstance(value, dict) and any(
        key.strip().casefold() == wanted and _has(item, keys[1:]) for key, item in value.items()
    )


def _check_unique(names: Sequence[str], index: int, label: str) -> None:
    if names.count(names[index]) > 1:
        raise InputError(f"{label}: two fields are called {quoted(names[index])}")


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
