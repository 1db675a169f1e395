"""Shelved contents come back as they went, or not at all."""

import numpy as np
import pytest

from lsh_core.ragged import Ragged
from mrlsh.errors import RunError
from mrlsh.shuffle.shelf import ShelvedRows, shelve

pytestmark = pytest.mark.parametrize("item", [np.uint8, np.uint64])


def shelved(folder, contents, item, monkeypatch):
    """As three processes would shelve them, in turns."""
    store = ShelvedRows(len(contents), str(folder), item)
    for turn, numbers in enumerate(np.array_split(np.arange(len(contents))[::-1], 7)):
        assert not store.is_complete()
        monkeypatch.setattr("os.getpid", lambda turn=turn: 1 + turn % 3)
        store.add(numbers, shelve(str(folder), Ragged.from_bytes(contents)[numbers].view(item)))
    assert store.is_complete()
    return store


def test_any_documents_get_their_own_contents(tmp_path, monkeypatch, item):
    chance = np.random.default_rng(0)
    contents = [chance.bytes(8 * size) for size in chance.integers(1, 13, 60)]
    store = shelved(tmp_path, contents, item, monkeypatch)
    for count in (1, 5, 30, 60):
        asked = chance.permutation(60)[:count]
        numbers, rows = store.take(asked)
        assert sorted(numbers) == sorted(asked) and rows.data.dtype == item
        assert rows.view(np.uint8).to_bytes() == [contents[number] for number in numbers]


@pytest.mark.parametrize("harm", [lambda data: data[:-1], lambda data: b"?" + data[1:]])
def test_damage_is_noticed(tmp_path, monkeypatch, harm, item):
    store = shelved(tmp_path, [b"content%d" % n for n in range(9)], item, monkeypatch)
    (tmp_path / "2").write_bytes(harm((tmp_path / "2").read_bytes()))
    with pytest.raises(RunError, match="damaged"):
        store.take(np.arange(9))
