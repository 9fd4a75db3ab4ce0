"""Simulated requests that are easy to answer wrongly, each with its right answer."""

import json
from pathlib import Path

import pytest

from tests.support import within_errors

CASES = sorted((Path(__file__).parent / "cases").glob("*.json"))
SLOW = ("groups_default_refused", "threshold_report_zero_bound")
TESTS = {
    "at_least": lambda found, least: found >= least,
    "at_most": lambda found, most: found <= most,
    "contains": lambda found, text: text in str(found),
    "not_contains": lambda found, text: text not in str(found),
}


def check(client, path):
    case = json.loads(path.read_text())
    route = f"/v1/{case['operation']}" + "?format=json" * (case["operation"] == "reports")
    answer = client.post(route, json=case["request"]).json()
    for place, expected in case["expect"].items():
        *parents, name = place.split(".")
        found = answer
        for part in parents:
            found = found[int(part) if part.isdigit() else part]
        if isinstance(expected, dict):
            assert all(TESTS[k](found[name], v) for k, v in expected.items()), (place, found[name])
        elif expected is None:
            assert found[name] is None, place
        elif "rel_tolerance" in case:
            assert found[name] == pytest.approx(expected, rel=case["rel_tolerance"]), place
        else:
            error = found.get(f"{name}_se", 0)  # the expected figure was simulated as often
            assert found[name] == within_errors(expected, error, error, rounding=1e-5), place


@pytest.mark.parametrize("path", [e for e in CASES if e.stem not in SLOW], ids=lambda e: e.stem)
def test_a_case_gets_its_right_answer(client, path):
    check(client, path)


@pytest.mark.thorough
@pytest.mark.parametrize("name", SLOW[::-1])
def test_a_slow_case_gets_its_right_answer(client, name):
    check(client, CASES[0].with_stem(name))
