"""Hadoop's patterns: ``*``, ``?``, ``[a-z]``, ``[^a-z]``, ``{a,b}``, and ``\\`` to escape."""

import re

from mrlsh.errors import UsageError

_TOKEN = re.compile(r"\\.|\[[!^]?(?:\\.|[^]\\])+\]|.", re.S)


def fixed_start(pattern: str) -> str:
    """What every match starts with."""
    start = ""
    for token in _TOKEN.findall(pattern):
        if token[0] in "*?[{":
            break
        start += token[-1]
    return start


def compiled(pattern: str, label: str) -> re.Pattern[str]:
    """Matches the start of a key that the pattern names, or that lies in a folder that it names."""
    parts, depth = [], 0
    for token in _TOKEN.findall(pattern):
        if token == "*":
            parts.append("[^/]*")
        elif token == "?":
            parts.append("[^/]")
        elif token == "[":
            raise UsageError(f"{label}: a '[' of the pattern is not closed")
        elif token[0] == "[":
            parts.append(_one_of(token[1:-1]))
        elif token == "{":
            parts.append("(?:")
            depth += 1
        elif token == "," and depth:
            parts.append("|")
        elif token == "}" and depth:
            parts.append(")")
            depth -= 1
        else:
            parts.append(re.escape(token[-1]))
    if depth:
        raise UsageError(f"{label}: a '{{' of the pattern is not closed")
    try:
        return re.compile("".join(parts) + r"(?:(?<=/)|(?=/|\Z))")
    except re.error as error:
        raise UsageError(f"{label}: is not a pattern: {error.msg}") from error


def _one_of(members: str) -> str:
    negation = "^" if members[0] in "!^" else ""
    signs = re.findall(r"\\?.", members[len(negation) :], re.S)
    listed = "".join(sign if sign == "-" else re.escape(sign[-1]) for sign in signs)
    return f"(?!/)[{negation}{listed}]"
