"""mrjob's EMR runner, with steps that suit a cluster which others use too."""

import secrets
import shlex
import time
from contextlib import suppress
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError
from mrjob.emr import EMRJobRunner
from mrjob.step import StepFailedException

from mrlsh.io.s3.store import split

_COMMAND_RUNNER = "command-runner.jar"
_STEP_CHARACTERS = 10_240  # EMR's limit on all the strings of a step
_TAGS = "mapreduce.job.tags"
_LOOKS_AT_THE_KILLING = 6


class StepRunner(EMRJobRunner):  # type: ignore[misc]
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._tag = f"mrlsh-{secrets.token_hex(8)}"

    def cancel_steps(self) -> None:
        """End our steps and their jobs, and nothing else."""
        if self._step_ids:
            client = self.make_emr_client()
            with suppress(ClientError):  # it may have ended this moment
                client.cancel_steps(ClusterId=self._cluster_id, StepIds=self._step_ids[-1:])
            self._kill_jobs()

    def get_hadoop_version(self) -> str:
        """mrjob cannot word a map-only step without one. Every release with Python 3.11 has 3."""
        return super().get_hadoop_version() or "3"

    def _add_steps_in_batch(self) -> bool:
        """The failure of a batch cancels everyone's steps, and concurrent steps have no order."""
        return False

    def _default_step_output_dir(self) -> str:
        """Nothing removes mrjob's folder on HDFS, unless the cluster ends with the run."""
        if self._opts["cluster_id"] or self._opts["pool_clusters"]:
            return f"{self._cloud_tmp_dir}step-output"
        return str(super()._default_step_output_dir())

    def _jobconf_for_step(self, step_num: int) -> dict[str, str]:
        jobconf: dict[str, str] = super()._jobconf_for_step(step_num)
        return jobconf | {_TAGS: ",".join(filter(None, [jobconf.get(_TAGS), self._tag]))}

    def _streaming_step_hadoop_jar_step(self, step_num: int) -> dict[str, Any]:
        """A command that is too long for a step goes into a script."""
        step: dict[str, Any] = super()._streaming_step_hadoop_jar_step(step_num)
        jar, arguments = step["Jar"], step["Args"]
        if len(" ".join([jar, *arguments]).encode()) <= _STEP_CHARACTERS:
            return step
        lines = ["#!/bin/sh -e"]
        if jar != _COMMAND_RUNNER:
            address = jar if "://" in jar else f"file://{jar}"
            lines.append(shlex.join(["hadoop", "fs", "-get", address, "streaming.jar"]))
            arguments = ["hadoop", "jar", "streaming.jar", *arguments]
        lines.append(f"exec {shlex.join(arguments)}\n")
        bucket, key = split(uri := f"{self._cloud_tmp_dir}step-{step_num}.sh")
        self.fs.s3.make_s3_client().put_object(Bucket=bucket, Key=key, Body="\n".join(lines))
        return {"Jar": self._script_runner_jar_uri(), "Args": [uri]}

    def _wait_for_steps_to_complete(self) -> None:
        try:
            super()._wait_for_steps_to_complete()
        except StepFailedException:
            with suppress(BotoCoreError, ClientError):
                if self._state_of(self._step_ids[-1]) == "CANCELLED":  # as from AWS's console
                    self._kill_jobs()
            raise

    def _kill_jobs(self) -> None:
        """Cancelling a step signals only the client that submitted its job to YARN."""
        script = (
            f"yarn application -list -appTags {self._tag} | grep -o '^application_[0-9_]*'"
            " | xargs -r -n 1 yarn application -kill"
        )
        step = {
            "Name": f"{self._job_key}: end its jobs",
            "ActionOnFailure": "CONTINUE",
            "HadoopJarStep": {"Jar": _COMMAND_RUNNER, "Args": ["bash", "-c", script]},
        }
        added = self.make_emr_client().add_job_flow_steps(JobFlowId=self._cluster_id, Steps=[step])
        # Or a task could write to our folder once that is removed. Others' steps may be ahead.
        for _ in range(_LOOKS_AT_THE_KILLING):
            time.sleep(self._opts["check_cluster_every"])
            if self._state_of(added["StepIds"][0]) not in ("PENDING", "RUNNING"):
                return

    def _state_of(self, step: str) -> str:
        found = self.make_emr_client().describe_step(ClusterId=self._cluster_id, StepId=step)
        return str(found["Step"]["Status"]["State"])
