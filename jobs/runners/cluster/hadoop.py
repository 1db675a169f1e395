"""Running jobs on a Hadoop cluster."""

import re
from functools import cached_property, partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from mrjob.hadoop import HadoopJobRunner

from mrlsh.errors import UsageError
from mrlsh.runners.cluster.engine import ClusterEngine
from mrlsh.runners.cluster.hadoop_client import HadoopClient
from mrlsh.runners.cluster.job_log import JobLog
from mrlsh.runners.engine import Submission


class HadoopEngine(ClusterEngine):
    runner_class = HadoopJobRunner

    @cached_property
    def filesystem(self) -> HadoopClient:
        return HadoopClient(self.probe.get_hadoop_bin())

    def make_runner(self, submission: Submission) -> Any:
        version = self._version  # a client that does not work is named before any reading
        runner = super().make_runner(submission)
        runner.fs.hadoop._hadoop_version = version
        runner._upload_local_files = partial(self._upload_at_once, runner)
        return runner

    def runner_options(self, submission: Submission) -> dict[str, Any]:
        if not (jar := self.probe.get_hadoop_streaming_jar()):
            raise UsageError("Hadoop's streaming jar was not found; give --hadoop-streaming-jar")
        chosen = {"hadoop_streaming_jar": jar, "hadoop_tmp_dir": self.own_folder}
        return super().runner_options(submission) | chosen

    def temporary_uri(self, runner: Any) -> str:
        return str(runner._hadoop_tmp_dir)

    def cancel(self, runner: Any, log: JobLog) -> None:
        if log.job_id:
            list(self.filesystem.call("job", "-kill", log.job_id))

    @cached_property
    def _version(self) -> str | None:
        said = b"".join(self.filesystem.call("version")).decode(errors="replace")
        found = re.search(r"^Hadoop (\d\S*)", said, re.M)
        return found[1] if found else None

    def _upload_at_once(self, runner: Any) -> None:
        """mrjob would start Java for each file and folder."""
        paths = {uri: path for path, uri in runner._upload_mgr.path_to_uri().items()}
        for kind in ("file", "archive_file"):
            for name, path in runner._working_dir_mgr.name_to_path(kind).items():
                if uri := runner._dest_in_wd_mirror(path, name):
                    paths[uri] = path
        folder, links = self.temporary_uri(runner), Path(runner._get_local_tmp_dir(), "upload")
        for uri, path in paths.items():
            link = links / uri.removeprefix(f"{folder}/")
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(Path(path).absolute())
        list(self.filesystem.call("fs", "-put", quote(str(links)), folder))
