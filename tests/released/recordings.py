"""The files in recorded/, and what counts as a departure from them."""

import hashlib
import json
from pathlib import Path

FOLDER = Path(__file__).with_name("recorded")
LONGEST = 400  # characters of an output that is stored whole


def read(topic):
    return json.loads((FOLDER / f"{topic}.json").read_text())


def write(topic, answers):
    """One entry a line."""
    lines = (f"{json.dumps(name)}: {json.dumps(answer)}" for name, answer in answers.items())
    (FOLDER / f"{topic}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def brief(text):
    """The text, or if it is long its digest."""
    if len(text) <= LONGEST:
        return text
    digest = hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()[:20]
    return f"{len(text.splitlines())} lines, {len(text)} characters, sha256 {digest}"


def plain(value):
    """A result as JSON has it, less the last digits of floats, which vary by machine."""
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return round(value, 9) + 0.0
    return value if isinstance(value, int | str | None) else str(value)


def stable(stats):
    """Every key of the statistics, with a value only where the input and options decide it."""
    varying = dict.fromkeys(("seconds", "shuffle_bytes", "groups", "kernel"))
    steps = [dict.fromkeys(step) | {"name": step["name"]} for step in stats["steps"]]
    stats = {key: varying.get(key, value) for key, value in stats.items()}
    if "skipped_records" in stats:  # their wording is free
        stats["skipped_records"] = len(stats["skipped_records"])
    return plain(stats | {"steps": steps})


def departures(then, now, where=""):
    """How an answer differs from the release's, other than by more keys in a dict."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from departures(value, now[key], f"{where}/{key}")
            else:
                yield f"{where}/{key} is gone"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for place, (old, new) in enumerate(zip(then, now, strict=True)):
            yield from departures(old, new, f"{where}/{place}")
    elif then != now or type(then) is not type(now):
        yield f"{where} was {then!r}, and is {now!r}"
