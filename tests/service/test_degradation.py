"""Degradation from a lab's sheet to its report, and through routes and jobs."""

import copy
import json

import numpy as np
import pytest
from pytest import approx

from benchmarks.processes import eventually
from service.examples import DEGRADATION, EXAMPLES, WORKBENCH
from tests.service.requests import problem

HEAD, *UNITS = (line.split(",") for line in WORKBENCH["degradation"].splitlines())
HOURS = [each.split()[0] for each in HEAD[2:]]
SHEETS = {
    "a column for each time": [HEAD, *UNITS],
    "a row for each reading": [
        ["Unit", "Temp (°C)", "Hours", "Lumens"],
        *([*unit[:2], *each] for unit in UNITS for each in zip(HOURS, unit[2:], strict=True)),
    ],
}
FLAGS = "--limit 70% --relationship arrhenius --use 55 --value-scale log --time-scale linear"
UNSIMULATED = DEGRADATION | {"n_resamples": 0}


def written(rows, folder):
    (folder / "leds.csv").write_text("\n".join(map(",".join, rows)), "utf-8")
    return "leds.csv"


@pytest.mark.parametrize("shape", SHEETS)
def test_a_sheet_gives_the_answer_of_its_readings(shape, run, client, tmp_path):
    more = "--interval-method wald --n-resamples 0 --json"
    found = json.loads(run(f"degradation {written(SHEETS[shape], tmp_path)} {FLAGS} {more}").out)
    expected = client.post("/v1/degradation", json=UNSIMULATED).json()
    assert found["log_likelihood"] == approx(expected["log_likelihood"])
    assert found["quantiles"][0]["lower"] == approx(expected["quantiles"][0]["lower"])


@pytest.mark.thorough
def test_shares_of_the_first_reading_with_a_column_for_each_unit(run, tmp_path):
    values = np.array([each[2:] for each in UNITS[10:]], float)
    rows = np.column_stack([HOURS, np.round(100 * values / values[:, :1], 2).T]).tolist()
    name = written([["Hours", *(each[0] for each in UNITS[10:])], *rows], tmp_path)
    found = json.loads(run(f"degradation {name} --limit 70 --n-resamples 400 --json").out)
    crossings = [each["time"] for each in found["pseudo_failures"]]
    assert (found["n_units"], found["direction"]) == (5, "falling")
    assert min(crossings) < found["quantiles"][1]["estimate"] < max(crossings)


def test_the_report_leads_with_its_verdict_and_keeps_text_as_text(run, tmp_path):
    rows = copy.deepcopy(SHEETS["a column for each time"])
    rows[1][0] = "<script>L1"
    more = "--require 0.9@50000 --n-resamples 400 -o leds.html"
    printed = run(f"degradation {written(rows, tmp_path)} {FLAGS} {more}").out
    page = (tmp_path / "leds.html").read_text("utf-8")
    verdict = "so the requirement of 90% is demonstrated"
    assert verdict in " ".join(printed.split())
    assert page.index(verdict) < page.index("<figure")
    assert (page.count("<figure"), "<script" in page, "&lt;script&gt;L1" in page) == (
        3,
        False,
        True,
    )


def test_a_fit_of_lives_sends_readings_to_their_own_command(run, tmp_path):
    refused = run(f"fit {written([HEAD, *UNITS], tmp_path)}", status=2)
    assert "lifecarlo degradation" in refused.err


def test_a_rehearsal_in_the_terminal_is_that_of_the_route(run, client):
    guesses = "--intercept 4.6 --rate=-3e-6 --sd-rate 4.5e-7 --sigma 0.004 --slope 0.45"
    design = f"--level 85:8 --level 125:8 --read-at {','.join(HOURS)} --unit celsius"
    found = json.loads(
        run(f"plan-degradation {FLAGS} {guesses} {design} --n-resamples 400 --json").out
    )
    request = EXAMPLES["plans/degradation"]["LEDs"] | {"n_resamples": 400}
    assert (
        found["percentiles"]
        == client.post("/v1/plans/degradation", json=request).json()["percentiles"]
    )


def test_a_job_gives_the_routes_answer(client):
    asked = {"operation": "degradation", "request": UNSIMULATED}
    address = client.post("/v1/jobs", json=asked).headers["location"]
    eventually(lambda: client.get(address).json()["status"] == "succeeded")
    expected = client.post("/v1/degradation", json=UNSIMULATED).json()
    assert client.get(address).json()["result"]["quantiles"] == expected["quantiles"]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"limit": 1}, "limit"),
        ({"limit": 1.3}, "limit"),
        ({"stresses": []}, "stresses"),
        ({"readings": DEGRADATION["readings"][::7]}, "readings"),
        ({"readings": [each | {"value": 0} for each in DEGRADATION["readings"]]}, "relative"),
        ({"readings": [*DEGRADATION["readings"], {"time": 1, "value": 9}]}, "readings[105]"),
        ({"requirement": {"reliability": 0.9, "time": -1}}, "requirement"),
        ({"interval_method": "simulated"}, "n_resamples"),
    ],
)
def test_bad_input_names_its_field(client, change, named):
    refused = problem(client.post("/v1/degradation", json=UNSIMULATED | change), 422)
    assert named in refused["detail"]


@pytest.mark.thorough
@pytest.mark.parametrize("number", [0, -1, 1e-300, 1e-9, 1e9, 1e300])
def test_no_number_gives_a_server_error(client, number):
    plan = EXAMPLES["plans/degradation"]["LEDs"] | {"n_resamples": 400}
    readings = DEGRADATION["readings"]
    fits = [
        {"limit": number},
        {"times": [number]},
        {"quantiles": [number]},
        {"fixed": {"slopes": [number]}},
        {"stresses": [DEGRADATION["stresses"][0] | {"use": number}]},
        *(
            {"readings": [e | {k: number * e[k]} for e in readings]}
            for k in ("time", "value")
            if number < 1e300
        ),
        *({"readings": [*readings[:-1], readings[-1] | {k: number}]} for k in ("time", "value")),
    ]
    plans = [
        {"limit": number},
        {"slopes": [number]},
        {"quantile": number},
        *(
            {"parameters": plan["parameters"] | {k: number}}
            for k in (*plan["parameters"], "correlation")
        ),
        {"levels": [each | {"times": [0, number, 2 * number]} for each in plan["levels"]]},
    ]
    for route, base, changes in (
        ("degradation", UNSIMULATED, fits),
        ("plans/degradation", plan, plans),
    ):
        for change in changes:
            response = client.post(f"/v1/{route}?format=view", json=base | change)
            assert response.status_code in (200, 422), (route, str(change)[:200], response.text)
