"""Public names and signatures may be added to, and nothing else."""

from importlib import import_module

import pytest

from . import recordings
from .names import POSITIONAL, describe

RELEASED = recordings.read("names")


def check_parameters(then, now):
    """Every call that was valid still is, and means the same."""
    old, new = ({name: rest for name, *rest in each} for each in (then, now))
    places = [[name for name, kind, *_ in each if kind in POSITIONAL] for each in (then, now)]
    assert places[1][: len(places[0])] == places[0], "positional parameters have moved"
    for name, kind_and_default in old.items():
        assert new.get(name) == kind_and_default, f"{name} has changed"
    for name in new.keys() - old.keys():
        kind, *default = new[name]
        assert default or kind.startswith("VAR_"), f"{name} is new, and has no default"


@pytest.mark.parametrize("path", RELEASED)
def test_a_name_is_what_it_was(path):
    then, now = RELEASED[path], describe(path)
    for key in ("kind", "frozen", "unpacks to"):
        assert key not in then or now.get(key) == then[key], key
    assert set(then.get("bases", ())) <= set(now.get("bases", ()))
    assert set(now.get("abstract", ())) <= set(then.get("abstract", ()))
    if "parameters" in then:
        check_parameters(then["parameters"], now["parameters"])


@pytest.mark.parametrize("package", ["mrlsh", "lsh_core"])
def test_all_lists_what_it_did(package):
    paths = (path.split(":") for path in RELEASED)
    names = {name for module, name in paths if module == package and "." not in name}
    assert names <= set(import_module(package).__all__)
