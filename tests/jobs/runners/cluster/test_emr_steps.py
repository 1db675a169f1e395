"""Steps on an EMR cluster that others use too."""

import re
import shlex
import subprocess
from contextlib import nullcontext

import pytest
from amazon import value_of
from bucket import BUCKET


@pytest.mark.parametrize("is_ours", [True, False])
def test_a_cancelled_steps_job_is_killed_and_the_users_cluster_spared(amazon, is_ours, tmp_path):
    yarn = tmp_path / "yarn"
    yarn.write_text(
        f'#!/bin/sh\necho "$@" >> {tmp_path}/calls\n'
        "printf 'Total number of applications:1\\napplication_17_0042\\tapplication_1_1\\n'"
    )
    yarn.chmod(0o755)

    def cancel(arguments):
        if arguments[0] == "bash":
            subprocess.run(arguments, env={"PATH": f"{tmp_path}:/usr/bin:/bin"}, check=True)
            return "COMPLETED"
        if is_ours:
            raise KeyboardInterrupt
        return "CANCELLED"

    amazon.run_step = cancel
    with pytest.raises(KeyboardInterrupt) if is_ours else nullcontext():
        own = amazon.start_own_cluster()
        assert amazon.mrlsh("pairs", amazon.input, "--cluster-id", own).status == 1
    [tag] = re.findall(r"mapreduce.job.tags=(\S+)", " ".join(amazon.steps()[0]))
    calls = (tmp_path / "calls").read_text().splitlines()
    assert calls == [f"application -list -appTags {tag}", "application -kill application_17_0042"]
    cancelled = [request["StepIds"] for request in amazon.requests.get("CancelSteps", [])]
    assert cancelled == ([[amazon.emr.clusters[own].steps[0].id]] if is_ours else [])
    assert "TerminateJobFlows" not in amazon.requests
    assert amazon.keys("") == ["in/part-1.jsonl"]


def test_on_a_shared_cluster_steps_go_singly_and_leave_nothing(amazon):
    amazon.s3.put_object(Bucket=BUCKET, Key="out/", Body=b"")
    amazon.s3.put_object(Bucket=BUCKET, Key="in/part-2.csv", Body=b"\0")

    def run_step(arguments):
        assert amazon.steps()[-1] == arguments
        assert amazon.keys("out") == []  # Hadoop would refuse the marker
        key = value_of("-output", arguments).removeprefix(f"s3://{BUCKET}/")
        amazon.s3.put_object(Bucket=BUCKET, Key=f"{key.rstrip('/')}/part-00000", Body=b"")
        return "COMPLETED"

    amazon.run_step = run_step
    places = [f"s3://{BUCKET}/i?/*.jsonl", "-o", f"s3://{BUCKET}/out/"]
    outcome = amazon.mrlsh("pairs", *places, "--cluster-id", amazon.start_own_cluster())
    assert outcome.status == 0, outcome.err
    requests = amazon.requests["AddJobFlowSteps"]
    assert [[step["ActionOnFailure"] for step in r["Steps"]] for r in requests] == [
        ["CONTINUE"]
    ] * 2
    assert "hdfs:" not in str(amazon.steps())
    assert amazon.keys("mrlsh") == []


def test_a_long_command_goes_into_a_script(amazon):
    commands, long = [], "site.note=it's " + "long " * 2500

    def read_script(arguments):
        [uri] = arguments
        commands.append(shlex.split(amazon.text(uri.split("/", 3)[3]).partition("\n")[2]))
        return "COMPLETED"

    amazon.run_step = read_script
    outcome = amazon.mrlsh("pairs", amazon.input, "--jobconf", long)
    assert outcome.status == 0, outcome.err
    assert [(*c[:2], long in c) for c in commands] == [("exec", "hadoop-streaming", True)] * 2
    for request in amazon.requests["AddJobFlowSteps"]:
        assert request["Steps"][0]["HadoopJarStep"]["Jar"].endswith("/script-runner.jar")
