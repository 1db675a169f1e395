"""One EMR cluster serves all the jobs of a run, and ends with it."""

import io
import re

import pytest
from amazon import value_of
from bucket import BUCKET

from mrlsh.shuffle import frames
from mrlsh.shuffle.blocks import Tally
from mrlsh.shuffle.routed_blocks import Partners


def run_four_jobs(amazon, *options, during=lambda job: None):
    """A routed dedup of vectors. Its steps report that they found one candidate and no pair."""
    amazon.s3.put_object(Bucket=BUCKET, Key="in/a.vec", Body=b"a 1 2\nb 2 1\n")
    amazon.jobs = []

    def run_step(arguments):
        [job] = re.findall(r"mapreduce.job.name=mrlsh-(\S+)", " ".join(arguments))
        amazon.jobs.append(job)
        assert any(key.endswith("/b.sh") for key in amazon.keys("")) or "--cluster-id" in options
        output = value_of("-output", arguments).removeprefix(f"s3://{BUCKET}/")
        if output.endswith("/parts/"):
            made = {f"made/{Partners.kind}": 1} if job == "round-one" else {}
            frames.write(file := io.BytesIO(), Tally.of({"reducers": 2} | made), compress=False)
            key = output.replace("/parts/", "/counts-0")
            amazon.s3.put_object(Bucket=BUCKET, Key=key, Body=file.getvalue())
        return during(job) or "COMPLETED"

    amazon.run_step = run_step
    places = [f"s3://{BUCKET}/in/a.vec", "-o", f"s3://{BUCKET}/out/"]
    return amazon.mrlsh("dedup", *places, "--metric", "cosine", "--route", "--workers", 2, *options)


@pytest.mark.parametrize("is_own", [False, True])
def test_all_the_jobs_of_a_run_share_one_cluster(amazon, is_own):
    outcome = run_four_jobs(
        amazon, *(["--cluster-id", amazon.start_own_cluster()] if is_own else [])
    )
    assert outcome.status == 0, outcome.err
    assert amazon.jobs == ["sample", "round-one", "pairing", "filter"]
    [request], [name] = amazon.requests["RunJobFlow"], amazon.emr.clusters
    assert request["Instances"]["KeepJobFlowAliveWhenNoSteps"]
    assert [each["JobFlowId"] for each in amazon.requests["AddJobFlowSteps"]] == [name] * 4
    ended = amazon.requests.get("TerminateJobFlows", [])
    assert ended == ([] if is_own else [{"JobFlowIds": [name]}])
    assert amazon.keys("mrlsh") == []


@pytest.mark.parametrize("trouble", ["step", "input", "interruption", "tags"])
def test_the_shared_cluster_ends_whatever_happens(amazon, trouble):
    def during(job):
        if job == "round-one" and trouble == "input":  # which the driver finds between two jobs
            amazon.s3.put_object(Bucket=BUCKET, Key="in/a.vec", Body=b"a 1 2\n")
        if job == "pairing" and trouble == "interruption":
            raise KeyboardInterrupt
        return "FAILED" if job == "pairing" else None

    if trouble == "tags":
        amazon.refused = "AddTags"
    if trouble == "interruption":
        with pytest.raises(KeyboardInterrupt):
            run_four_jobs(amazon, during=during)
    else:
        assert run_four_jobs(amazon, during=during).status == 1
    assert amazon.states() == ["TERMINATED"]
    assert amazon.keys("") == ["in/a.vec", "in/part-1.jsonl"]


def test_a_cluster_that_ended_when_idle_is_replaced(amazon):
    def during(job):
        if job == "pairing":
            amazon.emr.terminate_job_flows(list(amazon.emr.clusters))

    assert run_four_jobs(amazon, during=during).status == 0
    assert amazon.states() == ["TERMINATED"] * 2


def test_a_cluster_that_cannot_be_ended_is_named(amazon):
    amazon.refused = "TerminateJobFlows"
    outcome = amazon.mrlsh("pairs", amazon.input)
    [name] = amazon.emr.clusters
    assert (outcome.status, f"{name} could not be ended" in outcome.err) == (1, True)
