"""What AWS's policy for the service role demands of an account, checked before a cluster starts.

Only a certain failure is refused. What the user may not read, and a role with further policies,
are left to EMR.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError

from mrlsh.errors import UsageError

_TAG = {"Key": "for-use-with-amazon-emr-managed-policies", "Value": "true"}
_POLICY = "AmazonEMRServicePolicy_v2"
_SPOT_ROLE = "AWSServiceRoleForEC2Spot"


def prepare(request: dict[str, Any], client_of: Callable[[str], Any]) -> None:
    """Tag a request for a cluster if its role needs that, or refuse it."""
    lacks: list[str] = []
    with suppress(BotoCoreError, ClientError):
        iam = client_of("iam")
        if not _has_only_the_policy(iam, request["ServiceRole"].rpartition("/")[2]):
            return
        if _TAG not in request.setdefault("Tags", []):
            request["Tags"] = [*request["Tags"], _TAG]
        if _uses_spot(request["Instances"]) and _is_absent(iam, _SPOT_ROLE):
            lacks.append("aws iam create-service-linked-role --aws-service-name spot.amazonaws.com")
        if untagged := " ".join(_untagged(client_of("ec2"), request["Instances"])):
            tag = "Key={Key},Value={Value}".format(**_TAG)
            lacks.append(f"aws ec2 create-tags --resources {untagged} --tags {tag}")
    if lacks:
        raise UsageError(
            f"the role {request['ServiceRole']} cannot start this cluster until you run:\n  "
            + "\n  ".join(lacks)
        )


def _has_only_the_policy(iam: Any, role: str) -> bool:
    attached = iam.list_attached_role_policies(RoleName=role)["AttachedPolicies"]
    if [policy["PolicyName"] for policy in attached] != [_POLICY]:
        return False
    return not iam.list_role_policies(RoleName=role)["PolicyNames"]


def _uses_spot(instances: dict[str, Any]) -> bool:
    groups, fleets = instances.get("InstanceGroups", ()), instances.get("InstanceFleets", ())
    if any(group.get("Market") == "SPOT" for group in groups):
        return True
    return any(fleet.get("TargetSpotCapacity") for fleet in fleets)


def _is_absent(iam: Any, role: str) -> bool:
    try:
        iam.get_role(RoleName=role)
    except ClientError as error:
        return bool(error.response["Error"]["Code"] == "NoSuchEntity")
    return False


def _untagged(ec2: Any, instances: dict[str, Any]) -> Iterator[str]:
    """The ids of the subnets, security groups and VPC that need the tag and lack it."""
    if named := _ids(instances, "Ec2Subnet"):
        subnets = ec2.describe_subnets(SubnetIds=named)["Subnets"]
    else:
        subnets = ec2.describe_subnets(Filters=_where("default-for-az", "true"))["Subnets"]
    if not any(map(_is_tagged, subnets)):  # EMR chooses one
        yield from (subnet["SubnetId"] for subnet in subnets)
    if named := _ids(instances, "SecurityGroup"):
        groups = ec2.describe_security_groups(GroupIds=named)["SecurityGroups"]
        yield from (group["GroupId"] for group in groups if not _is_tagged(group))
    if subnets and "EmrManagedMasterSecurityGroup" not in instances:
        vpc = subnets[0]["VpcId"]
        theirs = _where("vpc-id", vpc) + _where("group-name", "ElasticMapReduce-*")
        must_make_groups = not ec2.describe_security_groups(Filters=theirs)["SecurityGroups"]
        if must_make_groups and not _is_tagged(ec2.describe_vpcs(VpcIds=[vpc])["Vpcs"][0]):
            yield vpc


def _ids(instances: dict[str, Any], kind: str) -> list[str]:
    """Those of all the fields with this in their name, of which some are lists."""
    values = (value for name, value in instances.items() if kind in name)
    return sorted({each for v in values for each in ([v] if isinstance(v, str) else v)})


def _where(name: str, value: str) -> list[dict[str, Any]]:
    return [{"Name": name, "Values": [value]}]


def _is_tagged(resource: dict[str, Any]) -> bool:
    return _TAG in resource.get("Tags", ())
