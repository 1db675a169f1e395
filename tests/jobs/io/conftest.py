from pathlib import Path

import pytest

from mrlsh.config.reading import Reading
from mrlsh.io.discover import discover


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def put():
    """Writes a file of text or bytes, and gives its name."""

    def put(name, data):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(data.encode() if isinstance(data, str) else data)
        return name

    return put


@pytest.fixture
def read(tmp_path):
    """Gives the (name, content) of each record behind a path. None may be bad."""

    def read(path, **options):
        sources = discover([path], Reading(**options), tmp_path)
        batches = [batch for source in sources for batch in source.batches()]
        assert [bad for batch in batches for bad in batch.bad] == []
        return [
            (name, content if isinstance(content, str) else list(content))
            for batch in batches
            for name, content in zip(batch.names, batch.contents, strict=True)
        ]

    return read
