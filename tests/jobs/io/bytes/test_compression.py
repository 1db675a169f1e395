import bz2
import gzip
import io
import lzma
import random
import threading
import zlib
from pathlib import Path

import pytest
import zstandard
from support import corpus

from mrlsh.errors import InputError
from mrlsh.io.bytes import packing
from mrlsh.io.bytes.compression import created, unpack
from mrlsh.io.parallel.cores import Cores

TEXT = "\n".join(corpus(300).values()).encode()
FIRST_MEMBER = {
    "gz": lambda: zlib.decompressobj(31),
    "zst": lambda: zstandard.ZstdDecompressor().decompressobj(),
    "bz2": bz2.BZ2Decompressor,
    "xz": lzma.LZMADecompressor,
}


@pytest.fixture(params=["installed", "standard"])
def library(request, monkeypatch):
    if request.param == "standard":
        monkeypatch.setattr(packing, "fastest_zlib", lambda: zlib)


def written(name, data, cores, step):
    with created(Path(name), name, Cores(cores)) as out:
        for start in range(0, len(data), step):
            out.write(data[start : start + step])
    return Path(name).read_bytes()


def check_one_member(suffix, data):
    packed = written(f"out.{suffix}", data, 1, 100_000)
    assert written(f"out.{suffix}", data, 3, 1_234_567) == packed
    member = FIRST_MEMBER[suffix]()
    assert member.decompress(packed) == data
    assert member.eof and not member.unused_data


@pytest.mark.parametrize("size", [0, 1, 1 << 20, 3_000_000])
def test_gzip_is_one_member_and_the_same_on_any_cores(size, library):
    check_one_member("gz", (TEXT * 30)[:size])


@pytest.mark.parametrize("size", [0, 1, 8 << 20, 20_000_000])
def test_zstd_is_one_frame_and_the_same_on_any_cores(size):
    check_one_member("zst", (TEXT * 200)[:size])


@pytest.mark.parametrize("suffix", ["bz2", "xz"])
@pytest.mark.parametrize("size", [0, 1, 1000, 140_000])
def test_the_blocks_of_bzip2_and_xz_make_one_stream(suffix, size, monkeypatch):
    for member in (packing.Bzip2, packing.Xz):
        monkeypatch.setattr(member, "block_bytes", 1000)
    check_one_member(suffix, TEXT[:size])


def test_a_stopped_run_gives_up_its_xz_block(monkeypatch):
    member, begun, steps = packing.Xz(), threading.Event(), []

    class Packer:
        def __init__(self, check):
            pass

        def compress(self, data):
            steps.append(data)
            begun.set()
            assert closing.wait(60)
            return b""

    closing, close = threading.Event(), packing.Conveyor.close
    monkeypatch.setattr(packing.Conveyor, "close", lambda self: (closing.set(), close(self)))
    monkeypatch.setattr(lzma, "LZMACompressor", Packer)
    with packing.BlockWriter(io.BytesIO(), member, Cores(2)) as writer:
        writer.write(bytes(member.block_bytes))
        assert begun.wait(60)
    assert len(steps) == 1


def test_a_bzip2_block_holds_the_data_that_grow_most():
    runs = b"".join(bytes([byte]) * 4 for byte in random.Random(0).randbytes(200_000))
    check_one_member("bz2", runs)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:-1], "truncated"),
        (lambda data: data + data[:50], "truncated"),
        (lambda data: data + b"junk", "damaged .*header check"),
        (lambda data: data[:-8] + bytes(4) + data[-4:], "damaged .*data check"),
    ],
)
def test_either_library_refuses_a_damaged_gzip(damage, cause, library):
    packed = gzip.compress(TEXT)
    assert b"".join(unpack(io.BytesIO(packed + bytes(9) + packed), "in")) == 2 * TEXT
    with pytest.raises(InputError, match=cause):
        list(unpack(io.BytesIO(damage(packed)), "in"))
