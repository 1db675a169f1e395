"""The warning about records that are identical only once operators, signs and emoji are dropped."""

import warnings

import pytest
from support import CASES, mrlsh

import mrlsh as api


@pytest.mark.parametrize("way", ["--workers 1", "--workers 3 --route", "-r inline --wire plain"])
@pytest.mark.parametrize("command", ["dedup", "clusters"])
def test_the_warning_has_a_count_an_example_and_the_option(command, way, tmp_path):
    line = [command, CASES / "symbols.jsonl", "--threshold", 1, "-o", tmp_path / "out.jsonl"]
    [warning] = [n for n in mrlsh(*line, *way.split()).err.splitlines() if "warning:" in n]
    for part in ("5 records", "'What is 12 + 4?'", "'What is 12 - 4?'", "line 2", "--symbols"):
        assert part in warning
    assert "warning" not in mrlsh(*line, "--symbols").err


def test_against_counts_the_inputs_that_no_reference_spells_alike():
    with pytest.warns(UserWarning, match="1 record taken for identical.*'1 / 2'"):
        result = api.dedup(
            ["1 + 2", "1 - 2", "1 / 2", "3 + 4", "3 - 4"], against=["1 + 2", "1 - 2"]
        )
    assert result.kept == [3, 4]


def test_full_stops_and_commas_are_no_cause():
    dedup = api.dedup  # importing mrjob warns from Python 3.13 on
    with warnings.catch_warnings(action="error"):
        assert dedup(["Yes, it is.", "yes it is", "Yes. It is!"]).kept == [0]
