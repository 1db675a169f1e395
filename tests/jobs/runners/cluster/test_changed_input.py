"""Remote input that changes during a run. S3 is moto's, and HDFS a folder behind a fake client.

No job runs: each finds nothing, and leaves the files that Hadoop would.
"""

import glob
import os
import shutil
from pathlib import Path

import boto3
import pytest
from moto import mock_aws
from support import mrlsh

from mrlsh.runners.cluster import audit, emr, hadoop, hadoop_client

LINE = b'{"id": "a", "text": "x"}\n'


class Hdfs:
    root = "hdfs:///data"

    def __init__(self):
        self.options = ["-r", "hadoop", "--hadoop-bin", "true"]
        self.options += ["--hadoop-tmp-dir", f"{self.root}/tmp"]
        self.milliseconds = 0

    def put(self, name, data):
        path = Path("data", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        self.milliseconds += 1  # all within the minute that a listing shows
        os.utime(path, ns=(0, self.milliseconds * 10**6))

    def remove(self, name):
        Path("data", name).unlink()

    def names(self):
        return sorted(str(p.relative_to("data")) for p in Path("data").rglob("*") if p.is_file())

    def call(self, _, command, *arguments):
        patterns = [each[len("hdfs:///") :] for each in arguments if each.startswith("hdfs:///")]
        if command == "-mkdir":
            for folder in patterns:
                os.makedirs(folder, exist_ok=True)
        elif command == "-put":
            copy = shutil.copytree if os.path.isdir(arguments[-2]) else shutil.copyfile
            copy(arguments[-2], patterns[0])
        elif command == "-mv":
            os.rename(*patterns)
        elif command != "-chmod":
            yield from self.on_matches(command, patterns)

    def on_matches(self, command, patterns):
        paths = [Path(path) for pattern in patterns for path in glob.glob(pattern)]
        if not paths and command != "-rm":
            raise hadoop_client._Absent("No such file or directory")
        for path in paths:
            if command == "-ls":
                for file in filter(Path.is_file, [path, *path.rglob("*")]):
                    size = file.stat().st_size
                    yield f"-rw-r--r--   1 u g {size} 1970-01-01 00:00 hdfs:///{file}\n".encode()
            elif command == "-stat":
                yield f"{path.stat().st_size} {path.stat().st_mtime_ns // 10**6}\n".encode()
            elif command == "-cat":
                yield path.read_bytes()
            elif command == "-rm" and path.is_dir():
                shutil.rmtree(path)
            else:
                {"-rm": Path.unlink, "-rmdir": Path.rmdir}[command](path)


class S3:
    root = "s3://bucket"

    def __init__(self):
        self.options = ["-r", "emr", "--cloud-tmp-dir", f"{self.root}/tmp"]
        self.bucket = boto3.resource("s3").create_bucket(Bucket="bucket")

    def put(self, name, data):
        self.bucket.put_object(Key=name, Body=data)

    def remove(self, name):
        self.bucket.Object(name).delete()

    def names(self):
        return sorted(entry.key for entry in self.bucket.objects.all())


class Job:
    def __init__(self, store, submission):
        self.store, self.submission = store, submission
        self.expected_counts, self.split_files, self.statistics = {}, 0, Path(os.devnull)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def run(self):
        store, name = self.store, self.submission.job_class.__name__
        store.read.append([source.label for source in self.submission.sources.values()])
        store.during.get(name, lambda store: None)(store)
        if output := self.submission.output:
            for file in ("part-0", "_SUCCESS"):
                store.put(f"{output.removeprefix(store.root + '/')}/{file}", LINE)

    def get_output_dir(self):
        return self.submission.output or f"{self.store.root}/tmp"


@pytest.fixture(params=[Hdfs, S3])
def store(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("ACCESS_KEY_ID", "SECRET_ACCESS_KEY", "SESSION_TOKEN"):
        monkeypatch.setenv(f"AWS_{name}", "testing")
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_DEFAULT_REGION", "us-east-1")
    monkeypatch.delenv("AWS_PROFILE", raising=False)
    with mock_aws():
        store = request.param()
        store.during, store.read = {}, []
        monkeypatch.setattr(hadoop_client.HadoopClient, "call", lambda _, *line: store.call(*line))
        for engine in (hadoop.HadoopEngine, emr.EmrEngine):
            monkeypatch.setattr(engine, "make_runner", lambda _, job: Job(store, job))
        monkeypatch.setattr(audit, "check_counts", lambda *_: None)
        store.put("in/a.jsonl", LINE)
        store.put("in/b.jsonl", LINE)
        yield store


def run(store, line):
    return mrlsh(*line.replace("@", f"{store.root}/").split(), *store.options)


def rewrite(store):
    store.put("in/b.jsonl", LINE.replace(b'"x"', b'"y"'))


def grow(store):
    store.put("in/b.jsonl", LINE * 2)


def remove(store):
    store.remove("in/b.jsonl")


def add(store):
    store.put("in/c.jsonl", LINE)


@pytest.mark.parametrize(
    ("line", "job", "change", "cause"),
    [
        ("dedup @in -o @out", "MRFilter", rewrite, "b.jsonl: was changed"),
        ("dedup @in -o @out", "MRSimilarPairs", grow, "b.jsonl: changed from 25 to 50"),
        ("dedup @in -o kept.jsonl", "MRFilter", remove, "b.jsonl: was removed"),
        ("pairs @in -o @out", "MRSimilarPairs", add, "c.jsonl: was added"),
        ("signatures @in -o @out", "MRSign", rewrite, "b.jsonl: was changed"),
    ],
)
def test_a_change_leaves_no_output(store, line, job, change, cause):
    store.during[job] = change
    result = run(store, line)
    assert (result.status, result.out) == (1, "")
    assert f"{store.root}/in/{cause}" in result.err
    assert all(name.startswith("in/") for name in store.names())
    assert not Path("kept.jsonl").exists() and not Path("data/out").exists()


def test_hidden_files_and_our_own_output_are_no_change(store):
    store.during["MRFilter"] = lambda store: store.put("in/_log", LINE)
    result = run(store, "dedup @in -o @in/out")
    assert result.status == 0, result.err
    assert "in/out/_SUCCESS" in store.names()


def test_a_remote_input_is_left_out_of_the_reference(store):
    result = run(store, "dedup @in/a.jsonl --against @in -o @out")
    assert "left 1 input file out of the reference" in result.err
    assert store.read[0] == [f"{store.root}/in/a.jsonl", f"{store.root}/in/b.jsonl"]


@pytest.mark.parametrize("place", ["-o @out[1]", "--removed @gone*", "--work-dir @a,b"])
def test_a_folder_that_hadoop_would_misread_is_refused_before_any_job(store, place):
    result = run(store, f"dedup @in -o @out {place}")
    assert (result.status, store.read) == (2, [])
    assert f"{place.partition('@')[2]}: Hadoop " in result.err
