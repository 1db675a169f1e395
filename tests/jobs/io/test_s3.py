"""``-r local`` on moto's S3 gives what it gives on a local folder."""

import gzip
import io
import json
import shutil
import sys

import boto3
import pandas as pd
import pytest
from botocore.awsrequest import AWSResponse
from botocore.endpoint import Endpoint
from botocore.exceptions import ReadTimeoutError
from botocore.response import StreamingBody
from bucket import BUCKET, mocked_aws
from moto.s3.models import s3_backends
from support import corpus, mrlsh, write_jsonl
from urllib3 import HTTPResponse

import mrlsh as api
from mrlsh.io.s3.store import Store

S3 = f"s3://{BUCKET}"


class Bucket:
    """Has the files of a local folder. ``meddle`` sees each request, and may answer it."""

    def __init__(self, root):
        self.root, self.client = root, boto3.client("s3")
        self.meddle = lambda request: None

    def put(self, key, data):
        (self.root / key).parent.mkdir(parents=True, exist_ok=True)
        (self.root / key).write_bytes(data)
        self.client.put_object(Bucket=BUCKET, Key=key, Body=data)

    def below(self, prefix):
        pages = self.client.get_paginator("list_objects_v2").paginate(Bucket=BUCKET, Prefix=prefix)
        keys = [entry["Key"] for page in pages for entry in page.get("Contents", ())]
        read = (self.client.get_object(Bucket=BUCKET, Key=key)["Body"].read() for key in keys)
        return {key.removeprefix(prefix): data for key, data in zip(keys, read, strict=True)}

    def both(self, command):
        """The rows from S3, which must be those from the disk. @ stands for either root."""
        here, there = (mrlsh(*command.replace("@", str(at)).split()) for at in (self.root, S3))
        assert (here.status, there.status) == (0, 0), here.err + there.err
        assert there.out == here.out.replace(str(self.root), S3)
        assert there.err.split("\n")[1:] == here.err.replace(str(self.root), S3).split("\n")[1:]
        return there.rows


def refusal(status, code):
    parsed = {"Error": {"Code": code}, "ResponseMetadata": {"HTTPStatusCode": status}}
    return (
        AWSResponse("", status, {}, HTTPResponse(io.BytesIO(), preload_content=False)),
        parsed,
    ), None


@pytest.fixture
def bucket(tmp_path, monkeypatch):
    send = Endpoint._do_get_response

    def meddled(endpoint, request, operation, context):
        return bucket.meddle(request) or send(endpoint, request, operation, context)

    with mocked_aws(monkeypatch):
        bucket = Bucket(tmp_path / "disk")
        texts = list(corpus(90).values())
        for shard, name in enumerate(["a/1.jsonl.gz", "a-b/x [1]#?.jsonl", "lang=de/3.jsonl"]):
            data = "".join(json.dumps({"text": text}) + "\n" for text in texts[shard::3]).encode()
            bucket.put(f"in/{name}", gzip.compress(data) if name.endswith(".gz") else data)
        for name in ("_SUCCESS", "README.md", ".git/config", "a/_temporary/0/1.jsonl"):
            bucket.put(f"in/{name}", b"no records")
        bucket.put("ids.jsonl", write_jsonl(tmp_path / "ids.jsonl", corpus(40)).read_bytes())
        for marker in ("in", "in/a/"):
            bucket.client.put_object(Bucket=BUCKET, Key=marker, Body=b"")
        monkeypatch.setattr(Endpoint, "_do_get_response", meddled)
        monkeypatch.setattr("botocore.endpoint.time.sleep", lambda seconds: None)
        yield bucket


@pytest.mark.parametrize(
    "command",
    [
        "pairs @/in",
        "pairs @/in/ --route --workers 2 -q",
        "clusters @/ids.jsonl",
        "pairs @/ids.jsonl --against @/in/",
        "signatures @/in/a/1.jsonl.gz",
        "plan @/ids.jsonl",
    ],
)
def test_commands_print_the_same(bucket, command):
    assert bucket.both(command)


