"""Blocks survive both wires and the spill files, and damage is never read as data."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsh_core.ragged import Ragged
from mrlsh.errors import RunError
from mrlsh.shuffle import packed, partitions, plain
from mrlsh.shuffle.blocks import BigEntries, Buckets, Copies, Documents, Entries, Matches, Records
from mrlsh.shuffle.row_store import RowStore
from mrlsh.shuffle.spill import Spool, grouped

KEY = ("bucket", 0)
WORD = st.integers(0, 2**64 - 1)


@st.composite
def blocks(draw):
    rows = draw(st.integers(1, 5))

    def column(item, count=rows):
        return draw(st.lists(item, min_size=count, max_size=count))

    def ids(count=rows):
        return np.array(column(WORD, 2 * count), np.uint64).reshape(count, 2)

    def id_lists():
        lengths = np.array(column(st.integers(0, 3)))
        return Ragged.from_lengths(ids(int(lengths.sum())), lengths)

    def strings():
        return Ragged.from_bytes(column(st.binary(max_size=9) | st.text().map(str.encode)))

    def ints():
        return np.array(column(st.integers(0, 2**62)))

    def mask():
        return np.array(column(st.booleans()))

    makers = [
        lambda: Records(ints(), strings(), strings(), draw(st.sampled_from([None, 1])) and ints()),
        lambda: Entries(ids()[:, 0], ids()),
        lambda: Entries(ids()[:, 0], ids(), np.array(column(st.booleans()))),
        lambda: BigEntries(ids(), ids()[:, 0], ids()[:, 0], mask(), mask(), mask()),
        lambda: Documents(ids(), strings(), strings()),
        lambda: Copies(ids(), ints(), strings(), ints()[:, None]),
        lambda: Buckets(id_lists(), id_lists()),
        lambda: Matches(ids(), ids(), np.array(column(st.floats(0, 1e100) | st.just(np.nan)))),
    ]
    return draw(st.sampled_from(makers))()


def flat(block):
    return b"".join(block.pack())


@pytest.mark.parametrize("wire", [packed, plain])
@given(block=blocks(), hadoop_adds=st.sampled_from([b"", b"\t"]))
def test_a_block_round_trips_as_ascii_lines(wire, block, hadoop_adds):
    lines = list(wire.write(KEY, block))
    assert all(line.isascii() and line.splitlines() == [line[:-1]] for line in lines)
    [(key, back)] = wire.read(line[:-1] + hadoop_adds + b"\n" for line in lines)
    assert (key, flat(back)) == (KEY, flat(block))


@pytest.mark.parametrize("wire", [packed, plain])
@given(block=blocks(), place=st.floats(0, 1), byte=st.integers(33, 126), cut=st.booleans())
def test_a_damaged_line_is_an_error_or_harmless(wire, block, place, byte, cut):
    line = next(wire.write(KEY, block))
    at = int(place * (len(line) - 2))
    damaged = line[:at] + (b"" if cut else bytes([byte]) + line[at + 1 :])
    try:
        [(key, back)] = wire.read([damaged])
    except RunError as error:
        assert "damaged" in str(error)
    else:
        # A plain line is for people to read and edit. It has no checksum, but must make sense.
        assert wire is plain or (key, flat(back)) == (KEY, flat(block))
        assert len(back) == 1 or wire is packed


@pytest.mark.parametrize("wire", ["packed", "plain"])
@pytest.mark.parametrize("damage", [lambda d: d[:-1], lambda d: d[:-9] + b"7" + d[-8:]])
def test_a_damaged_partition_is_detected(wire, damage, tmp_path):
    block = Entries(np.arange(9, dtype=np.uint64), np.ones((9, 2), np.uint64))
    part = partitions.Part(tmp_path / "part", wire)
    part.write(iter([(KEY, block)]))
    part.close()
    [(_, piece)] = partitions.index([tmp_path])
    assert list(map(flat, partitions.read([piece], wire))) == [flat(block)]
    (tmp_path / "part").write_bytes(damage((tmp_path / "part").read_bytes()))
    with pytest.raises(RunError, match="damaged"):
        list(partitions.read([piece], wire))


@given(st.lists(blocks(), max_size=4), st.integers(0, 500))
def test_a_spool_gives_its_blocks_back(some, budget):
    spool = Spool(budget, None)
    for block in some:
        spool.append(block)
    assert list(map(flat, spool)) == list(map(flat, some))


def test_grouping_within_a_budget_keeps_equal_keys_together():
    keys = np.random.default_rng(0).integers(0, 500, (20, 200)).astype(np.uint64)
    pieces = [Entries(row, np.zeros((200, 2), np.uint64)) for row in keys]
    groups = list(grouped(pieces, lambda block: block.key, 10_000, None))
    assert max(group.nbytes for group in groups) < 20_000
    assert sorted(np.concatenate([group.key for group in groups])) == sorted(keys.ravel())
    assert sum(len(set(group.key)) for group in groups) == len(set(keys.ravel()))


@pytest.mark.parametrize("budget", [0, 300, 10_000])
def test_a_store_covers_every_pair_with_its_rows(budget):
    random = np.random.default_rng(1)
    rows = [random.bytes(length) for length in random.integers(0, 40, 60)]
    store = RowStore(60, budget, None)
    for numbers in np.split(random.permutation(60), 6):
        store.add(numbers, Ragged.from_bytes([rows[number] for number in numbers]))
    left, right = random.integers(0, 60, (2, 300))
    seen = []
    for pairs, tile, i, j in store.tiles(left, right, 400):
        assert len(tile.data) <= 400
        assert tile[i].to_bytes() == [rows[number] for number in left[pairs]]
        assert tile[j].to_bytes() == [rows[number] for number in right[pairs]]
        seen += pairs.tolist()
    assert sorted(seen) == list(range(300))
