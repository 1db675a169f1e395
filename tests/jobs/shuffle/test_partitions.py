import numpy as np
import pytest

from mrlsh.shuffle import partitions
from mrlsh.shuffle.blocks import Entries


@pytest.mark.parametrize("is_held", [True, False])
def test_a_listing_gives_each_key_its_own_pieces_in_order(is_held, tmp_path, monkeypatch):
    for number in range(3):
        part = partitions.Part(tmp_path / f"part-{number}", "packed")
        for shard in (0, 1, 2, 1):
            keys = np.array([10 * shard + number], np.uint64)
            part.write(iter([(("bucket", shard), Entries(keys, np.ones((1, 2), np.uint64)))]))
        part.close()
    if not is_held:
        monkeypatch.setattr(partitions, "_MOST_HELD_BYTES", 700)  # passed at the second part
    listing = partitions.Listing([tmp_path])
    for index in tmp_path.glob("*.index") if is_held else ():
        index.unlink()

    keys, pieces = zip(*listing.pieces([("bucket", 1)]), strict=True)
    assert set(keys) == {("bucket", 1)}
    assert [block.key[0] for block in partitions.read(pieces, "packed")] == [10, 10, 11, 11, 12, 12]
    assert listing.sizes[keys[0], Entries.kind] == sum(piece.size for piece in pieces)