def test_a_folder_is_mirrored_and_marked_last(bucket):
    bucket.client.put_object(Bucket=BUCKET, Key="out/", Body=b"")
    puts = []
    bucket.meddle = lambda request: request.method == "PUT" and puts.append(request.url)
    bucket.both("dedup @/in -o @/out/ --removed @/removed.csv")
    out = bucket.root / "out"
    files = {str(f.relative_to(out)): f.read_bytes() for f in out.rglob("*") if f.is_file()}
    assert len(files) == 3
    assert bucket.below("out/") == files | {"": b"", "_SUCCESS": b""}
    assert puts[-1].endswith("/out/_SUCCESS")
    removed = (bucket.root / "removed.csv").read_text().replace(str(bucket.root), S3)
    assert bucket.below("removed.csv") == {"": removed.encode()}


def test_a_key_with_two_slashes_is_mirrored_inside_the_output(bucket, tmp_path):
    key, line = f"{tmp_path}/stray/a.jsonl", b'{"text": "one"}\n'
    bucket.client.put_object(Bucket=BUCKET, Key=f"odd/{key}", Body=line)
    assert mrlsh("dedup", f"{S3}/odd", "--mirror", "-o", f"{S3}/out").status == 0
    assert bucket.below("out/") == {key.lstrip("/"): line, "_SUCCESS": b""}
    assert not (tmp_path / "stray").exists()


def test_a_file_has_the_format_of_its_name_and_a_folder_gets_a_part(bucket):
    bucket.both("pairs @/ids.jsonl -o @/pairs.parquet --stats @/stats.json")
    assert bucket.below("pairs.parquet") == {"": (bucket.root / "pairs.parquet").read_bytes()}
    assert json.loads(bucket.below("stats.json")[""])["records"] == 40
    assert mrlsh("pairs", f"{S3}/ids.jsonl", "-o", f"{S3}/pairs/").status == 0
    table = mrlsh("pairs", bucket.root / "ids.jsonl").out.encode()
    assert bucket.below("pairs/") == {"part-00000": table, "_SUCCESS": b""}


@pytest.mark.parametrize("given", ["t", "t/*", "t/*/*.parquet"])
def test_partition_folders_become_columns(bucket, given):
    for lang in ("de", "en"):
        bucket.put(f"t/lang={lang}/0.parquet", pd.DataFrame({"text": [lang, "a"]}).to_parquet())
    result = api.dedup(f"{S3}/{given}", output=f"{S3}/kept.parquet", keep="first")
    assert result.mask.tolist() == [True, True, True, False]
    kept = pd.read_parquet(io.BytesIO(bucket.below("kept.parquet")[""]))
    assert kept.to_dict("list") == {"text": ["de", "a", "en"], "lang": ["de", "de", "en"]}


@pytest.mark.parametrize(
    ("pattern", "files"),
    [
        ("in/*/*.jsonl*", 3),
        ("in/a*", 2),
        ("in/*/", 3),
        ("in/{a,lang=??}/[0-9].*", 2),
        ("in/*/[!1x]*l", 1),
        ("in/a-b/x [1]#?.jsonl", 1),
        (r"in/*/x \[1\]*", 1),
    ],
)
def test_patterns(bucket, pattern, files):
    assert api.pairs(f"{S3}/{pattern}").stats["records"] == 30 * files


def test_more_than_a_page_of_keys(bucket):
    (bucket.root / "texts").mkdir()
    for number in range(1003):
        key, text = f"texts/{number:04}.txt", b"text %d" % (number % 1002)
        (bucket.root / key).write_bytes(text)
        s3_backends["123456789012"]["aws"].put_object(BUCKET, key, text)
    [row] = bucket.both("pairs @/texts")
    assert row[:2] == [f"{S3}/texts/0000.txt", f"{S3}/texts/1002.txt"]


