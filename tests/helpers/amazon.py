"""EMR, as moto imitates it. Its steps do nothing, so the tests play the cluster's part."""

import boto3
from botocore.exceptions import ClientError
from bucket import BUCKET
from moto.emr.models import emr_backends
from support import mrlsh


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


def value_of(option, arguments):
    return arguments[arguments.index(option) + 1]
