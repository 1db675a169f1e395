"""Amazon EMR."""

import re
from functools import cached_property
from typing import Any

from mrlsh.errors import UsageError
from mrlsh.runners.cluster import shipping
from mrlsh.runners.cluster.emr_cluster import RunCluster, SharingRunner
from mrlsh.runners.cluster.engine import ClusterEngine
from mrlsh.runners.cluster.job_log import JobLog
from mrlsh.runners.cluster.s3 import S3
from mrlsh.runners.engine import Submission

_START_FROM = "start from the configuration that `mrlsh conf emr` prints, and give it with -c"


class EmrEngine(ClusterEngine):
    runner_class = SharingRunner

    @cached_property
    def filesystem(self) -> S3:
        return S3(self.probe.fs.s3.make_s3_client())

    def make_own_folder(self, uri: str) -> None:
        with self.filesystem.errors():
            self.probe.fs.mkdir(uri)  # and the bucket, which mrjob may only just have named

    def check_new(self, uri: str) -> None:
        """S3's console and a failed job both leave a folder that is only a marker."""
        if not re.search(r"[\[*?{\\]", uri) and self.filesystem.files(uri) == []:
            self.filesystem.remove_trees(uri)
        super().check_new(uri)

    def make_runner(self, submission: Submission) -> Any:
        runner = super().make_runner(submission)
        runner.shared = self._cluster
        return runner

    def runner_options(self, submission: Submission) -> dict[str, Any]:
        python = self.configured["python_bin"]
        if not self.configured["cluster_id"]:
            self._check_python()
            self._check_libraries()
            if not self.configured["image_id"]:  # mrjob's default is python3, which is 3.9
                python = python or [f"python{self.settings.node_python or '3.11'}"]
        return super().runner_options(submission) | {
            "python_bin": python,
            "cloud_tmp_dir": f"{self.own_folder}/",
            "cloud_log_dir": self.configured["cloud_log_dir"],
        }

    def temporary_uri(self, runner: Any) -> str:
        return str(runner._cloud_tmp_dir)

    def cancel(self, runner: Any, log: JobLog) -> None:
        """On the user's cluster, only our steps may end."""
        if self._cluster.ids:
            self._cluster.end()
        else:
            runner.cancel_steps()

    def _check_python(self) -> None:
        """Refuse a release on which no task could start, unless the user brings a Python."""
        options = self.configured
        release = options["release_label"] or options["image_version"]
        bootstrap = " ".join(options["bootstrap"])
        is_custom = options["image_id"] or options["bootstrap_actions"]
        installs = re.search(r"\b(dnf|yum|conda|uv)\b|#", bootstrap)  # a # names a file
        if re.match(r"(emr-)?[2-6]\.", release) or (
            re.match(r"(emr-)?7\.0\.", release) and not (is_custom or installs)
        ):
            raise UsageError(f"EMR release {release} has no Python 3.11; {_START_FROM}")

    def _check_libraries(self) -> None:
        """Refuse a bootstrap that lists our libraries one by one, and not those for this input."""
        options, bootstrap = self.configured, " ".join(self.configured["bootstrap"]).lower()
        if self.settings.node_python or options["image_id"] or options["bootstrap_actions"]:
            return
        if "mmh3" not in bootstrap or "#" in bootstrap:
            return
        for extra in sorted(self._extras - {"charsets", "gzip"}):  # a run may do without those
            if (library := shipping.library_of(extra)) not in bootstrap:
                raise UsageError(
                    f"the nodes need {library} for this input; add it to the bootstrap, "
                    "or give --node-python 3.11"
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