def test_passing_errors_are_retried(bucket):
    seen = []

    def fail_twice(request):
        seen.append(key := (request.method, request.url))
        return refusal(503, "SlowDown") if seen.count(key) <= 2 else None

    bucket.meddle = fail_twice
    bucket.both("dedup @/ids.jsonl -o @/kept.jsonl")
    assert bucket.below("kept.jsonl") == {"": (bucket.root / "kept.jsonl").read_bytes()}


@pytest.mark.parametrize("key", ["in/lang=de/3.jsonl", "in/new.jsonl"])
def test_a_changed_object_fails_the_run_and_a_new_one_does_not(bucket, monkeypatch, key):
    download, old = Store.download, (bucket.root / "in/lang=de/3.jsonl").read_bytes()

    def download_and_change(*arguments):
        download(*arguments)
        bucket.put(key, old.replace(b"w", b"v"))

    monkeypatch.setattr(Store, "download", download_and_change)
    outcome = mrlsh("dedup", f"{S3}/in", "-o", f"{S3}/out/")
    is_new = "new" in key
    assert (outcome.status, bool(bucket.below("out/"))) == (0 if is_new else 1, is_new)
    assert is_new or f"{S3}/{key}: was changed or replaced" in outcome.err


def test_a_download_that_breaks_off_is_tried_again(bucket, monkeypatch):
    read, breaks = StreamingBody.read, [ReadTimeoutError(endpoint_url="")] * 2

    def break_off(body, amt=None):
        if breaks:
            raise breaks.pop()
        return read(body, amt)

    monkeypatch.setattr(StreamingBody, "read", break_off)
    assert bucket.both("pairs @/ids.jsonl")
    assert not breaks


def test_a_failed_upload_leaves_nothing(bucket):
    bucket.meddle = lambda r: r.method == "PUT" and "3.jsonl" in r.url and refusal(403, "Denied")
    outcome = mrlsh("dedup", f"{S3}/in", "-o", f"{S3}/out/", "--removed", bucket.root / "gone.tsv")
    assert (outcome.status, "out/lang=de/3.jsonl: " in outcome.err) == (1, True)
    assert bucket.below("out/") == {}
    assert not (bucket.root / "gone.tsv").exists()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("pairs @/absent", "absent: No such file"),
        ("pairs @/i", "i: No such file"),
        ("pairs @/in/*.csv", "No such file"),
        ("pairs @/in/{a", "is not closed"),
        ("pairs @-2/in", "No such bucket"),
        ("pairs @/in @/in/a", "is given twice"),
        ("pairs hdfs:///in", "give -r hadoop"),
        ("dedup @/*.jsonl -o @/ids.jsonl", "is an input"),
        ("dedup @/in -o @/in/out/", "inside the input folder"),
        ("dedup @/ids.jsonl -o @/in", "is a folder that is not empty"),
        ("dedup @/in -o @/out/ --removed @/out/r.tsv", "inside another"),
        ("pairs @/in -o @/locked.tsv", "locked.tsv: cannot be written"),
        ("pairs @/in -o @/pairs.xlsx", "results are written as"),
    ],
)
def test_refusals(bucket, command, cause):
    before = bucket.below("")
    bucket.meddle = lambda r: r.method == "POST" and "locked" in r.url and refusal(403, "Denied")
    outcome = mrlsh(*command.replace("@", S3).split())
    assert (outcome.status, cause in outcome.err) == (2, True), outcome.err
    assert bucket.below("") == before


def test_a_small_disk_and_a_missing_extra_are_named(bucket, monkeypatch):
    usage = shutil.disk_usage(bucket.root)._replace(free=10)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    assert "--tmp-dir" in mrlsh("pairs", f"{S3}/in").err
    monkeypatch.setitem(sys.modules, "boto3", None)
    assert "mrlsh[s3]" in mrlsh("pairs", f"{S3}/in").err
