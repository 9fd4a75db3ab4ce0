"""From a lab's files to a failure rate, and to a report that can be signed."""

import json
import re
from html import unescape

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.processes import eventually
from jaxcore import KnownStress, Stress, assess_life, failure_rate
from service import plot, read_file, write_report
from service.examples import EXAMPLES, FIT, MISSION, SETTING, WORKBENCH
from tests.service.reading import questions, read
from tests.service.requests import problem
from tests.service.worksheets import filled_in, seo_chung_life

HEAT = {"relationship": "arrhenius", "unit": "celsius", "use": 55}
FACTOR = np.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / 398.15))
QUICK = {"interval_method": "wald", "n_resamples": 1000}
MARKUP = '</style><script>"x"</script>'


def report(client, request):
    response = client.post("/v1/reports?format=json", json=QUICK | request)
    assert response.status_code == 200, response.text
    return response.json()


def htol(n_survivors, end, *failures):
    rows = [{"lower": t, "upper": t, "stress": [125]} for t in failures]
    rows.append({"lower": end, "upper": None, "count": n_survivors, "stress": [125]})
    return {"observations": rows, "stresses": [HEAT], "fixed": {"slopes": [0.7]}}


def lots(content, **options):
    found = read(content, holds="lots", **options).lots
    return [(each.n_units, each.time, each.n_failures, *each.stress) for each in found]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "Lot ID,Temp (°C),Hours,Qty,Rejects,Device hours\n"
            "X1,125,1000,77,0,77000\nX2,125,2000,77,0,154000",
            [(77, 1000, 0, 125), (77, 2000, 0, 125)],
        ),
        (
            "Temp (C),Hours,Sample size,Failed\n125,1000,77,1\n125,1000,80,0\nTotal,,157,1",
            [(77, 1000, 1, 125), (80, 1000, 0, 125)],
        ),
        # Read-outs of one lot are not three lots.
        ("Lot,Hours,Sample size,Failures\nA,168,77,0\nA,500,77,0\nA,1000,77,0", [(77, 1000, 0)]),
        (
            "Hours,Status,Count\n300,failed,1\n500,survived,4\n1000,survived,9",
            [(5, 500, 1), (9, 1000, 0)],
        ),
    ],
)
def test_a_table_of_lots(content, expected):
    assert lots(content) == expected


@pytest.mark.parametrize(
    "content",
    ["Hours,Units,Failures\n500,77,0\n1000,77,0", "Hours,Count,Failed\n500,77,1\n1000,45,0"],
)
def test_rows_that_may_or_may_not_be_lots_are_asked_about(content):
    assert questions(content, holds="lots")[0].choices[1:]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Temp (°C),Time (%)\n25,70\n85,30", [([25], 0.7, None), ([85], 0.3, None)]),
        ("25\t70%\n85\t30%", [([25], 0.7, None), ([85], 0.3, None)]),
        (
            "Mode,RH (%),Temp (°C),Hours\nOff,60,20,900\nOn,9,85,100\nTotal,,,1000",
            [([60, 20], None, 900), ([9, 85], None, 100)],
        ),
        ("Swing,Cycles per day,Tmax,Cycles\n50,2,75,7300", [([50, 2, 75], None, 7300)]),
    ],
)
def test_a_table_of_phases(content, expected):
    found = read(content, holds="mission").mission
    assert [(each.stress, each.share, each.time) for each in found] == expected


def test_a_missions_columns_are_matched_to_the_stresses_by_their_units(run, tmp_path):
    (tmp_path / "lots.csv").write_text("Temp (C),RH (%),Hours,Units,Failures\n85,85,1000,77,0")
    (tmp_path / "use.csv").write_text("RH (%),Temp (C),Share\n60,55,1")
    line = "failure-rate lots.csv --acceleration-model peck --slope 0.7 --slope -3 --json --mission"
    answer = json.loads(run(line, "use.csv").out)
    factor = np.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / 358.15)) * (85 / 60) ** 3
    assert answer["fit_rate"] == approx(1e9 * stats.chi2.ppf(0.6, 2) / (2 * 77_000 * factor))
    (tmp_path / "use.csv").write_text("RH (%),Temp (°F),Share\n60,131,1")
    assert "in fahrenheit" in run(line, "use.csv", status=2).err


def test_the_commands_and_a_notebook_agree_with_the_routes(run, client, tmp_path):
    for name in ("lots", "mission"):
        (tmp_path / f"{name}.csv").write_text(WORKBENCH[name], "utf-8")
    known = "--relationship arrhenius --slope 0.7 --json --mission"
    rate = json.loads(run(f"failure-rate lots.csv --target 50FIT {known} mission.csv").out)
    asked = EXAMPLES["failure-rates"]["Under a mission, with a target"]
    expected = client.post("/v1/failure-rates", json=asked).json()
    assert (rate["fit_rate"], rate["needed"]["n_units"]) == (approx(expected["fit_rate"]), 260)
    own = failure_rate(
        read_file("lots.csv", holds="lots").lots,
        [KnownStress("arrhenius", unit="celsius", slope=0.7)],
        mission=read_file("mission.csv", holds="mission").mission,
    )
    assert own.fit_rate == approx(expected["fit_rate"])
    assert "<svg" in plot(own).svg()
    typed = f"acceleration --test 125 --unit celsius --time 12000 {known} 25:30%,55:60%,85:10%"
    expected = client.post("/v1/acceleration", json=EXAMPLES["acceleration"]["Heat"]).json()
    assert json.loads(run(typed).out)["test_time"] == approx(expected["test_time"])


def test_a_single_temperature_gives_the_workbenchs_bound_in_a_terminal_and_a_notebook(
    run, tmp_path
):
    (tmp_path / "htol.csv").write_text("Hours,Status,Count,Temperature (C)\n1000,survived,77,125")
    line = "report htol.csv --distribution exponential --relationship arrhenius --use 55"
    by_command = json.loads(run(f"{line} --fixed-slope 0.7 --require 99%@8760 --json").out)
    found = assess_life(
        **read_file("htol.csv").options,
        distribution="exponential",
        stresses=[HEAT],
        fixed={"slopes": [0.7]},
        requirement={"reliability": 0.99, "time": 8760},
    )
    assert found.requirement.lower_bound == approx(0.05 ** (8760 / 77_000 / FACTOR))
    assert found.summary == by_command["summary"]
    assert "at 55 °C is at least 99.56%" in found.summary


def test_a_required_rate_is_judged_by_chi_square_and_further_testing_settles_it(client):
    asked = {"confidence": 0.6, "requirement": {"fit_rate": 100}}
    answer = report(client, htol(230, 1000, 400) | asked)
    judged, more = answer["requirement"], answer["further_testing"]
    bound = 1e9 * stats.chi2.ppf(0.6, 4) / (2 * 230_400 * FACTOR)
    assert (judged["rate"]["fit_rate"], judged["demonstrated"]) == (approx(bound), False)
    assert [each["demonstrated"] for each in answer["sensitivity"]] == [False] * 3 + [True] * 2
    for size, is_met in (
        ((230 + more["n_units"], 1000), True),
        ((229 + more["n_units"], 1000), False),
        ((230, 1000.01 + more["time"]), True),
        ((230, 999.99 + more["time"]), False),
    ):
        assert report(client, htol(*size, 400) | asked)["requirement"]["demonstrated"] == is_met
    in_days = htol(230, 1000 / 24, 400 / 24) | asked | {"time_unit": "days"}
    assert report(client, in_days)["requirement"]["rate"]["fit_rate"] == approx(bound)
    cycles = client.post("/v1/reports", json=in_days | {"time_unit": "cycles"})
    assert problem(cycles, 422)["field"] == "requirement.fit_rate"


def test_a_required_mtbf_under_fitted_slopes_takes_their_error_and_doubts_wear_out(client):
    answer = report(client, FIT | {"requirement": {"mtbf": 10_000}})
    exponential = {"distribution": "exponential", "interval_method": "simulated", "sides": "lower"}
    mean = client.post("/v1/fits", json=FIT | QUICK | exponential).json()["mean_life"]
    assert answer["requirement"]["lower_bound"] == approx(mean["lower"], rel=0.05)
    assert "hazard_not_constant" in {each["code"] for each in answer["warnings"]}


