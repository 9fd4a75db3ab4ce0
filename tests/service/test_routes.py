import re

import pytest
from pytest import approx

from service import examples
from service.operations.registry import OPERATIONS
from service.output.pictures import PICTURES
from tests.service.requests import SMALL, problem, quick


def documented_examples(client, path):
    body = client.get("/openapi.json").json()["paths"][path]["post"]["requestBody"]
    return [each["value"] for each in body["content"]["application/json"]["examples"].values()]


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_documented_example_runs(client, name):
    for request in documented_examples(client, f"/v1/{name}"):
        response = client.post(f"/v1/{name}?format=view", json=quick(name, request))
        assert response.status_code == 200, response.text
        view = response.json()
        answer = view.pop("answer")
        assert view["tables"]
        assert not re.search(r"\b(prove|accept|nan|inf|None(?! of))\b", str(view))
        assert answer["provenance"]["backend"] == "cpu"
        assert isinstance(answer["warnings"], list)


@pytest.mark.parametrize("name", PICTURES)
def test_every_plot_comes_as_svg_and_png(client, name):
    operation = PICTURES[name].operation.name
    request = quick(operation, documented_examples(client, f"/v1/plots/{name}")[0])
    svg, png = (client.post(f"/v1/plots/{name}?format={f}", json=request) for f in ("svg", "png"))
    assert svg.headers["content-type"] == "image/svg+xml"
    assert b"<svg" in svg.content
    assert png.content.startswith(b"\x89PNG")


def test_a_callers_unit_stays_text_in_a_plot(client):
    stress = {"relationship": "linear", "use": 1, "high": 2, "unit": r"$\x$ --><script>alert(1)"}
    response = client.post("/v1/plots/plan", json=examples.PLAN | {"stress": stress})
    assert response.status_code == 200
    assert b"<script" not in response.content


def test_the_form_of_a_test(client):
    answer = client.post("/v1/tests", json={"sample": examples.LEUKAEMIA, "seed": 3}).json()
    (nbu,) = (each for each in answer["results"] if each["statistic"] == "kim_nbu")
    assert (nbu["scaled_value"], nbu["method"]) == (approx(0.52753, abs=1e-5), "exact")
    assert answer["fit"].keys() == {"mean_life", "rate", "log_likelihood", "aic"}
    assert (
        answer["provenance"].items()
        >= {"seed": 3, "n_resamples": 100_000, "n_discarded": 0}.items()
    )


def test_no_replicates_only_evaluates(client):
    answer = client.post("/v1/tests", json={"sample": examples.FLUID, "n_resamples": 0}).json()
    assert answer["reject"] is None
    assert {each["p_value"] for each in answer["results"]} == {None}


def test_a_plans_levels_are_valid_input_as_they_stand(client):
    plan = client.post("/v1/plans/optimize", json=examples.PLAN).json()
    assert [level["n_units"] for level in plan["levels"]] == [40, 10]
    assert (plan["log_quantile_se"], plan["precision_factor"]) == approx((0.358, 2.02), rel=2e-3)
    again = client.post("/v1/plans/evaluate", json=examples.SETTING | {"levels": plan["levels"]})
    assert again.json()["log_quantile_se"] == approx(plan["log_quantile_se"])


def test_whole_numbers_may_be_written_as_r_writes_them(client):
    answer = client.post("/v1/p-values", json=SMALL | {"n_resamples": 1e3}).json()
    assert answer["provenance"]["n_resamples"] == 1000


def test_methods_lists_the_registries_and_the_limits(client):
    answer = client.get("/v1/methods").json()
    assert len(answer["alternatives"]) == 10
    assert {"van_es", "deviance"} < {each["name"] for each in answer["statistics"]}
    assert answer["limits"]["max_rows"] == 1_000_000


def test_the_api_pages_need_no_internet(client):
    page = client.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(assets) >= 2
    assert all(asset.startswith("/") and client.get(asset).is_success for asset in assets)


def test_unknown_paths_and_methods_get_problems(client):
    problem(client.get("/v1/nothing"), 404, "not_found")
    assert client.get("/v1/tests").headers["allow"] == "POST"
    problem(client.post("/v1/plots/null?format=gif", json={}), 422)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("law", "spread"), [("loglogistic", {"shape": 2}), ("normal", {"sigma": 600})]
)
def test_every_route_and_plot_takes_the_law(client, law, spread):
    plots = ("probability", "null", "plan", "levels", "life-stress", "reliability")
    for name, source in [
        *OPERATIONS.items(),
        *((f"plots/{each}", PICTURES[each].operation) for each in plots),
    ]:
        request = dict(quick(source.name, next(iter(examples.EXAMPLES[source.name].values()))))
        if name in ("plans/compare", "plans/sensitivity", "sample-size", "reports", "interim"):
            continue
        if name in ("failure-rates", "acceleration") or "degradation" in name:  # they take no law
            continue
        if (name, law) == ("plans/step-stress", "normal"):  # exposure needs a law of log life
            continue
        if name in ("plans/progressive", "plans/demonstration"):
            request |= {"distribution": law, "shape": None} | spread
            request |= {"time": 5000, "test_time": 5500} if "time" in request else {"scale": 3000}
        elif name == "plans/two-stress":
            slopes = [0.5, -2] if law == "loglogistic" else [100, -500]
            request |= {"model": {"distribution": law, "slopes": slopes, "p_high": 0.9} | spread}
        elif source.name.startswith("plans"):
            request |= {"model": {"distribution": law, "p_use": 0.001, "p_high": 0.9} | spread}
        elif name == "rankings":
            request |= {"distributions": [law]}
        else:
            request |= {"distribution": law}
            request |= (
                {"statistics": ["kuiper"]}
                if "statistics" in source.request_type.model_fields
                else {}
            )
            request |= {"designs": request["designs"][1:2]} if "designs" in request else {}
        response = client.post(f"/v1/{name}", json=request)
        assert response.status_code == 200, (name, response.text)
