"""One EMR cluster for all the jobs of a run, where mrjob would start one for each."""

from typing import Any

import boto3
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from mrlsh.errors import RunError
from mrlsh.runners.cluster import emr_account
from mrlsh.runners.cluster.emr_steps import StepRunner

_IDLE_SECONDS = 900


class RunCluster:
    """The cluster that a run has started. The user's own, or one of a pool, is never noted here."""

    def __init__(self, client: Any) -> None:
        self._emr = client
        self.ids: list[str] = []
        """More than one only if EMR ended a cluster that was idle while the driver worked."""
        self.has_failed = False
        self._is_ended = False

    def running(self) -> str | None:
        if not self.ids:
            return None
        state = self._emr.describe_cluster(ClusterId=self.ids[-1])["Cluster"]["Status"]["State"]
        return None if state.startswith("TERMINAT") else self.ids[-1]

    def end(self) -> None:
        if not self.ids or self._is_ended:
            return
        try:
            self._emr.terminate_job_flows(JobFlowIds=self.ids[-1:])
        except (BotoCoreError, ClientError) as error:
            raise RunError(
                f"the cluster {self.ids[-1]} could not be ended, and costs money until you end it "
                f"or it has been idle for long enough: {error}"
            ) from error
        self._is_ended = True


class SharingRunner(StepRunner):
    """It takes the run's cluster, or starts it, and leaves it running."""

    shared: RunCluster
    _cluster_id: str | None
    _has_started_it = False

    def cleanup(self, mode: list[str] | None = None) -> None:
        if self._cluster_id in self.shared.ids:
            self._cluster_id = None  # or mrjob would end it
        if not self._ran_job:
            self.shared.has_failed = True
        super().cleanup(mode)

    def _create_cluster(self, persistent: bool = False) -> str:
        return self.shared.running() or str(super()._create_cluster(persistent))

    def _cluster_kwargs(self, persistent: bool = False) -> dict[str, Any]:
        request: dict[str, Any] = super()._cluster_kwargs(persistent)
        if not self._opts["pool_clusters"]:
            request["Instances"]["KeepJobFlowAliveWhenNoSteps"] = True
            # In case the driver is killed before it can end the cluster.
            request.setdefault("AutoTerminationPolicy", {"IdleTimeout": _IDLE_SECONDS})
        emr_account.prepare(request, self._impatient_client)
        return request

    def _impatient_client(self, service: str) -> Any:
        """mrjob's own clients would try for hours from a network that has no way to the service."""
        keys = ("aws_access_key_id", "aws_secret_access_key", "aws_session_token")
        endpoint = self._opts[f"{service}_endpoint"]
        return boto3.client(
            service,
            region_name=self._opts["region"],
            endpoint_url=f"https://{endpoint}" if endpoint and "://" not in endpoint else endpoint,
            config=Config(connect_timeout=5, retries={"total_max_attempts": 2}),
            **{key: self._opts[key] for key in keys},
        )

    def _add_tags(self, tags: dict[str, str], cluster_id: str) -> None:
        """This is the first sight of a new cluster's id, and the tagging may yet fail."""
        if not self._opts["pool_clusters"]:
            self.shared.ids.append(cluster_id)
            self._has_started_it = True
        super()._add_tags(tags, cluster_id)

    def _cleanup_cloud_tmp(self) -> None:
        """A node that joins the cluster later needs its bootstrap script."""
        if not self._has_started_it:
            super()._cleanup_cloud_tmp()

    def _cleanup_logs(self) -> None:
        """They are the whole cluster's, and go when it ends."""
