from queue import Queue

import pytest

from mrlsh.driver import watching


@pytest.mark.parametrize("name", ["kept", "kept/part/one.txt"])
def test_progress_follows_what_is_written(name, tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "_SHORTEST_PAUSE", 0.001)
    shares, path = Queue(), tmp_path / name
    with watching.watching(tmp_path / "kept", 100, lambda _, share: shares.put(share)):
        path.parent.mkdir(parents=True, exist_ok=True)
        for size, share in ((25, 0.25), (300, 1)):
            path.write_bytes(bytes(size))
            assert any(shares.get(timeout=60) == share for _ in range(1000))
