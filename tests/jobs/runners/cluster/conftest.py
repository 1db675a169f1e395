import botocore.client
import pytest
from amazon import Amazon
from bucket import BUCKET, mocked_aws
from support import corpus, mrlsh, write_jsonl

from mrlsh.runners.cluster import audit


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
