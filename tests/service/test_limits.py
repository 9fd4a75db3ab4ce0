import threading

import numpy as np
import pytest

from benchmarks.processes import eventually
from jaxcore import ModelCheck, Observations, fit_life
from jaxcore._backend.compilation import KERNELS
from jaxcore.runtime import Budget, Limits
from service.examples import EXAMPLES, FIT, PLAN
from tests.service.requests import ENDLESS, SMALL, problem

HUGE = {"n_resamples": 10**9}


@pytest.mark.parametrize(
    ("route", "document", "code"),
    [
        ("p-values", ENDLESS, "work_limit"),
        (
            "tests",
            {"sample": {"kind": "complete", "times": list(range(1, 700))}} | HUGE,
            "work_limit",
        ),
        ("fits", FIT | {"model_check": HUGE}, "work_limit"),
        ("plans/simulate", EXAMPLES["plans/simulate"]["Two levels"] | HUGE, "work_limit"),
        ("p-values", SMALL | {"design": {"kind": "complete", "n_units": 10**9}}, "row_limit"),
        ("critical-values", {"design": SMALL["design"], "n_resamples": 10**7}, "memory_limit"),
        (
            "power",
            {"designs": [SMALL["design"]] * 99, "alternatives": [{"name": "uniform"}] * 99},
            "grid_limit",
        ),
        (
            "plans/sensitivity",
            {"plan": PLAN, "grid": {"sigma": [1] * 200, "p_use": [0.1] * 200}},
            "grid_limit",
        ),
    ],
)
def test_too_much_is_refused_before_any_kernel(client, monkeypatch, route, document, code):
    monkeypatch.setattr(KERNELS, "executable", lambda *_: pytest.fail("a kernel was asked for"))
    body = problem(client.post(f"/v1/{route}", json=document), 413, code)
    assert code != "work_limit" or "/v1/jobs" in body["detail"]


def test_a_job_past_its_own_limit_is_refused_at_once(client):
    request = ENDLESS | {"design": {"kind": "complete", "n_units": 100_000}}
    problem(
        client.post("/v1/jobs", json={"operation": "p-values", "request": request}),
        413,
        "work_limit",
    )


def test_the_limits_on_the_body(start):
    client = start(max_body_bytes=1000, max_rows=10)
    problem(client.post("/v1/tests", content=b" " * 1001), 413, "body_too_large")
    problem(client.post("/v1/tables", content=iter([b"1\n" * 300] * 2)), 413, "body_too_large")
    problem(client.post("/v1/tests", content=b"[" * 900), 413, "nesting_limit")
    rows = problem(client.post("/v1/tests", json={"sample": {"times": [1] * 11}}), 413, "row_limit")
    assert rows["field"] == "sample.times"
    problem(client.post("/v1/tables", content=b"1\n" * 11), 413, "row_limit")


def test_the_default_replicates_are_lowered_with_a_warning(start):
    answer = start(max_request_work=1e6).post("/v1/p-values", json=SMALL).json()
    assert answer["provenance"]["n_resamples"] < 100_000
    assert [each["code"] for each in answer["warnings"]] == ["resamples_lowered"]


def test_readiness_waits_for_the_warm_up(start, monkeypatch):
    gate = threading.Event()

    def held_back():
        gate.wait()
        yield "p-values", SMALL

    monkeypatch.setattr("service.http.state.WARM_UP", held_back())
    client = start(warm_up=True)
    try:
        assert client.get("/readyz").headers["retry-after"]
    finally:
        gate.set()
    assert eventually(lambda: client.get("/readyz").json().get("devices")) == ["cpu:0 (cpu)"]


def lots_of_ten(count):
    lives = np.random.default_rng(0).weibull(2, 10 * count).tolist()
    return [{"lower": t, "upper": t, "group": index // 10} for index, t in enumerate(lives)]


def test_all_the_groups_work_is_counted_before_any_of_it(client, monkeypatch):
    """Each lot's alone would be within the limit."""
    monkeypatch.setattr(KERNELS, "executable", lambda *_: pytest.fail("a kernel was asked for"))
    asked = {"by_group": True, "interval_method": "simulated", "n_resamples": 200_000}
    problem(client.post("/v1/fits", json=asked | {"observations": lots_of_ten(12)}), 413)


def test_default_counts_for_many_large_lots_are_admitted():
    lives = np.random.default_rng(0).weibull(2, 24 * 150)
    rows = Observations.of_times(lives, group=np.arange(lives.size) % 24)
    asked = {"by_group": True, "interval_method": "simulated", "model_check": ModelCheck()}
    assert fit_life.prepare(budget := Budget(Limits(work=4e10)), rows, **asked).work > 0
    assert budget.reserved < 4e10


@pytest.mark.thorough
def test_defaults_are_lowered_in_every_step_so_that_the_whole_is_answered(start):
    client, rows = start(max_request_work=1.5e9), lots_of_ten(3)
    asked = {"observations": rows, "by_group": True, "interval_method": "simulated"}
    ratio = client.post("/v1/fits", json=asked).json()["by_group"]["ratios"][-1]
    assert ratio["lower"] < 1 < ratio["upper"]
    many = [row | {"group": None} for row in lots_of_ten(300)]
    answer = client.post("/v1/reports?format=json", json={"observations": many}).json()
    assert answer["life"]["lower_bound"] == pytest.approx((-np.log(0.9)) ** 0.5, rel=0.1)
    assert "stand in for simulated" in str(answer["warnings"])
