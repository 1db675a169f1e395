"""The folders stay small enough to take in at a glance, and all of them are installed."""

from collections import Counter
from configparser import ConfigParser

from support import ROOT

MODULES = Counter(
    file.parent.relative_to(ROOT).as_posix()
    for package in ("jobs", "lsh_core")
    for file in (ROOT / package).rglob("*.py")
)


def test_no_folder_has_too_many_modules():
    assert MODULES["jobs"] <= 8
    assert {folder: count for folder, count in MODULES.items() if count > 18} == {}


def test_every_folder_is_a_package_of_the_install():
    settings = ConfigParser()
    settings.read(ROOT / "setup.cfg")
    folders = {folder.replace("jobs", "mrlsh", 1).replace("/", ".") for folder in MODULES}
    assert folders | {"mrlsh.conf"} == set(settings["options"]["packages"].split())
