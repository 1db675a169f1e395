"""What a node needs besides a bare Python: our code, its dependencies, and a way to start."""

import hashlib
import io
import marshal
import os
import shlex
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterable
from importlib import import_module
from importlib.machinery import SourceFileLoader
from importlib.util import MAGIC_NUMBER, source_hash
from pathlib import Path

from mrlsh.errors import RunError

CODE, DEPENDENCIES, LAUNCHER = "mrlsh-code", "mrlsh-dependencies", "mrlsh-task.sh"

_PACKAGES = ("mrlsh", "lsh_core", "mrjob")
_NOT_FOR_TASKS = ("mrjob/examples/", "mrjob/tools/")
# What mrjob takes from the two modules that Python 3.12 and 3.13 dropped.
_SHIMS = {
    "pipes.py": "from shlex import quote\n",
    "distutils/__init__.py": "",
    "distutils/spawn.py": "from shutil import which as find_executable\n",
    "distutils/version.py": (
        "import re\ndef LooseVersion(text): return tuple(map(int, re.findall('[0-9]+', text)))\n"
    ),
}
_NODE_REQUIREMENTS = ("mmh3>=5.0", "numpy>=2.0", "orjson>=3.9.15", "rapidfuzz>=3.9")
_EXTRAS = {
    "charsets": ("charset-normalizer>=3.3",),
    "gzip": ("zlib-ng>=0.5",),
    "html": ("selectolax>=1.0",),
    "warc": ("warcio>=1.7.5", "six"),
    "parquet": ("pyarrow>=16",),
    "xlsx": ("openpyxl>=3.1", "et-xmlfile"),
    "zstd": ("zstandard>=0.22",),
}
_MANYLINUX = ("manylinux_2_28", "manylinux_2_27", "manylinux_2_17", "manylinux2014")

# A node's logs are often out of the user's reach, so a failed task leaves the end of its
# standard error with the job's files. This is in shell to cover a Python that cannot start.
_SCRIPT = """\
export PYTHONPATH="$PWD/{code}:$PWD/{dependencies}${{PYTHONPATH:+:$PYTHONPATH}}"
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
for hadoop in {hadoop} "${{HADOOP_COMMON_HOME:-${{HADOOP_HOME-}}}}/bin/hadoop" hadoop; do
    command -v "$hadoop" >/dev/null && break
done
# Without Kerberos, the client would act as the node manager's user.
export HADOOP_USER_NAME="${{mapreduce_job_user_name:-${{HADOOP_USER_NAME-}}}}"
export MRLSH_HADOOP="$hadoop"
{{ {{ "$@" 2>&1 >&3; echo $? >task-status; }} | tee task-stderr >&2; }} 3>&1
status=$(cat task-status)
if [ "$status" != 0 ]; then
    {{ grep -v '^reporter:' task-stderr | tail -n 40; echo "exit status $status"; }} |
        "$hadoop" fs -put -f - {failures}/"$mapreduce_task_attempt_id" >&2
fi
exit "$status"
"""


def write_launcher(folder: Path, hadoop: str, failures_uri: str) -> Path:
    """The script that a task's command runs under."""
    quoted = {"hadoop": shlex.quote(hadoop), "failures": shlex.quote(failures_uri)}
    (folder / LAUNCHER).write_text(_SCRIPT.format(code=CODE, dependencies=DEPENDENCIES, **quoted))
    return folder / LAUNCHER


def pack_code(folder: Path) -> Path:
    """Our two packages, with the kernel as it was built here, and mrjob."""
    path = folder / f"{CODE}.tar.gz"
    with tarfile.open(path, "w:gz", compresslevel=1, dereference=True) as archive:
        for name, source in _SHIMS.items():
            _add(archive, name, source.encode())
        for package in _PACKAGES:
            root = Path(import_module(package).__path__[0])
            for file in sorted([*root.rglob("*.py"), *root.glob("*.so")]):
                name = f"{package}/{file.relative_to(root)}"
                if name.startswith(_NOT_FOR_TASKS):
                    continue
                archive.add(file, name)
                if file.suffix == ".py":
                    cached = f"__pycache__/{file.stem}.{sys.implementation.cache_tag}.pyc"
                    _add(archive, str(Path(name).parent / cached), _bytecode(file))
    return path


def _bytecode(file: Path) -> bytes:
    """A node's copy is read-only, so each task would compile it. Other Pythons ignore this."""
    code = SourceFileLoader(file.stem, str(file)).get_code(file.stem)
    unchecked = (1).to_bytes(4, "little")  # the flags of PEP 552
    return MAGIC_NUMBER + unchecked + source_hash(file.read_bytes()) + marshal.dumps(code)


def _add(archive: tarfile.TarFile, name: str, data: bytes) -> None:
    entry = tarfile.TarInfo(name)
    entry.size, entry.mtime = len(data), int(time.time())
    archive.addfile(entry, io.BytesIO(data))


def library_of(extra: str) -> str:
    return _EXTRAS[extra][0].partition(">=")[0]


def pack_dependencies(python: str, platform: str, extras: Iterable[str] = ()) -> Path:
    """Wheels for the nodes' Python and processor, unpacked into an archive that is kept.

    The extras are any of "charsets", "gzip", "html", "parquet", "warc", "xlsx" and "zstd".
    """
    needed = list(_NODE_REQUIREMENTS)
    for extra in sorted(set(extras)):
        needed += _EXTRAS[extra]
    tags = [platform] if "linux" in platform else [f"{tag}_{platform}" for tag in _MANYLINUX]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "mrlsh")
    digest = hashlib.sha256(" ".join(needed + tags).encode()).hexdigest()[:12]
    path = cache / f"dependencies-{python}-{digest}.tar.gz"
    if path.exists():
        return path
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache) as folder:
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--only-binary=:all:"]
        pip += [f"--target={folder}/site", f"--python-version={python}", "--no-deps"]
        pip += [*(f"--platform={tag}" for tag in tags), *needed]
        done = subprocess.run(pip, capture_output=True, text=True, check=False)
        if done.returncode:
            cause = [line for line in done.stderr.splitlines() if line and "[notice]" not in line]
            raise RunError(
                f"pip could not fetch the dependencies for Python {python} on {platform}: "
                + "".join(cause[-1:])
            )
        with tarfile.open(f"{folder}/archive", "w:gz", compresslevel=3) as archive:
            for entry in sorted(Path(folder, "site").iterdir()):
                archive.add(entry, entry.name, filter=_unless_tests)
        Path(folder, "archive").replace(path)
    return path


def _unless_tests(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
    return None if entry.name.endswith("/tests") else entry
