"""Submission to EMR, against moto. Its steps do nothing, so the tests play the cluster's part."""

import io
import json
import re
import shlex
import subprocess
import tempfile
import uuid
from contextlib import nullcontext
from pathlib import Path

import boto3
import botocore.client
import pandas as pd
import pytest
from botocore.exceptions import ClientError
from bucket import BUCKET, mocked_aws
from cluster import HADOOP, PYTHON_VERSION, STREAMING_JAR, hadoop, make_bare_python
from moto.emr.models import emr_backends
from support import corpus, mrlsh, write_jsonl

from mrlsh.runners.cluster import audit
from mrlsh.shuffle import frames
from mrlsh.shuffle.blocks import Tally
from mrlsh.shuffle.routed_blocks import Partners

CHECK_COUNTS = audit.check_counts


class Amazon:
    """Records the requests to EMR. ``run_step`` returns the state that a step ends in."""

    def __init__(self, conf):
        self.conf, self.requests, self.refused = conf, {}, None
        self.s3 = boto3.client("s3")
        self.emr = emr_backends["123456789012"]["us-east-1"]
        self.run_step = lambda step: "COMPLETED"

    def mrlsh(self, *arguments):
        hurry = ["--check-cluster-every", 0.01, "--cloud-fs-sync-secs", 0]
        return mrlsh(*arguments, "-r", "emr", "-c", self.conf, *hurry)

    def keys(self, prefix):
        found = self.s3.list_objects_v2(Bucket=BUCKET, Prefix=prefix)
        return [entry["Key"] for entry in found.get("Contents", [])]

    def text(self, key):
        return self.s3.get_object(Bucket=BUCKET, Key=key)["Body"].read().decode()

    def steps(self):
        steps = (step for request in self.requests["AddJobFlowSteps"] for step in request["Steps"])
        return [step["HadoopJarStep"]["Args"] for step in steps]

    def states(self):
        return [cluster.state for cluster in self.emr.clusters.values()]

    def start_own_cluster(self):
        instances = {"MasterInstanceType": "m6i.xlarge", "InstanceCount": 1}
        return boto3.client("emr").run_job_flow(
            Name="own",
            ReleaseLabel="emr-7.10.0",
            Applications=[{"Name": "Hadoop"}],
            Instances=instances
            | {"SlaveInstanceType": "m6i.xlarge", "KeepJobFlowAliveWhenNoSteps": True},
            ServiceRole="a",
            JobFlowRole="b",
        )["JobFlowId"]

    def on_request(self, operation, parameters):
        self.requests.setdefault(operation, []).append(parameters)
        if operation == self.refused:
            raise ClientError({"Error": {"Code": "AccessDenied"}}, operation)
        if operation == "DescribeStep":
            steps = self.emr.clusters[parameters["ClusterId"]].steps
            [step] = [step for step in steps if step.id == parameters["StepId"]]
            if step.state not in ("COMPLETED", "FAILED", "CANCELLED"):
                step.state = self.run_step(step.args)


@pytest.fixture
def amazon(tmp_path, monkeypatch):
    conf = tmp_path / "emr.conf"
    conf.write_text(mrlsh("conf", "emr").out.replace("YOUR-BUCKET", BUCKET))
    monkeypatch.setattr(audit, "check_counts", lambda *_: None)  # no task runs to make them
    call = botocore.client.BaseClient._make_api_call

    def recorded(client, operation, parameters):
        if client.meta.service_model.service_name == "emr":
            amazon.on_request(operation, parameters)
        return {} if operation == "CancelSteps" else call(client, operation, parameters)

    with mocked_aws(monkeypatch):
        amazon = Amazon(conf)
        amazon.input = write_jsonl(tmp_path / "in.jsonl", corpus(100))
        amazon.s3.upload_file(str(amazon.input), BUCKET, "in/part-1.jsonl")
        monkeypatch.setattr(botocore.client.BaseClient, "_make_api_call", recorded)
        yield amazon


def value_of(option, arguments):
    return arguments[arguments.index(option) + 1]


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


def test_an_account_is_told_what_it_lacks_before_a_cluster_starts(amazon):
    iam, ec2, role = boto3.client("iam"), boto3.client("ec2"), "EMR_DefaultRole_V2"
    allow = {"Effect": "Allow", "Action": "ec2:RunInstances", "Resource": "*"}
    document = json.dumps({"Version": "2012-10-17", "Statement": [allow]})
    policy = iam.create_policy(PolicyName="AmazonEMRServicePolicy_v2", PolicyDocument=document)
    iam.create_role(RoleName=role, AssumeRolePolicyDocument="{}")
    iam.attach_role_policy(RoleName=role, PolicyArn=policy["Policy"]["Arn"])
    vpc = ec2.create_vpc(CidrBlock="10.0.0.0/16")["Vpc"]["VpcId"]
    subnet = ec2.create_subnet(VpcId=vpc, CidrBlock="10.0.0.0/24")["Subnet"]["SubnetId"]
    group = ec2.create_security_group(GroupName="own", Description="own", VpcId=vpc)["GroupId"]
    groups = f'Instances.AdditionalMasterSecurityGroups=["{group}"]'
    command = ["pairs", amazon.input, "--subnet", subnet, "--extra-cluster-param", groups]

    outcome = amazon.mrlsh(*command)
    assert (outcome.status, "RunJobFlow" in amazon.requests) == (2, False)
    assert f"--resources {subnet} {group} {vpc} --tags" in outcome.err
    assert "spot.amazonaws.com" in outcome.err
    assert amazon.keys("") == ["in/part-1.jsonl"]

    tag = {"Key": "for-use-with-amazon-emr-managed-policies", "Value": "true"}
    ec2.create_tags(Resources=[subnet, group, vpc], Tags=[tag])
    iam.create_role(RoleName="AWSServiceRoleForEC2Spot", AssumeRolePolicyDocument="{}")
    assert amazon.mrlsh(*command, "--extra-cluster-param", "Tags=[]").status == 0
    assert amazon.requests["RunJobFlow"][0]["Tags"] == [tag]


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
