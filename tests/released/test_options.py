"""Every flag, short form, choice and keyword of the release is still there."""

import re

import pytest

import mrlsh

from . import recordings
from .options import FUNCTIONS, PROGRAMS, TEXTS, entries

FLAGS = recordings.read("flags")
KEYWORDS = recordings.read("keywords")


def losses(program, flag, then):
    if flag not in entries(program):
        yield f"{flag} is gone"
        return
    spellings, value, text = entries(program)[flag]
    for short in set(then["also"]) - set(spellings):
        yield f"{short} no longer stands for {flag}"
    if then["value"] and not value:
        yield f"{flag} no longer takes a value"
    if not then["value"] and value and not value.startswith("["):
        yield f"{flag} now needs a value"
    # A flag that has come to take more than a list of choices names the old ones in its text.
    offered = value if value.startswith("{") else text
    for choice in set(then["choices"]) - set(re.findall(r"[\w-]+", offered)):
        yield f"{flag} no longer offers {choice}"


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_help_has_every_flag(program):
    flags = {key.split()[1]: then for key, then in FLAGS.items() if key.split()[0] == program}
    assert flags
    assert [loss for flag, then in flags.items() for loss in losses(program, flag, then)] == []


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_function_takes_every_keyword(function):
    getattr(mrlsh, function)(TEXTS, **dict.fromkeys(KEYWORDS[function]))
