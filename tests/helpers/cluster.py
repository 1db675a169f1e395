"""The test cluster that `make test-hadoop` starts."""

import subprocess
import sys
from pathlib import Path

from support import ROOT

HADOOP = ROOT / "conf/cluster/bin/hadoop"
CONF = ROOT / "build/hadoop/mrjob.conf"
STREAMING_JAR = ROOT / "build/hadoop/dist/lib/hadoop-streaming.jar"
PYTHON_VERSION = "{}.{}".format(*sys.version_info)


def hadoop(*arguments, check=True):
    done = subprocess.run([HADOOP, *map(str, arguments)], capture_output=True, check=False)
    assert done.returncode == 0 or not check, done.stderr.decode()
    return done.stdout


def make_bare_python(folder):
    """An interpreter that has none of our dependencies."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    python = Path(folder, "bin/python")
    for module in ("numpy", "mmh3", "mrjob", "mrlsh"):
        tried = subprocess.run([python, "-I", "-c", f"import {module}"], capture_output=True)
        assert b"ModuleNotFoundError" in tried.stderr
    return python
