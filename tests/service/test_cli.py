import json
import re
import subprocess
import sys

import pytest
from pytest import approx

from service.cli import remote
from service.cli.flags import PLOTS
from service.examples import EXAMPLES
from service.operations.registry import OPERATIONS
from service.output.pictures import PICTURES
from tests.service.requests import SMALL, quick
from tests.service.worksheets import filled_in, seo_chung_life
from tests.support import ROOT, data_file

SETTING = (
    "--distribution lognormal --sigma 0.7 --p-use 0.001 --p-high 0.9 --relationship arrhenius "
    "--unit celsius --use 130 --high 220 --duration 5000 --n-units 50 --quantile 0.01"
)
PLAN = f"plan {SETTING} --plan-type optimum --inspections 3"


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize(
    ("name", "flags", "path", "expected"),
    [
        (
            "alt_device_a.csv",
            "--distribution lognormal --relationship arrhenius --use 10",
            ("quantiles", 0),
            60535.7,
        ),
        (
            "alt_ic_device_interval.csv",
            "--distribution lognormal --relationship arrhenius --use 100",
            ("quantiles", 0),
            2_871_507,
        ),
        (
            "alt_glass_capacitor.csv",
            "--relationship linear --use 150 --relationship linear --use 100",
            ("slopes", 1),
            -0.00591082,
        ),
        (
            "alt_insulating_fluid.csv",
            "--relationship inverse_power --use 20",
            ("slopes", 0),
            -17.73,
        ),
        ("alt_motorettes_class_b.csv", "--relationship linear --use 130", ("slopes", 0), -0.04531),
    ],
)
def test_the_real_files_give_their_published_fits(run, name, flags, path, expected):
    answer = json.loads(run(f"fit --json {flags}", data_file(name)).out)
    assert answer[path[0]][path[1]]["estimate"] == approx(expected, rel=2e-4)


def test_a_test_prints_a_table_and_saves_a_plot(run, tmp_path):
    printed = run("test days.csv --plot out.png")
    assert "43 failures and 0 survivors" in printed.err
    assert "0.8561" in printed.out
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_a_plan_is_printed_and_rehearsed(run):
    printed = run(f"{PLAN} --simulate --n-resamples 2000").out
    assert "40 at 161.1 °C and 10 at 220 °C" in printed
    assert "simulated tests gave an estimate" in printed


@pytest.mark.thorough
def test_a_plans_worksheet_comes_back_as_a_report(run, tmp_path):
    run(f"{PLAN} --time-unit hours --stress-step 5 --time-step 100 --worksheet sheet.xlsx")
    sheet = tmp_path / "sheet.xlsx"
    sheet.write_bytes(filled_in(sheet.read_bytes(), seo_chung_life))
    printed = run("report sheet.xlsx --require 90%@2000 --n-resamples 1000").out
    assert "over 2,000 hours at 130 °C" in printed
    assert printed.partition(". ")[0].split("\n")[0] in (tmp_path / "sheet.html").read_text()


def test_a_fit_is_printed_in_an_engineers_words_with_remedies_as_flags(run):
    printed = run("fit ovens.csv --relationship arrhenius --use 55").out
    assert all(
        each in printed
        for each in ("Activation energy, eV", "B10 life, hours", "--interval-method simulated")
    )
    assert not re.search(r"\d\.\d{5}|interval_method", printed)


@pytest.mark.thorough(quick=3)
@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            "plan-demonstration --reliability 0.9 --time 100 --confidence 0.9 --test-time 100",
            "22 units",
        ),
        ("plan-progressive --n-units 10 --n-failures 5 --shape 2", "ithdraw"),
        (f"plan-step-stress {SETTING} --stress-step 5", "220 °C"),
        (
            "plan-two-stress --distribution weibull --shape 2 --slopes 0.5 -2 --p-high 0.9 "
            "--relationship arrhenius inverse_power --unit celsius %RH --use 30 25 --high 110 90 "
            "--duration 1000 --budget 9000 --per-unit 90",
            "Test 100 units",
        ),
        ("fit days.csv --fixed-shape 1 --nonparametric", "no law assumed"),
        (
            "fit days.csv --stress-profile 0:10,800:14 "
            "--relationship inverse_power --use 5 --fixed-shape 1",
            "B10 life",
        ),
        ("fit ovens.csv --relationship eyring --use 55 --fixed-slope 0.7", "fixed values as exact"),
    ],
)
def test_the_other_plans_and_fits_have_their_flags_and_plots(run, tmp_path, line, words):
    assert words in run(f"{line} --plot out.svg").out
    assert "<svg" in (tmp_path / "out.svg").read_text()


def test_the_command_line_offers_every_plot():
    offered = {name: operation for operation, names in PLOTS.items() for name in names}
    assert offered == {name: each.operation.name for name, each in PICTURES.items()}


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize("name", OPERATIONS)
def test_every_operation_prints(run, tmp_path, name):
    request = next(iter(EXAMPLES[name].values()))
    (tmp_path / "request.json").write_text(json.dumps(quick(name, request)))
    assert len(run(f"run {name} request.json").out.splitlines()) > 3


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize("patience", [60, 1e-3])
def test_a_server_gives_the_same_json_directly_or_by_a_job(
    run, live, monkeypatch, tmp_path, patience
):
    monkeypatch.setattr(remote, "_PATIENCE_SECONDS", patience)
    line = "test days.csv --json --plot-name null --plot"
    assert run(f"{line} there.svg --url {live.url}").out == run(f"{line} here.svg").out
    assert (tmp_path / "there.svg").read_bytes() == (tmp_path / "here.svg").read_bytes()


def test_long_work_shows_progress_on_a_terminal(run, tmp_path, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("service.cli.display._QUIET_SECONDS", 0)
    (tmp_path / "request.json").write_text(json.dumps(SMALL | {"n_resamples": 1e7}))
    printed = run("run p-values request.json --json")
    assert re.search(r"Simulating.*\d%", printed.err)
    assert json.loads(printed.out)["p_value"] > 0


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("test missing.csv", "no such file"),
        ("test ovens.csv", "--where COLUMN=VALUE"),
        ("test days.csv --plot out.gif", ".png or .svg"),
        ("test days.csv --distribution gompertz", "invalid choice"),
        ("fit ovens.csv", '"temp_c"'),
        ("fit ovens.csv --relationship arrhenius --use 300 --unit kelvin", "header says celsius"),
        ("run tests days.csv", "not JSON"),
        (f"{PLAN} --p-high 0.0001", "not above --p-use"),
    ],
)
def test_bad_input_exits_with_one_line(run, line, words):
    printed = run(line, status=2)
    assert words in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)


def test_a_test_of_fit_loads_neither_the_planners_nor_the_fits():
    code = "import sys, jaxcore, service.cli.commands, service.operations.registry"
    code += "; jaxcore.goodness_of_fit; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "jaxcore.goodness.testing" in loaded
    assert not {"jaxcore.planning", "jaxcore.fitting.fit"} & set(loaded)


@pytest.mark.parametrize(
    ("name", "status", "field"), [("leukaemia", 0, "summary"), ("none", 2, "code")]
)
def test_a_process_ends_with_its_status_and_all_its_output(name, status, field):
    command = sys.executable, "-m", "service", "read", ROOT / f"examples/{name}.csv", "--json"
    done = subprocess.run(command, capture_output=True)
    assert done.returncode == status
    assert field in json.loads(done.stdout)


def test_help_does_not_wait_for_jax():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "service", "fit", "--help"],
        capture_output=True,
        text=True,
    )
    assert "--failure-value" in done.stdout
    assert "jaxlib" not in done.stderr
