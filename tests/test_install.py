"""The package as users get it: outside the checkout, in an environment of its own."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import DATA, ROOT, mrlsh, spawn

pytestmark = pytest.mark.install


def run(*line, **options):
    subprocess.run(list(map(str, line)), check=True, **options)


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    """Built from a repository that holds the checkout's files, less what git ignores."""
    folder = tmp_path_factory.mktemp("packages")
    listed = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listed, cwd=ROOT, text=True).split("\0")[:-1]:
        if (ROOT / name).exists():
            (folder / "clone" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / "clone" / name)
    git = ["git", "-C", folder / "clone", "-c", "user.name=test", "-c", "user.email=test@invalid"]
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "All"]):
        run(*git, *arguments)
    run(sys.executable, "-m", "build", "--outdir", folder, folder / "clone")
    return {
        "wheel": next(folder.glob("*.whl")),
        "sdist": next(folder.glob("*.tar.gz")),
        "git": f"git+file://{folder}/clone",
    }


def find_python(version):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for python in [
        *pyenv.glob(f"versions/{version}.*/bin/python"),
        shutil.which(f"python{version}"),
    ]:
        if python and spawn("--version", command=[python]).status == 0:
            return python
    return pytest.skip(f"Python {version} is neither on PATH nor in pyenv")


@pytest.mark.parametrize(
    ("package", "version", "compiler"),
    [
        ("wheel", "3.13", None),
        ("sdist", "3.12", None),
        ("git", None, None),
        ("sdist", None, "false"),
    ],
)
def test_it_installs_and_runs(packages, package, version, compiler, tmp_path):
    run(find_python(version) if version else sys.executable, "-m", "venv", tmp_path / "env")
    python, command = tmp_path / "env/bin/python", [tmp_path / "env/bin/mrlsh"]
    environment = os.environ | ({"CC": compiler} if compiler else {})
    run(python, "-m", "pip", "install", "-q", packages[package], env=environment, cwd=tmp_path)

    (tmp_path / "jobs").mkdir()
    (tmp_path / "jobs/__init__.py").write_text("raise RuntimeError('the jobs of the user')")
    shutil.copy(DATA / "news.jsonl", tmp_path)
    expected = mrlsh("pairs", DATA / "news.jsonl").out
    files = ["--stats", "stats.json", "--report", "report.html", "--workers", 2]
    outcome = spawn("pairs", "news.jsonl", *files, command=command, cwd=tmp_path)
    assert outcome.out == expected
    assert ("the C kernel is not built" in outcome.err) == bool(compiler)
    stats = json.loads((tmp_path / "stats.json").read_text())
    assert stats["kernel"] == ("portable" if compiler else "native")

    job = [python, "-m", "mrlsh.similar_pairs"]
    stock = spawn("-r", "local", "news.jsonl", command=job, cwd=tmp_path)
    assert sorted(stock.out.splitlines()) == expected.splitlines()[1:]
    script = "import mrlsh; print(len(mrlsh.pairs('news.jsonl')))"
    assert spawn("-c", script, command=[python], cwd=tmp_path).out == "5\n"
    assert spawn("conf", "emr", command=command).out == (ROOT / "conf/emr.conf").read_text()
    missing = spawn("pairs", "news.jsonl", "-o", "pairs.parquet", command=command, cwd=tmp_path)
    assert (missing.status, "pip install 'mrlsh[parquet]'" in missing.err) == (2, True)
