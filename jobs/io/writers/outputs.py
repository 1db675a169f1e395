"""Output that appears whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from mrlsh.errors import RunError, UsageError


class Outputs:
    """Hands out temporary paths, and moves them into place once the run has succeeded."""

    def __init__(self, inputs: Sequence[str]) -> None:
        self._inputs = ["/dev/stdin" if path == "-" else path for path in inputs]
        self._staged: dict[Path, Path] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None:
                self._commit()
        finally:
            for temporary in self._staged.values():
                shutil.rmtree(temporary, ignore_errors=True)
                with suppress(OSError):
                    temporary.unlink()

    def stage(self, path: str) -> Path:
        """A path, not yet existing, for the file or folder that is to become ``path``."""
        if not path:
            raise UsageError("the output path is empty")
        real = Path(os.path.realpath(path))
        is_file, is_folder = os.path.isfile(path), os.path.isdir(path)
        if os.path.exists(path) and not (is_file or is_folder):
            return Path(path)
        self._refuse_input(path, real)
        # Replacing the file behind a descriptor would cut it off from whoever opened it.
        if os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/")):
            return Path(path)
        if real in self._staged:
            raise UsageError(f"{path}: is given for two outputs")
        if any(other in real.parents or real in other.parents for other in self._staged):
            raise UsageError(f"{path}: one output cannot lie inside another")
        if not real.parent.is_dir():
            raise UsageError(f"{path}: the folder {real.parent} does not exist")
        if is_folder and any(real.iterdir()):
            raise UsageError(f"{path}: is a folder that is not empty")
        if is_file and not os.access(real, os.W_OK):
            raise UsageError(f"{path}: is write-protected")
        temporary = real.with_name(f".mrlsh-{secrets.token_hex(8)}.tmp")
        try:
            temporary.touch(exist_ok=False)
            temporary.unlink()
            with suppress(FileNotFoundError):
                real.stat()  # finds a name that is too long, and a loop of links
        except OSError as error:
            raise UsageError(f"{path}: cannot be written: {error.strerror}") from error
        self._staged[real] = temporary
        return temporary

    def _refuse_input(self, path: str, real: Path) -> None:
        for given in self._inputs:
            if _same(real, given):
                raise UsageError(f"{path}: is an input, and will not be written over")
            if any(_same(folder, given) for folder in real.parents):
                raise UsageError(f"{path}: lies inside the input folder {given}")
            if real.is_file() and os.path.isdir(given) and _links_to(given, real):
                raise UsageError(f"{path}: is linked from the input folder {given}")

    def _commit(self) -> None:
        written = {real: staged for real, staged in self._staged.items() if staged.exists()}
        try:
            for real, temporary in written.items():
                if real.exists():
                    if real.is_dir() != temporary.is_dir():
                        kind = "folder" if real.is_dir() else "file"
                        raise UsageError(f"{real}: is a {kind}, and the output is not")
                    shutil.copymode(real, temporary)
            for real, temporary in written.items():
                temporary.replace(real)
        except OSError as error:
            raise RunError(f"cannot move the output into place: {error}") from error


def _same(path: Path, other: str) -> bool:
    try:
        return path.samefile(other)
    except OSError:
        return False


def _links_to(folder: str, file: Path) -> bool:
    paths = (os.path.join(root, name) for root, _, names in os.walk(folder) for name in names)
    return any(_same(file, path) for path in paths)
