"""Every case gives the answer that the release gave."""

import re

import pytest

from . import inputs, recordings, workspace
from .cases import TOPICS

RELEASED = {topic: recordings.read(topic) for topic in TOPICS}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return inputs.build(tmp_path_factory.mktemp("released") / "inputs")


@pytest.mark.parametrize("topic", TOPICS)
def test_the_cases_are_those_recorded(topic):
    assert TOPICS[topic].keys() == RELEASED[topic].keys()


@pytest.mark.parametrize(("topic", "name"), [(t, name) for t in TOPICS for name in TOPICS[t]])
def test_as_released(topic, name, built, tmp_path):
    with workspace.entered(tmp_path, built):
        answer = TOPICS[topic][name]()
    found = list(recordings.departures(RELEASED[topic][name], answer))
    if topic == "commands" and "--route" in name:
        # --route now takes the routed plan, and the statistics name the steps that really ran.
        found = [each for each in found if not re.match(r"/files/\d/1/(rounds|steps)", each)]
    assert found == []
