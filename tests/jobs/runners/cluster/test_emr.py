"""Submission to EMR: what is asked of it, and the runs that are refused before that."""

import re
import shlex

import pandas as pd
import pytest
from amazon import value_of
from bucket import BUCKET


def test_the_cluster_request_and_the_steps(amazon):
    scripts = []

    def read_bootstrap(_):
        scripts.extend(amazon.text(key) for key in amazon.keys("mrlsh/tmp") if "/b.sh" in key)
        return "COMPLETED"

    amazon.run_step = read_bootstrap
    source, output = f"s3://{BUCKET}/in/", f"s3://{BUCKET}/out/"
    outcome = amazon.mrlsh("pairs", source, "-o", output, "--workers", 7)
    assert outcome.status == 0, outcome.err

    [cluster] = amazon.requests["RunJobFlow"]
    assert cluster["ReleaseLabel"].startswith("emr-7.")
    assert cluster["Applications"] == [{"Name": "Hadoop"}]
    roles = cluster["ServiceRole"], cluster["JobFlowRole"]
    assert roles == ("EMR_DefaultRole_V2", "EMR_EC2_DefaultRole")
    assert {"Key": "for-use-with-amazon-emr-managed-policies", "Value": "true"} in cluster["Tags"]
    assert cluster["AutoTerminationPolicy"] == {"IdleTimeout": 900}
    markets = {g["InstanceRole"]: g["Market"] for g in cluster["Instances"]["InstanceGroups"]}
    assert markets == {"MASTER": "ON_DEMAND", "CORE": "ON_DEMAND", "TASK": "SPOT"}
    assert re.search(r"python3\.11 -m pip install .*numpy", scripts[0])
    assert "yum install" not in scripts[0]

    one, two = amazon.steps()
    assert (value_of("-input", one), value_of("-output", two)) == (source, output)
    assert value_of("-output", one) == value_of("-input", two)
    for step in (one, two):
        assert step[0] == "hadoop-streaming"
        assert "mapreduce.job.reduces=7" in step
        assert "python3.11" in shlex.split(value_of("-reducer", step))
        assert sum(map(len, step)) < 10_240
    assert amazon.states() == ["TERMINATED"]
    assert amazon.keys("") == ["in/part-1.jsonl", "out/_SUCCESS"]


def test_a_failed_step_gives_its_cause_and_ends_the_cluster(amazon):
    def fail(_):
        [launcher] = [key for key in amazon.keys("mrlsh/tmp") if key.endswith("mrlsh-task.sh")]
        folder = re.search(rf"s3://{BUCKET}/(\S+/failures)", amazon.text(launcher))[1]
        amazon.s3.put_object(Bucket=BUCKET, Key=f"{folder}/attempt_1", Body=b"Segmentation fault\n")
        return "FAILED"

    amazon.run_step = fail
    outcome = amazon.mrlsh("pairs", amazon.input)
    assert (outcome.status, outcome.out) == (1, "")
    assert "Segmentation fault" in outcome.err
    assert amazon.states() == ["TERMINATED"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([f"s3://{BUCKET}/absent/"], "absent/: No such file"),
        ([f"s3://{BUCKET}/in/", "-o", f"s3://{BUCKET}/in"], "exists already"),
        ([f"s3://{BUCKET}/in/", "--release-label", "emr-6.15.0"], "has no Python 3.11"),
        ([f"s3://{BUCKET}/in/", "--release-label", "emr-7.0.0"], "has no Python 3.11"),
        ([f"s3://{BUCKET}/in/*.gz"], "No such file"),
        (["hdfs:///corpus"], "s3:// files or folders"),
    ],
)
def test_no_cluster_starts_for_a_run_that_cannot_succeed(amazon, arguments, cause):
    outcome = amazon.mrlsh("pairs", *arguments)
    assert outcome.status == 2
    assert cause in outcome.err
    assert "RunJobFlow" not in amazon.requests
    assert amazon.keys("") == ["in/part-1.jsonl"]


def test_a_bootstrap_that_lacks_the_inputs_library_is_refused(amazon):
    table = pd.DataFrame({"text": ["a b"]}).to_parquet()
    amazon.s3.put_object(Bucket=BUCKET, Key="a.parquet", Body=table)
    amazon.conf.write_text(amazon.conf.read_text().replace("'pyarrow>=16'", ""))
    outcome = amazon.mrlsh("pairs", f"s3://{BUCKET}/a.parquet")
    assert (outcome.status, "the nodes need pyarrow" in outcome.err) == (2, True)
    assert "RunJobFlow" not in amazon.requests
