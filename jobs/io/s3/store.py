"""Listing, copying and removing objects."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import boto3
from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from s3transfer.exceptions import RetriesExceededError, S3DownloadFailedError
from s3transfer.manager import TransferConfig, TransferManager
from s3transfer.subscribers import BaseSubscriber

from mrlsh.errors import InputError, RunError, UsageError
from mrlsh.io.bytes.stamps import FileState
from mrlsh.io.s3 import patterns

_CONNECTIONS = 16
_ATTEMPTS = 10
_KEYS_A_REQUEST = 1000
_FAILURES = (BotoCoreError, ClientError, Boto3Error, RetriesExceededError, S3DownloadFailedError)


def split(uri: str) -> tuple[str, str]:
    """The bucket and the key. A URL's parser would end the key at a ``?`` or a ``#``."""
    bucket, _, key = uri.partition("://")[2].partition("/")
    if not bucket:
        raise UsageError(f"{uri}: names no bucket")
    return bucket, key


def as_folder(uri: str) -> str:
    return f"{uri.rstrip('/')}/"


def is_marker(uri: str) -> bool:
    """True of an object that only stands for a folder."""
    return uri.endswith(("/", "_$folder$"))


@contextmanager
def errors(uri: str = "AWS") -> Iterator[None]:
    try:
        yield
    except _FAILURES as error:
        cause = getattr(error, "last_exception", error)
        if isinstance(cause, ClientError) and cause.response["Error"].get("Code") == "NoSuchBucket":
            raise InputError(f"{uri}: No such bucket") from error
        raise RunError(f"{uri}: {cause}") from error


class _Known(BaseSubscriber):  # type: ignore[misc]
    """Spares a download its first request, and holds all its ranges to one version."""

    def __init__(self, stamp: FileState) -> None:
        self._stamp = stamp

    def on_queued(self, future: Any, **_: Any) -> None:
        future.meta.provide_transfer_size(self._stamp.size)
        future.meta.provide_object_etag(f'"{self._stamp.version}"')


class Store:
    def __init__(self, client: Any = None) -> None:
        """The default client takes its credentials and its address as the AWS tools do."""
        retries = {"mode": "standard", "total_max_attempts": _ATTEMPTS}
        config = Config(retries=retries, max_pool_connections=_CONNECTIONS)
        with errors():
            self.client = client or boto3.Session().client("s3", config=config)

    def starting(self, start: str) -> Iterator[tuple[str, FileState]]:
        """Each object whose address starts so, markers too. Its version is its ETag."""
        bucket, prefix = split(start)
        scheme = start.partition("://")[0]
        with errors(start):
            paginator = self.client.get_paginator("list_objects_v2")
            for page in paginator.paginate(Bucket=bucket, Prefix=prefix):
                for entry in page.get("Contents", ()):
                    name, version = f"{bucket}/{entry['Key']}", entry["ETag"].strip('"')
                    yield f"{scheme}://{name}", FileState(f"s3://{name}", entry["Size"], version)

    def at(self, uri: str) -> dict[str, FileState]:
        """The object of this name, or else those in and below the folder."""
        named = {}
        if split(uri)[1] and not uri.endswith("/"):
            first = next(self.starting(uri), None)  # a key sorts before all that it starts
            if first and first[0] == uri:
                named = dict([first])
        if any(stamp.size for stamp in named.values()):  # an empty one may mark the folder
            return named
        return dict(self.starting(as_folder(uri))) or named

    def matching(self, pattern: str) -> dict[str, dict[str, FileState]]:
        """By the address of each file or folder that matches, its objects."""
        key = split(pattern)[1]
        root, start = pattern.removesuffix(key), patterns.fixed_start(key)
        if start == key:
            return {pattern: found} if (found := self.at(pattern)) else {}
        matcher = patterns.compiled(key, pattern)
        matches: dict[str, dict[str, FileState]] = defaultdict(dict)
        for uri, stamp in self.starting(root + start):
            if match := matcher.match(uri.removeprefix(root)):
                matches[root + match[0]][uri] = stamp
        return dict(matches)

    def download(
        self, files: Sequence[tuple[FileState, Path]], progress: Callable[[float], None]
    ) -> None:
        total, done = sum(stamp.size + 1 for stamp, _ in files), 0
        with self._transfers() as manager:
            started = (
                (stamp.file, manager.download(*split(stamp.file), str(path), None, [_Known(stamp)]))
                for stamp, path in files
            )
            for _, (stamp, _) in zip(_finished(started), files, strict=True):
                done += stamp.size + 1
                progress(done / total)

    def upload(self, files: Iterable[tuple[Path, str]]) -> None:
        """Each object appears whole, or not at all."""
        with self._transfers() as manager:
            list(_finished((uri, manager.upload(str(path), *split(uri))) for path, uri in files))

    def write(self, uri: str, data: bytes) -> None:
        bucket, key = split(uri)
        with errors(uri):
            self.client.put_object(Bucket=bucket, Key=key, Body=data)

    def remove(self, uris: Sequence[str]) -> None:
        """Objects of one bucket."""
        for start in range(0, len(uris), _KEYS_A_REQUEST):
            some = uris[start : start + _KEYS_A_REQUEST]
            bucket, keys = split(some[0])[0], [{"Key": split(uri)[1]} for uri in some]
            with errors(some[0]):
                answer = self.client.delete_objects(Bucket=bucket, Delete={"Objects": keys})
            for left in answer.get("Errors", ()):
                raise RunError(f"s3://{bucket}/{left['Key']}: cannot be removed: {left['Code']}")

    def _transfers(self) -> Any:
        """Its threads end with its block, and so before any worker is forked."""
        config = TransferConfig(
            max_request_concurrency=_CONNECTIONS,
            max_submission_concurrency=_CONNECTIONS,
            num_download_attempts=_ATTEMPTS,
        )
        return TransferManager(self.client, config)


def _finished(started: Iterable[tuple[str, Any]]) -> Iterator[None]:
    """Wait for each transfer in turn. Few are started ahead, so that a failure shows early."""
    waiting: deque[tuple[str, Any]] = deque()

    def wait() -> None:
        uri, transfer = waiting.popleft()
        with errors(uri):
            transfer.result()

    for each in started:
        waiting.append(each)
        if len(waiting) > 8 * _CONNECTIONS:
            wait()
            yield
    while waiting:
        wait()
        yield
