"""The options of the installed version: flags from --help, and keywords by trying them."""

import os
import re
from functools import cache
from unittest.mock import patch

import mrlsh

from .workspace import command, python

COMMANDS = ("pairs", "clusters", "dedup", "signatures", "plan", "conf")
PROGRAMS = ("mrlsh", *COMMANDS, "job")
FUNCTIONS = ("pairs", "clusters", "dedup")
TEXTS = ["the cat sat", "a dog ran", "The cat sat!"]


def help_of(program):
    with patch.dict(os.environ, COLUMNS="1000"):
        if program == "job":
            return python("-m", "mrlsh.similar_pairs", "--help").decode()
        return command(f"{program.removeprefix('mrlsh')} --help")[1]


@cache
def entries(program):
    """For each spelling of a flag in the help: all its spellings, its value, and its text."""
    found = {}
    for match in re.finditer(r"^  (-\S+(?: \S+)*).*(?:\n {4,}.*)*", help_of(program), re.M):
        spellings = re.findall(r"(?:^|, )(--?[\w-]+)", match[1])
        value = match[1].rpartition(spellings[-1])[2].strip()
        found |= dict.fromkeys(spellings, (spellings, value, match[0]))
    return found


def all_flags():
    flags = {}
    for program in PROGRAMS:
        for spellings, value, _ in entries(program).values():
            flags[f"{program} {spellings[-1]}"] = {
                "also": spellings[:-1],
                "value": bool(value),
                "choices": value.strip("{}").split(",") if value.startswith("{") else [],
            }
    return flags


def accepts(function, keyword):
    """None leaves an option at its default, so only its name can be refused."""
    try:
        getattr(mrlsh, function)(TEXTS, **{keyword: None})
    except mrlsh.UsageError:
        return False
    return True


def all_keywords():
    flags = {flag for name in COMMANDS for flag in entries(name) if flag.startswith("--")}
    keywords = sorted({flag[2:].replace("-", "_") for flag in flags} | {"mrjob_args"})
    return {name: [each for each in keywords if accepts(name, each)] for name in FUNCTIONS}
