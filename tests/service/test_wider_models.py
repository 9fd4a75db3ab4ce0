"""The laws with a shape of their own, and models that combine, through the routes."""

import pytest
from pytest import approx

from jaxcore import fit_life
from service.examples import PLAN
from tests.core.test_combined_fits import simulated
from tests.core.test_shaped_laws import BEARINGS, FITS
from tests.service.requests import problem

ROWS = [{"lower": each, "upper": each} for each in BEARINGS]


def posted(client, route, request):
    response = client.post(f"/v1/{route}", json=request)
    assert response.status_code == 200, response.text
    return response


@pytest.mark.parametrize("law", FITS)
def test_a_fit_and_a_test_name_the_laws_own_parameters(client, law):
    fit = posted(client, "fits", {"observations": ROWS, "distribution": law}).json()
    assert {k: v["estimate"] for k, v in fit["parameters"].items()} == approx(FITS[law][0], 1e-5)
    assert (fit["sigma"] is None) == (law != "generalized_gamma")
    sample = {"kind": "complete", "times": BEARINGS}
    test = posted(client, "tests", {"sample": sample, "distribution": law, "n_resamples": 0}).json()
    assert {name: test["fit"][name] for name in FITS[law][0]} == approx(FITS[law][0], rel=1e-5)


@pytest.mark.parametrize(
    ("law", "names"),
    [
        ("exponential", ["mean_life", "rate"]),
        ("weibull", ["shape", "scale"]),
        ("lognormal", ["mu", "sigma"]),
        ("normal", ["mu", "sigma"]),
    ],
)
def test_every_fit_has_parameters_which_are_those_of_its_test(client, law, names):
    found = posted(client, "fits", {"observations": ROWS, "distribution": law}).json()["parameters"]
    sample = {"kind": "complete", "times": BEARINGS}
    test = posted(client, "tests", {"sample": sample, "distribution": law, "n_resamples": 0}).json()
    assert list(found) == names
    for name, each in found.items():
        assert each["lower"] < each["estimate"] < each["upper"]
        assert each["estimate"] == approx(test["fit"][name])


def test_a_plan_refuses_such_a_law_by_name(client):
    model = PLAN["model"] | {"distribution": "gamma"}
    refused = problem(
        client.post("/v1/plans/optimize", json=PLAN | {"model": model}),
        422,
        "unsupported_distribution",
    )
    assert "model.distribution" in str(refused)


@pytest.mark.thorough
def test_a_report_takes_such_a_law_only_if_it_is_named(client):
    asked = {"observations": ROWS, "n_resamples": 400, "interval_method": "wald"}
    page = posted(client, "reports", asked | {"distribution": "birnbaum_saunders"}).text
    assert "Birnbaum-Saunders law was assumed" in page
    assert "No stress is modelled" in page
    chosen = posted(client, "reports?format=json", asked).json()
    assert not {each["distribution"] for each in chosen["laws"]} & set(FITS)


@pytest.fixture(scope="module")
def lots():
    rows, _ = simulated(("modes", "groups"), 60)
    columns = zip(rows.lower.tolist(), rows.failed, rows.mode, rows.group, strict=True)
    observations = [
        {"lower": time, "upper": time if failed else None, "mode": mode, "group": group}
        for time, failed, mode, group in columns
    ]
    return rows, {"observations": observations, "by_mode": True, "by_group": True}


def test_each_group_has_the_modes_that_it_has_alone(client, lots):
    rows, request = lots
    for group in posted(client, "fits", request | {"n_resamples": 0}).json()["by_group"]["groups"]:
        alone = fit_life(rows[rows.group == group["group"]], by_mode=True).by_mode
        assert [each["mode"] for each in group["by_mode"]["modes"]] == list(alone.modes)
        assert group["by_mode"]["quantiles"][0]["lower"] == approx(alone.quantiles[0].lower)
    assert "Group: 1, mode: 0" in posted(client, "plots/levels?format=svg", request).text


@pytest.mark.thorough
def test_a_report_judges_the_whole_unit_of_the_weakest_group(client, lots):
    asked = {"distribution": "weibull", "n_resamples": 400, "interval_method": "wald"}
    report = posted(client, "reports?format=json", lots[1] | asked).json()
    groups = {each["group"]: each["by_mode"] for each in report["fit"]["by_group"]["groups"]}
    life = report["life"]
    assert life["estimate"] == approx(groups[life["group"]]["quantiles"][0]["estimate"])
