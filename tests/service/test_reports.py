"""The report, and the worksheet that leads to it."""

import base64
import io
import json
import re

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy import stats

import api_schemas as api
from jaxcore.runtime import Budget, Run
from service.cli.arguments import parser
from service.cli.fits import report_request
from service.examples import EXAMPLES, FIT, PLAN, SETTING
from service.output.renditions import Answered, formats_of
from tests.service.requests import problem
from tests.service.worksheets import filled_in, seo_chung_life
from tests.support import within_errors

FEW = {"n_resamples": 2000}
MARKUP = '<script>alert("x")</script>'


def report(client, request):
    response = client.post("/v1/reports?format=json", json=FEW | request)
    assert response.status_code == 200, response.text
    return response.json()


def exact(times):
    return [{"lower": t, "upper": t} for t in times]


def test_the_requirement_is_judged_by_the_one_sided_bound(client):
    times = [12, 35, 41, 77, 130, 262]
    known = np.exp(-5 * stats.chi2.ppf(0.95, 12) / (2 * sum(times)))
    for required in (0.88, 0.93):  # the second is below the estimate, and above the bound
        asked = {"requirement": {"reliability": required, "time": 5}, "time_unit": "days"}
        answer = report(
            client, asked | {"distribution": "exponential", "observations": exact(times)}
        )
        judged = answer["requirement"]
        assert judged["lower_bound"] == within_errors(known, judged["lower_bound_se"])
        assert (
            judged["demonstrated"]
            == (required < known)
            == ("not demonstrated" not in answer["summary"][:60])
        )
        assert "over 5 days" in answer["summary"]


def test_no_failure_is_counted_or_with_a_known_shape_has_a_closed_form(client):
    asked = {"observations": [{"lower": 1000, "upper": None, "count": 77}], "confidence": 0.9}
    asked |= {"requirement": {"reliability": 0.99, "time": 500}}
    beyond = asked | {"requirement": {"reliability": 0.99, "time": 1001}}
    assert "fixed" in problem(client.post("/v1/reports", json=beyond), 422)["detail"]
    page = client.post("/v1/reports", json=asked).text
    assert "at least 97.0%. That is the binomial bound, with no law assumed" in page
    judged = report(client, asked | {"fixed": {"shape": 2}})["requirement"]
    assert (judged["lower_bound"], judged["demonstrated"]) == (approx(0.1 ** (0.25 / 77)), True)


@pytest.mark.thorough
def test_a_rejected_model_and_a_doubtful_law_are_on_the_first_screen(client):
    mixed = exact([*np.linspace(9, 11, 15), *np.linspace(900, 1100, 15)])
    page = client.post("/v1/reports", json=FEW | {"observations": mixed}).text
    assert "do not rely on it" in page.partition("<h2>")[0]
    lives = exact(np.exp(stats.norm.ppf((np.arange(12) + 0.5) / 12)))
    answer = report(
        client, {"observations": lives, "requirement": {"reliability": 0.99, "time": 0.015}}
    )
    assert {each["demonstrated"] for each in answer["laws"] if each["plausible"]} >= {True, False}
    assert "depends on which of the plausible laws" in answer["summary"]


def test_the_page_needs_nothing_else_and_users_text_stays_text(client):
    stress = FIT["stresses"][0] | {"name": MARKUP}
    asked = FIT | FEW | {"title": MARKUP, "time_unit": MARKUP, "stresses": [stress]}
    response = client.post("/v1/reports", json=asked)
    assert response.headers["content-type"].startswith("text/html")
    sources = re.findall(r'(?:src|href)="data:image/svg\+xml;base64,([^"]*)', page := response.text)
    assert len(sources) == len(re.findall("src=|href=", page)) == 3
    assert all(
        "<script" not in each
        for each in [page, *(base64.b64decode(each).decode() for each in sources)]
    )
    backwards = report(client, asked | {"observations": FIT["observations"][::-1]})
    assert backwards["data_digest"] in page


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize("name", list(EXAMPLES["fits"])[2:])
def test_other_kinds_of_fit_are_reported(client, name):
    page = client.post("/v1/reports", json=EXAMPLES["fits"][name] | {"n_resamples": 500}).text
    assert re.search(r'class="conclusion \w+">With 9\d% confidence', page)
    assert "<img" in page
    assert "not drawn" not in page


def stepped_life(rng):
    return 5500 * rng.weibull(3)


