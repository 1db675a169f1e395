"""The check of an account, before it is asked for an EMR cluster."""

import json

import boto3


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
