"""Simulated requests that are easy to answer wrongly, each with its right answer."""

import json
from pathlib import Path

import pytest

from tests.support import within_errors

CASES = sorted((Path(__file__).parent / "cases").glob("*.json"))


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_case_gets_its_right_answer(client, path):
    case = json.loads(path.read_text())
    answer = client.post(f"/v1/{case['operation']}", json=case["request"]).json()
    for place, expected in case["expect"].items():
        *parents, name = place.split(".")
        found = answer
        for part in parents:
            found = found[int(part) if part.isdigit() else part]
        error = found.get(f"{name}_se", 0)  # the expected figure was simulated as often
        assert found[name] == within_errors(expected, error, error, rounding=1e-5), place
