"""The steps that are submitted to EMR, run on the test cluster."""

import io
import subprocess
import tempfile
import uuid
from pathlib import Path

import pandas as pd
import pytest
from bucket import BUCKET
from cluster import HADOOP, PYTHON_VERSION, STREAMING_JAR, hadoop, make_bare_python
from support import corpus, mrlsh

from mrlsh.runners.cluster import audit

CHECK_COUNTS = audit.check_counts


class Mirror:
    """Runs each step on the test cluster, where a folder of HDFS stands for S3."""

    def __init__(self, amazon, folder):
        self.amazon, self.folder, self.copied = amazon, folder, set()
        self.uri = f"hdfs:///tests/{uuid.uuid4().hex}"
        hadoop("fs", "-mkdir", "-p", self.uri)
        (folder / "node").mkdir()
        moving = f'"${{@/#s3:\\/\\//{self.uri}/}}"'
        for name, command in (
            ("python3.11", f'{make_bare_python(folder / "bare")} "$@"'),
            ("hadoop", f"{HADOOP} {moving}"),
        ):
            (folder / "node" / name).write_text(f"#!/bin/bash\nexec {command}\n")
            (folder / "node" / name).chmod(0o755)

    def run_step(self, arguments):
        here = Path(tempfile.mkdtemp(dir=self.folder))
        (here / BUCKET).mkdir()
        for key in set(self.amazon.keys("")) - self.copied:
            (here / BUCKET / key.rpartition("/")[0]).mkdir(parents=True, exist_ok=True)
            if not key.endswith("/"):
                self.amazon.s3.download_file(BUCKET, key, str(here / BUCKET / key))
            self.copied.add(key)
        hadoop("fs", "-put", "-f", here / BUCKET, self.uri)

        moved = [argument.replace("s3://", f"{self.uri}/") for argument in arguments[1:]]
        path = ["-cmdenv", f"PATH={self.folder / 'node'}:/usr/bin:/bin"]
        done = subprocess.run([HADOOP, "jar", STREAMING_JAR, *moved, *path], check=False)

        hadoop("fs", "-get", f"{self.uri}/{BUCKET}", here / "after")
        for file in filter(Path.is_file, (here / "after").rglob("*")):
            if (key := str(file.relative_to(here / "after"))) not in self.copied:
                self.amazon.s3.upload_file(str(file), BUCKET, key)
                self.copied.add(key)
        return "FAILED" if done.returncode else "COMPLETED"


@pytest.mark.hadoop
def test_the_recorded_steps_of_a_parquet_dedup_run_on_hadoop(amazon, tmp_path, monkeypatch):
    """Three jobs on bare nodes, with only their addresses changed."""
    monkeypatch.setattr(audit, "check_counts", CHECK_COUNTS)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path.parent / "cache"))
    texts, names = list(corpus(100).values()), ["2023/000.parquet", "2024/000.parquet"]
    for number, name in enumerate(names):
        (path := tmp_path / "web" / name).parent.mkdir(parents=True)
        pd.DataFrame({"text": texts[number::2], "score": range(50)}).to_parquet(path)
        amazon.s3.upload_file(str(path), BUCKET, f"web/{name}")
    amazon.run_step = Mirror(amazon, tmp_path).run_step

    options = ["--keep", "first", "--workers", 2]
    places = [f"s3://{BUCKET}/web/20*/", "-o", f"s3://{BUCKET}/out/"]
    nodes = ["--node-python", PYTHON_VERSION, "--cluster-id", amazon.start_own_cluster()]
    outcome = amazon.mrlsh("dedup", *places, *options, *nodes)
    assert outcome.status == 0, outcome.err
    assert len(amazon.steps()) == 3
    assert amazon.keys("out/") == [f"out/{name}" for name in [*names, "_SUCCESS"]]
    assert amazon.keys("mrlsh") == []

    assert (
        mrlsh("dedup", tmp_path / "web", "-o", tmp_path / "out", "--mirror", *options).status == 0
    )
    for name in names:
        data = amazon.s3.get_object(Bucket=BUCKET, Key=f"out/{name}")["Body"].read()
        kept = pd.read_parquet(io.BytesIO(data))
        assert 0 < len(kept) < 50
        assert kept.equals(pd.read_parquet(tmp_path / "out" / name))
