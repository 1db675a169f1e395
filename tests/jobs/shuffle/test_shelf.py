"""Shelved contents come back as they went, within the budget, or not at all."""

import numpy as np
import pytest

from lsh_core.ragged import Ragged
from mrlsh.errors import RunError
from mrlsh.shuffle.shelf import ShelvedRows, shelve


def shelved(folder, contents, budget, monkeypatch):
    """As three processes would shelve them, in turns."""
    store = ShelvedRows(len(contents), budget, str(folder))
    for turn, numbers in enumerate(np.array_split(np.arange(len(contents))[::-1], 7)):
        assert not store.is_complete()
        monkeypatch.setattr("os.getpid", lambda turn=turn: 1 + turn % 3)
        store.add(numbers, shelve(str(folder), Ragged.from_bytes(contents)[numbers]))
    assert store.is_complete()
    return store


@pytest.mark.parametrize("budget", [1, 300, 2000, 10**6])
def test_every_pair_gets_its_own_contents_once(tmp_path, monkeypatch, budget):
    chance = np.random.default_rng(budget)
    contents = [chance.bytes(size) for size in chance.integers(1, 100, 60)]
    store = shelved(tmp_path, contents, budget, monkeypatch)
    for _ in range(3):
        (left, right), seen = chance.integers(0, 60, (2, 200)), []
        for pairs, rows, i, j in store.tiles(left, right, budget // 2):
            assert len(rows.data) <= max(budget, 200)
            assert rows[i].to_bytes() == [contents[number] for number in left[pairs]]
            assert rows[j].to_bytes() == [contents[number] for number in right[pairs]]
            seen += pairs.tolist()
        assert sorted(seen) == list(range(200))


@pytest.mark.parametrize("harm", [lambda data: data[:-1], lambda data: b"?" + data[1:]])
def test_damage_is_noticed(tmp_path, monkeypatch, harm):
    store = shelved(tmp_path, [b"content %d" % n for n in range(9)], 1000, monkeypatch)
    (tmp_path / "2").write_bytes(harm((tmp_path / "2").read_bytes()))
    with pytest.raises(RunError, match="damaged"):
        list(store.tiles(np.arange(8), np.arange(1, 9), 1000))
