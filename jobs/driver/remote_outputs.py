"""The remote folders that a run's tasks fill. None is left behind if the run fails."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

from mrlsh.errors import RunError
from mrlsh.io.readers.remote import RemoteFile
from mrlsh.io.source import Source
from mrlsh.rounds.side_files import UNFINISHED
from mrlsh.runners.engine import Engine


class RemoteOutputs:
    def __init__(self, engine: Engine, stack: ExitStack) -> None:
        """``stack`` is left when the run ends."""
        self._engine, self._stack = engine, stack
        self.uris: list[str] = []

    @contextmanager
    def filling(self, uri: str, sources: Sequence[Source], any_names: bool) -> Iterator[None]:
        """Let tasks write side files to a folder, and then mark it as whole.

        With ``any_names`` they cannot be told by their names, so a failure removes all the folder.
        """
        folders, inside = self._engine.folders, f"{uri.rstrip('/')}/"
        self._stack.enter_context(self._discarding_on_failure(uri, any_names))
        self.uris.append(uri)
        for source in sources:
            if isinstance(source, RemoteFile) and uri.startswith(f"{source.given.rstrip('/')}/"):
                source.files_at_given = 0  # or a later job would read this output too
        folders.make_folders(inside + UNFINISHED)
        yield
        folders.remove_trees(inside + UNFINISHED)
        folders.write(f"{inside}_SUCCESS", b"")

    def discard(self) -> str:
        """Remove what was written to all of them, and word the outcome for a message."""
        outcome = "nothing was written"
        for uri in self.uris:
            try:
                self._engine.discard(uri)
            except RunError as error:
                outcome = f"{uri} is wrong, and could not be removed ({error})"
        return outcome

    @contextmanager
    def _discarding_on_failure(self, uri: str, any_names: bool) -> Iterator[None]:
        """Or the same command, run again, would be refused."""
        try:
            yield
        except BaseException:
            with suppress(RunError):
                self._engine.discard(uri)
                if any_names:
                    self._engine.folders.remove_trees(uri)
            raise
