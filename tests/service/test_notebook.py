"""The library as a notebook uses it."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import jaxcore as core
import service
from service.examples import FIT, TABLE_EXAMPLE
from tests.support import LAWS

OVENS = [core.Stress("arrhenius", 55, "celsius")]
LIVES = stats.CensoredData(
    uncensored=[12, 35, 41, 77], right=[90, 90], interval=[[20, 50]], left=[15]
)


@pytest.fixture(scope="module")
def ovens():
    return service.read_file(TABLE_EXAMPLE.encode())


def test_text_html_and_pandas_say_what_the_service_does(ovens, client):
    fit = core.fit_life(ovens.observations, "weibull", OVENS, quantiles=[0.1], times=[10_000])
    view = client.post("/v1/fits?format=view", json=FIT).json()
    assert fit.summary == view["summary"]
    assert [each.rows for each in fit.tables.values()] == [each["rows"] for each in view["tables"]]
    assert all("Activation energy, eV" in each for each in (str(fit), fit._repr_html_()))
    frame = next(iter(fit.tables.values())).to_pandas()
    assert frame["Estimate"][0] == fit.quantiles[0].estimate


def test_a_data_frames_columns_are_data(ovens):
    frame = pd.read_csv(pd.io.common.StringIO(TABLE_EXAMPLE)).sample(frac=1, random_state=0)
    upper = frame["hours"].where(frame["failed"] == 1, np.inf)
    data = core.Observations.of(frame["hours"], upper, frame["count"], frame[["temp_c"]])
    ours, read = (
        core.fit_life(each, "weibull", OVENS, n_resamples=0) for each in (data, ovens.observations)
    )
    assert ours.log_likelihood == approx(read.log_likelihood)


@pytest.mark.parametrize("law", LAWS)
def test_scipys_data_go_in_and_its_distribution_comes_out(law):
    fit = core.fit_life(LIVES, law, quantiles=[0.3])
    life = fit.to_scipy()
    expected = life.logpdf([12, 35, 41, 77]).sum() + 2 * life.logsf(90) + life.logcdf(15)
    assert fit.log_likelihood == approx(expected + np.log(life.cdf(50) - life.cdf(20)))
    assert life.ppf(0.3) == approx(fit.quantiles[0].estimate)


def test_a_plot_and_a_report_are_written(ovens, tmp_path):
    needed = core.Requirement(np.float64(0.8), np.int64(5000))
    found = core.assess_life(
        **ovens.options, stresses=OVENS, requirement=needed, n_resamples=np.int64(1000)
    )
    service.plot(found, "life-stress", tmp_path / "line.png")
    assert (tmp_path / "line.png").read_bytes().startswith(b"\x89PNG")
    assert "over 5,000 hours at 55 °C" in service.write_report(found, tmp_path / "report.html")
    assert (
        service.plot(core.plan_demonstration(0.9, 100, shape=2, n_units=10)).svg().count("<svg")
        == 1
    )
    with pytest.raises(core.InputError, match="life-stress"):
        service.plot(found, "nothing")
    with pytest.raises(core.InputError, match="Censor"):
        service.read_file(b"Hours,Censor\n1,0\n2,1")


def test_pandas_is_not_needed():
    code = "import sys, jaxcore as c; str(c.fit_life(c.Observations.of([1, 2], [1, 2])))"
    code += "; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