@pytest.mark.thorough(quick=3)
@pytest.mark.parametrize(
    ("operation", "asked", "life", "end"),
    [
        ("plans/optimize", PLAN, seo_chung_life, None),
        ("plans/optimize", SETTING | {"n_units": 40, "stress_step": 5}, seo_chung_life, 5000),
        (
            "plans/demonstration",
            EXAMPLES["plans/demonstration"]["No failure allowed"],
            lambda _: 1e9,
            150,
        ),
        ("plans/step-stress", SETTING | {"n_units": 50}, stepped_life, 5000),
        (
            "plans/two-stress",
            EXAMPLES["plans/two-stress"]["Heat and humidity"],
            lambda rng, a, b: 1e7 / a / b * rng.weibull(2),
            1000,
        ),
    ],
)
def test_a_filled_worksheet_is_fitted_with_no_question_under_its_plan(
    client, operation, asked, life, end
):
    asked = asked | {"time_unit": "=1+1"}
    plan, blank = (
        client.post(f"/v1/{operation}?format={each}", json=asked) for each in ("json", "xlsx")
    )
    book = openpyxl.load_workbook(io.BytesIO(blank.content))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    assert book["Results"].max_row - 1 == plan.json()["n_units"]
    problem(client.post("/v1/tables", content=blank.content), 422)
    table = client.post("/v1/tables", content=filled_in(blank.content, life, end)).json()
    assert "plan" in table, table
    required = table["plan"].pop("requirement", None)
    request = table["plan"] | {name: table[name] for name in ("observations", "levels")}
    by_command = report_request(parser().parse_args(["report", "file"]), table)
    assert {name: by_command[name] for name in request} == request
    if required:
        assert report(client, request | {"requirement": required})["requirement"]["demonstrated"]
        return
    fit = client.post(
        "/v1/fits", json=request | {"interval_method": "simulated", "n_resamples": 500}
    ).json()
    assert fit.get("n_units") == plan.json()["n_units"], fit
    assert fit["assumptions"]
    assert not any("assumed" in each for each in fit["assumptions"])


def test_a_worksheet_still_reads_with_a_title_above_it_and_without_its_notes(client):
    filled = filled_in(
        client.post("/v1/plans/optimize?format=xlsx", json=PLAN).content, seo_chung_life
    )
    book = openpyxl.load_workbook(io.BytesIO(filled))
    book["Results"].delete_cols(book["Results"].max_column)
    book["Results"].insert_rows(1, 2)
    book["Results"]["A1"] = "Oven log"
    book.save(edited := io.BytesIO())
    before, after = (
        client.post("/v1/tables", content=each).json() for each in (filled, edited.getvalue())
    )
    assert all(after[name] == before[name] for name in ("observations", "levels", "plan"))


@pytest.mark.parametrize("is_older", [False, True])
@pytest.mark.parametrize(
    "given", [{"n_units": 46}, {"n_units": 9, "shape": 2, "acceleration_factor": 7}]
)
def test_a_demonstrations_worksheet_is_judged_by_its_count(client, given, is_older):
    asked = {"reliability": 0.9, "time": 100, "allowed_failures": 1} | given
    blank = client.post("/v1/plans/demonstration?format=xlsx", json=asked).content
    book = openpyxl.load_workbook(io.BytesIO(blank))
    carried = json.loads((cell := book["Lifecarlo"]["A1"]).value[1:])
    if is_older:  # as the first release of the worksheet wrote it
        carried["fit"]["requirement"] = {"reliability": 0.9, "time": 100}
        if carried["fit"].pop("nonparametric", None):
            carried["fit"]["distribution"] = "exponential"
        cell.value = "p" + json.dumps(carried)
    book.save(saved := io.BytesIO())
    for n_failures in (0, 1, 2):
        lives, end = iter([0.01, 0.02][:n_failures]), carried["rules"][0]["end_time"]
        filled = filled_in(saved.getvalue(), lambda *_, lives=lives: next(lives, 1e9), end)
        table = client.post("/v1/tables", content=filled).json()
        request = report_request(
            parser().parse_args(["report", "f", "--require", "90%@100"]), table
        )
        judged = report(client, request | {"interval_method": "wald"})["requirement"]
        assert judged["count"]["n_failures"] == n_failures
        assert judged["demonstrated"] == (n_failures <= 1)


def test_a_plan_can_be_given_by_flags(client):
    table = client.post(
        "/v1/tables", content=b"Hours,Status,Count\n9,failed,1\n100,survived,60"
    ).json()
    flags = ["report", "f", "--require", "90%@100", "--test-time", "100", "--allowed-failures"]
    for allowed in ("0", "1"):
        request = report_request(parser().parse_args([*flags, allowed]), table)
        answer = report(client, request | {"interval_method": "wald"})
        assert answer["requirement"]["demonstrated"] == (allowed == "1")
        assert ("the plan allows 0" in answer["summary"]) == (allowed == "0")


def test_a_stored_report_that_was_judged_by_the_best_law_alone_still_says_so(client):
    lives = exact(np.exp(stats.norm.ppf((np.arange(12) + 0.5) / 12)))
    asked = {"observations": lives, "requirement": {"reliability": 0.99, "time": 0.015}}
    stored = report(client, asked | {"interval_method": "wald"})
    del stored["requirement"]["limiting_distribution"]
    (best,) = (each for each in stored["laws"] if each["distribution"] == stored["distribution"])
    stored["requirement"] |= {k: best[k] for k in ("lower_bound", "demonstrated")}
    result, request = api.ReportResult(**stored), api.ReportRequest(**asked, interval_method="wald")
    page = formats_of("reports")["html"].render(
        Answered("reports", request, result, Budget(), Run())
    )
    assert b"99% is demonstrated.</p>" in page
    assert b"Weibull life it is not demonstrated" in page
    assert b"least of their bounds" not in page
