"""Amazon EMR, with its files on S3."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError
from mrjob.parse import is_s3_uri, parse_s3_uri

from mrlsh.errors import RunError, UsageError
from mrlsh.io.bytes.stamps import Stamp
from mrlsh.io.readers.remote import visible
from mrlsh.runners.cluster.emr_cluster import RunCluster, SharingRunner
from mrlsh.runners.cluster.engine import ClusterEngine
from mrlsh.runners.cluster.filesystem import FileSystem
from mrlsh.runners.cluster.job_log import JobLog
from mrlsh.runners.engine import Submission


class S3(FileSystem):
    def __init__(self, client: Any) -> None:
        self._s3 = client

    def files(self, uri: str) -> list[tuple[str, int]] | None:
        found = self._list(uri)
        return None if found is None else _sizes(found)

    def stamps(self, uri: str) -> dict[str, Stamp] | None:
        if (found := self._list(uri)) is None:
            return None
        return {name: found[name] for name, _ in visible(uri, _sizes(found))}

    def head(self, uri: str, size: int) -> bytes:
        with self.errors():
            return bytes(self._get(uri, Range=f"bytes=0-{size - 1}").read())

    def read(self, folder: str, prefix: str) -> Iterator[bytes]:
        for uri, _ in self.files(folder) or ():
            if uri.rpartition("/")[2].startswith(prefix):
                with self.errors():
                    yield from self._get(uri).iter_chunks(1 << 20)

    def put_folder(self, path: Path, uri: str) -> None:
        bucket, key = parse_s3_uri(f"{uri.rstrip('/')}/")
        with self.errors():
            for file in filter(Path.is_file, sorted(path.rglob("*"))):
                self._s3.upload_file(str(file), bucket, f"{key}{file.relative_to(path)}")

    def make_private(self, uri: str) -> None:
        """On S3 that is up to the bucket's policy."""

    def remove(self, folder: str, prefixes: Sequence[str]) -> None:
        files = self.files(folder) or []
        for prefix in prefixes:
            for uri, _ in files:
                if uri.startswith(f"{folder.rstrip('/')}/{prefix}"):
                    bucket, key = parse_s3_uri(uri)
                    with self.errors():
                        self._s3.delete_object(Bucket=bucket, Key=key)

    def write(self, uri: str, data: bytes) -> None:
        bucket, key = parse_s3_uri(uri)
        with self.errors():
            self._s3.put_object(Bucket=bucket, Key=key, Body=data)

    def make_folders(self, *uris: str) -> None:
        """Hadoop moves files only into a folder that it can see."""
        for uri in uris:
            self.write(f"{uri.rstrip('/')}/", b"")

    def remove_trees(self, *uris: str) -> None:
        for uri in uris:
            bucket, key = parse_s3_uri(f"{uri.rstrip('/')}/")
            with self.errors():
                for page in self._s3.get_paginator("list_objects_v2").paginate(
                    Bucket=bucket, Prefix=key
                ):
                    if keys := [{"Key": entry["Key"]} for entry in page.get("Contents", ())]:
                        self._s3.delete_objects(Bucket=bucket, Delete={"Objects": keys})

    def remove_if_empty(self, uri: str) -> None:
        """Such a folder is only a marker, which would pass for an output that exists."""
        if self.files(uri) == []:
            self.remove_trees(uri)

    @contextmanager
    def errors(self) -> Iterator[None]:
        try:
            yield
        except (BotoCoreError, ClientError) as error:
            raise RunError(f"AWS: {error}") from error

    def _list(self, uri: str) -> dict[str, Stamp] | None:
        if not is_s3_uri(uri) or re.search(r"[][*?{}]", uri):
            raise UsageError(f"{uri}: -r emr takes local paths, and s3:// files or folders")
        bucket, key = parse_s3_uri(uri)
        below = f"{key.rstrip('/')}/".lstrip("/")
        with self.errors():
            pages = self._s3.get_paginator("list_objects_v2").paginate(Bucket=bucket, Prefix=key)
            found = {e["Key"]: e for page in pages for e in page.get("Contents", ())}
        names = sorted(name for name in found if name == key or name.startswith(below))
        stamps = [
            Stamp(f"s3://{bucket}/{name}", found[name]["Size"], found[name]["ETag"].strip('"'))
            for name in names
            if not name.endswith(("/", "_$folder$"))
        ]
        return {stamp.file: stamp for stamp in stamps} if names else None

    def _get(self, uri: str, **options: str) -> Any:
        bucket, key = parse_s3_uri(uri)
        return self._s3.get_object(Bucket=bucket, Key=key, **options)["Body"]


def _sizes(stamps: dict[str, Stamp]) -> list[tuple[str, int]]:
    return [(name, stamp.size) for name, stamp in stamps.items()]


class EmrEngine(ClusterEngine):
    runner_class = SharingRunner

    @cached_property
    def filesystem(self) -> S3:
        return S3(self.probe.fs.s3.make_s3_client())

    def make_own_folder(self, uri: str) -> None:
        with self.filesystem.errors():
            self.probe.fs.mkdir(uri)  # and the bucket, which mrjob may only just have named

    def make_runner(self, submission: Submission) -> Any:
        runner = super().make_runner(submission)
        runner.shared = self._cluster
        return runner

    def runner_options(self, submission: Submission) -> dict[str, Any]:
        release = self.configured["release_label"] or self.configured["image_version"]
        if not self.configured["cluster_id"] and re.match(r"(emr-)?[2-6]\.", release):
            raise UsageError(
                f"EMR release {release} has no Python 3.11; start from the configuration that "
                "`mrlsh conf emr` prints, and give it with -c"
            )
        return super().runner_options(submission) | {
            "add_steps_in_batch": True,
            "cloud_tmp_dir": f"{self.own_folder}/",
            "cloud_log_dir": self.configured["cloud_log_dir"],
        }

    def temporary_uri(self, runner: Any) -> str:
        return str(runner._cloud_tmp_dir)

    def cancel(self, runner: Any, log: JobLog) -> None:
        """On the user's cluster, only our steps may end."""
        if self._cluster.ids:
            self._cluster.end()
        elif runner._step_ids:
            runner.make_emr_client().cancel_steps(
                ClusterId=runner._cluster_id, StepIds=runner._step_ids
            )

    @cached_property
    def _cluster(self) -> RunCluster:
        cluster = RunCluster(self.probe.make_emr_client())
        self._stack.callback(self._end_cluster, cluster)
        return cluster

    def _end_cluster(self, cluster: RunCluster) -> None:
        cluster.end()
        if not cluster.has_failed and {"ALL", "LOGS"} & set(self.configured["cleanup"]):
            for name in cluster.ids:
                self._remove_quietly(f"{self.configured['cloud_log_dir']}{name}")
