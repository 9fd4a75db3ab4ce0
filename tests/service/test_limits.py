import threading

import pytest

from benchmarks.processes import eventually
from jaxcore._backend.compilation import KERNELS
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
