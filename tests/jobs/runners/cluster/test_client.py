"""Hadoop's client, as a script that prints a listing and notes its calls."""

import pytest

from mrlsh.runners.cluster.hadoop_client import HadoopClient


def client_with(names, tmp_path):
    # An object store may name no owner or group.
    lines = (f"-rw-rw-rw-   1          7 2024-05-06 07:08 {name}\n" for name in names)
    (tmp_path / "listing").write_text("".join(lines))
    script = f"""echo "$2" >> {tmp_path}/calls
        if [ "$2" = -ls ]; then cat {tmp_path}/listing; else echo 7 1714979280123; fi"""
    return HadoopClient(["/bin/sh", "-c", script, "hadoop"])


@pytest.mark.parametrize("root", ["s3a://lake", "gs://lake", "abfs://lake@account.example"])
def test_any_scheme_is_passed_on(root, tmp_path):
    name = f"{root}/in/a b.jsonl"
    stamps = client_with([name, f"{root}/in/_SUCCESS"], tmp_path).stamps(f"{root}/in")
    assert {name: stamp.size for name, stamp in stamps.items()} == {name: 7}


def test_many_files_take_one_call_and_keep_their_stamps_when_others_go(tmp_path):
    names = [f"hdfs:///in/{number:04}.jsonl" for number in range(1001)]
    client = client_with(names, tmp_path)
    before = client.stamps("hdfs:///in")
    assert list(before) == names
    client_with(names[:1], tmp_path)
    assert client.stamps("hdfs:///in") == {names[0]: before[names[0]]}
    assert (tmp_path / "calls").read_text().split() == ["-ls", "-ls"]
