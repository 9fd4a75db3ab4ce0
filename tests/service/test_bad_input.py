import json

import pytest

from service.examples import FIT, PLAN, SETTING
from tests.service.requests import SMALL, problem

TIMES = [1, 2, 4, 8]


def sample(kind="complete", times=TIMES, **fields):
    return {"sample": {"kind": kind, "times": times, **fields}}


def plan(part=None, **changes):
    return PLAN | ({part: PLAN[part] | changes} if part else changes)


def one_level(**fields):
    return {"stress": 200, "n_units": 20, **fields}


CASES = [
    ("tests", sample(times=[]), "sample.times", "at least 3"),
    ("tests", sample(times=[1, 2]), "sample.times", "at least 3"),
    ("tests", sample(times=[1, -2, 3]), "sample.times[1]", "negative"),
    ("tests", sample(times=[1, 0, 3]), "sample.times", "resolution"),
    ("tests", sample(times=[1, float("nan"), 3]), "sample.times[1]", "finite"),
    ("tests", sample(times=[1, float("inf"), 3]), "sample.times[1]", "finite"),
    ("tests", sample(times=[1, True, 3]), "sample.times[1]", "a number"),
    ("tests", sample(times=[1, "2", 3]), "sample.times[1]", "without quotes"),
    ("tests", sample(times=[1, 10**400, 3]), "sample.times[1]", "number"),
    ("tests", sample(times=[2, 2, 2]), "sample.times", "more finely"),
    ("tests", sample("progressive", removals=[1]), "sample.removals", "one count for each"),
    ("tests", sample("type1", n_units=9, end_time=5), "sample.times[3]", "after end_time"),
    ("tests", sample("type2", n_units=2), "sample.n_units", "every unit"),
    ("tests", sample("type2"), "sample.n_units", "missing"),
    ("tests", sample("step_stress", change_times=[9]), "sample.change_times", "step 2"),
    ("tests", sample("whole"), "sample.kind", "complete, type2"),
    ("tests", {"sample": {"times": TIMES}}, "sample.kind", "missing"),
    ("tests", sample() | {"n_resample": 5}, "n_resample", "Use n_resamples"),
    ("tests", sample() | {"seed": True}, "seed", "whole number"),
    ("tests", sample() | {"alpha": 5}, "alpha", "below 1"),
    ("tests", sample() | {"statistics": ["chi"]}, "statistics[0]", "anderson_darling"),
    (
        "tests",
        sample() | {"statistics": [{"name": "van_es", "window": 2}]},
        "statistics[0].window",
        "1 to 1",
    ),
    ("tests", sample() | {"resolution": 3}, "resolution", "multiple"),
    ("tests", [], "body", "object"),
    ("p-values", SMALL | {"shape": 2}, "shape", "Weibull"),
    (
        "power",
        {"designs": [SMALL["design"]], "alternatives": [{"name": "beta"}]},
        "alternatives[0].parameters",
        "[a, b]",
    ),
    (
        "sample-size",
        {"design": {"kind": "type1"}, "alternative": {"name": "uniform"}},
        "design.end_probability",
        "needs it",
    ),
    ("plans/optimize", plan("model", p_high=0.0005), "model.p_high", "not above p_use"),
    ("plans/optimize", plan("model", p_use=0), "model.p_use", "above 0"),
    ("plans/optimize", plan("model", p_high=1), "model.p_high", "below 1"),
    ("plans/optimize", plan("model", slope=0.7), "model.slope", "exactly two"),
    ("plans/optimize", plan("model", shape=2), "model.shape", "Give sigma"),
    ("plans/optimize", plan("stress", high=130), "stress.high", "no usable range"),
    ("plans/optimize", plan("stress", use=-300), "stress.use", "absolute zero"),
    ("plans/optimize", plan("stress", unit=None), "stress.unit", "celsius"),
    ("plans/optimize", plan(n_units=1), "n_units", "level"),
    ("plans/optimize", plan("inspections", count=1), "inspections", "at least twice"),
    (
        "plans/optimize",
        plan(inspections={"scheme": "fixed", "times": [9, 5]}),
        "inspections.times[1]",
        "rising",
    ),
    (
        "plans/compare",
        {"plans": [PLAN, plan(allocation=[1, 1, 1])]},
        "plans[1].allocation",
        "fixed_allocation",
    ),
    ("plans/sensitivity", {"plan": PLAN, "grid": {"p_use": [0.95]}}, "grid.p_high", "not above"),
    ("plans/evaluate", SETTING | {"levels": [one_level()]}, "levels", "second stress"),
    ("fits", FIT | {"stresses": []}, "observations[0].stress", "one value for each"),
    ("fits", {"observations": [{"lower": 2, "upper": 1}]}, "observations[0].upper", "below lower"),
    ("fits", {"observations": [{"lower": 2}]}, "observations[0].upper", "null for a survivor"),
    ("jobs", {"operation": "guess", "request": {}}, "operation", "plans/simulate"),
    (
        "jobs",
        {"operation": "tests", "request": sample(times=[1, -2, 3])},
        "request.sample.times[1]",
        "negative",
    ),
]


@pytest.mark.parametrize(("route", "document", "field", "words"), CASES)
def test_the_problem_names_the_field_and_what_to_change(client, route, document, field, words):
    body = problem(client.post(f"/v1/{route}", content=json.dumps(document)), 422)
    assert body["field"] == field
    assert body["detail"].startswith(f"{field}: ")
    assert words in body["detail"]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "malformed_json"),
        (b'{"sample": ', "malformed_json"),
        (b"\xff\xfe\xfa", "malformed_json"),
        (b"1" * 5000, "malformed_json"),
        (b'{"seed": 1, "seed": 2}', "duplicate_field"),
        (b'{"\\ud800": 1}', None),
        (b'{"distribution": "\\ud800"}', None),
    ],
)
def test_malformed_bodies(client, content, code):
    assert problem(client.post("/v1/tests", content=content), 422, code)["detail"]
