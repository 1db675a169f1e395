"""Where and how a case runs: in an empty folder, with the inputs under in/."""

import io
import subprocess
import sys
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout

from mrlsh.cli import main


@contextmanager
def entered(folder, inputs):
    (folder / "in").symlink_to(inputs)
    with chdir(folder):
        yield


def command(line):
    """The exit status and standard output of ``mrlsh LINE``, run in this process."""
    out, err, status = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO(), 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main(line.split())
        except SystemExit as ending:
            status = ending.code or 0
    out.flush()
    sys.stderr.write(err.getvalue() * bool(status))  # for pytest to show if the test fails
    return status, out.buffer.getvalue().decode()


def python(*arguments, stdin=b""):
    """The standard output of a new interpreter, which must succeed."""
    line = [sys.executable, *map(str, arguments)]
    done = subprocess.run(line, input=stdin, capture_output=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout
