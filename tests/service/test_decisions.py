"""Forecasts, priors and outlooks, from a lab's files."""

import io
import json

import openpyxl
import pytest
from pytest import approx

import jaxcore
import service
from service import examples
from service.cli.arguments import parser
from service.cli.main import main
from tests.service.requests import problem
from tests.support import ROOT


@pytest.fixture
def command(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(each) for each in arguments])
        printed = capsys.readouterr()
        assert ended.value.code == 0, printed.err
        return printed.out

    return run


def half_filled(client, inspections, failure):
    """Of ten units, the first has the `failure`, and the others have no entry yet."""
    levels = [{"stress": s, "n_units": 5, "inspection_times": inspections} for s in (161, 220)]
    blank = client.post(
        "/v1/plans/evaluate?format=xlsx", json=examples.SETTING | {"levels": levels}
    )
    book = openpyxl.load_workbook(io.BytesIO(blank.content))
    book["Results"]["C2"], book["Results"]["D2"] = failure
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    ("inspections", "failure"),
    [(None, (700, "Failed")), (None, (None, None)), ([1000, 2000, 5000], (1000, 2000))],
)
def test_a_half_filled_worksheet_reads_once_its_time_is_given(client, inspections, failure):
    sheet = half_filled(client, inspections, failure)
    assert "running_at=TIME" in problem(client.post("/v1/tables", content=sheet), 422)["detail"]
    table = client.post("/v1/tables?running_at=2000", content=sheet).json()
    survivors = [(row["lower"], row["count"]) for row in table["observations"] if not row["upper"]]
    assert ({time for time, _ in survivors}, len(table["levels"])) == ({2000}, 2)
    assert sum(count for _, count in survivors) == 10 - bool(failure[0])


def test_a_survivor_that_is_given_the_planned_end_is_warned_of(client):
    sheet = half_filled(client, None, (700, "Failed"))
    table = client.post("/v1/tables", params={"mark": "(blank)=survivor"}, content=sheet).json()
    assert "planned_end_assumed" in {each["code"] for each in table["warnings"]}


def test_any_table_may_leave_its_running_units_blank():
    text = b"Unit,Hours,Status\nA,120,failed\nB,,\nC,,running\nD,300,failed\nE,50,survived"
    rows = service.read_file(text, running_at=500).observations
    assert sorted(rows.lower[~rows.failed]) == [50, 500, 500]


def test_a_chart_of_returns_gives_one_forecast_at_the_terminal_in_python_and_by_route(
    client, command, tmp_path
):
    chart, page = ROOT / "examples/simulated_returns.csv", tmp_path / "forecast.html"
    flags = "--horizons", 3, 6, "--warranty", 12, "--cost-per-failure", 85, "--shipments"
    shipments = (f"{month}:1000" for month in range(6))
    printed = json.loads(command("forecast", chart, *flags, *shipments, "--json", "-o", page))
    answer = client.post("/v1/forecasts", json=examples.FORECAST).json()
    assert printed["forecast"] == answer["forecast"]
    names = "horizons", "shipments", "warranty"
    own = service.read_file(chart).options | {name: examples.FORECAST[name] for name in names}
    found = jaxcore.forecast_failures(**own)
    assert found.forecast[1].expected == approx(answer["forecast"][1]["expected"])
    for text in (page.read_text(), service.write_report(found)):
        assert ("are expected to fail in the next 6 months" in text, "<img" in text) == (True, True)


@pytest.mark.thorough
def test_a_report_under_a_prior_shows_it_and_claims_no_confidence(command, tmp_path):
    (data := tmp_path / "hot.csv").write_text(
        "Hours,Status,Count,Temp (°C)\n1000,survived,77,125", "utf-8"
    )
    stress = "--relationship", "arrhenius", "--use", 55, "--prior-slope", "0.6:0.8"
    page = tmp_path / "report.html"
    command("report", data, *stress, "--prior-shape", "1:3", "--require", "99%@5000", "-o", page)
    text = page.read_text()
    for words in ("With 95% posterior probability", "Each prior beside its posterior"):
        assert words in text
    assert ("95% confidence" in text, "is not drawn" in text) == (False, False)


def test_the_help_lists_every_command_under_a_question():
    root = parser()
    listed = [line.split()[0] for line in root.epilog.splitlines() if line.startswith("  ")]
    assert sorted(listed) == sorted(root._subparsers._group_actions[0].choices)