@pytest.mark.parametrize("known", [{}, {"shape": 2}])
def test_with_no_failure_there_is_one_confidence_and_the_units_that_are_lacking(client, known):
    def asked(n_units):
        rows = {"observations": [{"lower": 1500, "upper": None, "count": n_units}]}
        needed = {"requirement": {"reliability": 0.99, "time": 1000}, "confidence": 0.6}
        return rows | needed | {"fixed": known, "sides": "two_sided"}

    page = client.post("/v1/reports", json=asked(20)).text
    assert set(re.findall(r"(\d+)% (?:confidence|lower|interval)", page)) == {"60"}
    n_units = 20 + report(client, asked(20))["further_testing"]["n_units"]
    assert f"{n_units - 20} more units" in page
    verdicts = [
        report(client, asked(n))["requirement"]["demonstrated"] for n in (n_units - 1, n_units)
    ]
    assert verdicts == [False, True]


def test_an_estimate_says_whether_more_units_would_help(client):
    rows = [{"lower": t, "upper": t} for t in (12, 35, 41, 77, 130, 262)]
    asked = {"observations": rows, "distribution": "exponential"}
    hopeless, near = (
        report(client, asked | {"requirement": {"reliability": each, "time": 5}})["further_testing"]
        for each in (0.96, 0.93)
    )
    assert (hopeless["basis"], near["basis"]) == ("estimate_short", "estimate")
    # With the same mean life in that many units, the exact bound is close to the requirement.
    count = 6 + near["n_units"]
    bound = np.exp(-5 * stats.chi2.ppf(0.95, 2 * count) / (2 * count * 557 / 6))
    assert bound == approx(0.93, abs=0.003)


def test_the_page_leads_with_its_plot_and_traces_each_unit(tmp_path):
    rows = [
        f"SN{i},300,{min(100 * i, 900)},{'failed' if i < 9 else 'ok'},{'crack' * (i == 2)}"
        for i in range(1, 21)
    ]
    file = read_file("\n".join(["Serial,Load (MPa),Hours on test,Result,Notes", *rows]).encode())
    found = assess_life(
        **file.options | QUICK,
        distribution="weibull",
        stresses=[Stress("inverse_power", 150, file.account.stresses[0].unit)],
        fixed={"slopes": [-3]},
        requirement={"reliability": 0.9, "time": 1000},
        title=MARKUP,
        details={"Part": MARKUP, "Report number": 17},
        comments=MARKUP,
    )
    page = write_report(found)
    assert "<script" not in page
    first, appendix = page.partition("<h2>")[0], page.partition("Appendix: the data")[2]
    for text in ("<img", "Report number</dt><dd>17", "Failure criterion", "Date", "a power of -3"):
        assert text in first
    for text in ("Hours on test", "Load (MPa)", "300 MPa", "crack", "SN9, SN10, SN11", "Rows (9)"):
        assert text in appendix
    body = unescape(page.partition("</style>")[2])
    assert f"ln(scale) = {found.fit.intercept.estimate:.6g} − 3 × ln S" in body
    assert "inverse power" in body
    assert "Signature" in body
    assert not re.search(r'[{\[]"', body)
    assert "counter(page)" in page


def test_a_job_keeps_the_order_of_a_reports_details(client):
    details = {"Part": "P", "Lot": "L", "Failure criterion": "F", "Date": "2026-01-05"}
    asked = htol(77, 1000) | {"requirement": {"mtbf": 1e6}, "details": details}
    path = client.post("/v1/jobs", json={"operation": "reports", "request": asked}).headers[
        "location"
    ]
    eventually(lambda: client.get(path).json()["status"] not in ("queued", "running"))
    page = client.get(f"{path}/as/html").text.partition("</dl>")[0]
    assert re.findall("<dt>(.*?)</dt>", page) == list(details)


def test_a_worksheet_carries_its_plans_mission(client):
    mission = [each | {"stress": [each["stress"][0] + 70]} for each in MISSION]
    stress = SETTING["stress"] | {"use": None}
    asked = SETTING | {"stress": stress, "mission": mission, "n_units": 40, "stress_step": 5}
    blank = client.post("/v1/plans/optimize?format=xlsx", json=asked).content
    file = read_file(filled_in(blank, seo_chung_life, 5000))
    assert [each.model_dump() for each in file.account.plan.mission] == mission
    request = file.account.plan.model_dump() | {
        "observations": file.account.model_dump()["observations"]
    }
    assert "under the mission" in client.post("/v1/fits", json=request).json()["summary"]
