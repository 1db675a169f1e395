"""mrjob works with the stand-ins, and they leave the real libraries to others."""

import subprocess
import sys

PROGRAM = """
import sys
from mrlsh.cli.lean_imports import import_mrjob
import_mrjob()
assert not {"yaml", "urllib.request"} & sys.modules.keys()

from mrjob import conf, py2
assert py2.pathname2url("a b") == "a%20b"
assert conf.load_opts_from_mrjob_conf("local", "job.conf")[0][1] == {"num_cores": 3}
import urllib.request, yaml
assert yaml.safe_load("a: 1") == {"a": 1} and urllib.request.Request
"""


def test_the_libraries_load_when_they_are_first_used(tmp_path):
    (tmp_path / "job.conf").write_text("runners:\n  local:\n    num_cores: 3\n")
    subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, check=True)
