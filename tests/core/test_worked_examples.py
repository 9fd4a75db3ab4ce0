"""Published samples, against values recomputed independently with a million replicates."""

import numpy as np
import pytest
from pytest import approx

from jaxcore import Design, Sample, Statistic, critical_values, goodness_of_fit
from service.examples import FLUID, LEUKAEMIA, STEP_STRESS
from tests.support import EDF, data_file, reference, rows_of, share_se, within_errors


def check(found, expected, replicates=1e6):
    by_name = {each.statistic: each for each in found.results}
    for name, (value, p) in expected.items():
        result = by_name[name]
        assert result.value == approx(value, abs=1e-6), name
        if p is not None:
            errors = result.p_value_se, share_se(p, replicates)
            assert result.p_value == within_errors(p, *errors, rounding=5e-4), name


def table(values, p_values):
    return dict(zip([*EDF, "van_es"], zip(values, p_values, strict=True), strict=False))


def test_insulating_fluid():
    found = goodness_of_fit(Sample.progressive(FLUID["times"], FLUID["removals"]))
    assert found.fit["mean_life"] == approx(9.086086, abs=1e-6)
    check(found, table([0.134475, 0.222886, 0.038203, 0.192975, 0.031100], [None] * 5))
    check(found, {"shapiro_wilk": (0.234026, 0.266), "kim_shapiro_wilk": (0.118278, 0.758)})


@pytest.mark.usefixtures("optimised")
def test_leukaemia():
    found = goodness_of_fit(Sample.complete(LEUKAEMIA["times"]))
    values = [0.161761, 0.228159, 0.149717, 0.856052, 0.088500, 0.896003]
    check(found, table(values, [0.052, 0.096, 0.146, 0.174, 0.259, 0.353]))
    (nbu,) = (each for each in found.results if each.statistic == "kim_nbu")
    assert (nbu.value, nbu.p_value) == approx((0.02937512, 0.06015503), abs=1e-8)
    assert nbu.method == "exact"
    assert found.results[0].statistic == "anderson_darling"
    assert found.reject is False


def test_leukaemia_by_hollander_and_proschan():
    sample = Sample.complete(LEUKAEMIA["times"])
    found = goodness_of_fit(sample, statistics=["hollander_proschan"], n_resamples=20_000)
    check(found, {"hollander_proschan": (0.2249142, 0.084)}, 200_000)


def test_simulated_step_stress():
    found = goodness_of_fit(Sample.step_stress(STEP_STRESS["times"], [100]))
    assert found.fit["rate"] == approx(0.00619664, abs=1e-8)
    assert found.fit["tampering_coefficients"] == approx([0.327295], abs=1e-6)
    values = [0.086354, 0.166090, 0.031127, 0.201495, 0.030910, 1.018803]
    check(found, table(values, [0.962, 0.919, 0.822, 0.906, 0.769, 0.770]))


def test_solar_lighting():
    rows = rows_of(data_file("step_solar_lighting.csv"))
    times = [
        float(r["time_100h"]) for r in rows if r["failed"] == "1" for _ in range(int(r["count"]))
    ]
    found = goodness_of_fit(Sample.step_stress(times, [5], 35, 6))
    assert found.fit["step_rates"] == approx([0.118096, 1.830161], abs=1e-6)
    values = [0.087605, 0.173653, 0.038077, 0.278480, 0.038077]
    check(found, table(values, [0.626, 0.374, 0.562, 0.504, 0.482]))


@pytest.mark.parametrize(
    ("before", "expected"),
    [
        (0.4, [0.1938, 0.3107, 0.1215, 0.811, 0.1066, 0.8033]),
        (0.8, [0.2193, 0.3410, 0.1782, 1.093, 0.1425, 0.7759]),
    ],
)
def test_step_stress_critical_values(before, expected):
    found = critical_values(Design.step_stress(20, [before]), [*EDF, "van_es"], [0.05])
    for row, value in zip(found.results, expected, strict=True):
        se = row.upper_se or row.lower_se
        assert (row.upper or row.lower) == within_errors(value, se, se / 3, rounding=5e-4 * value)


def test_ball_bearings_against_scipy():
    sample = Sample.complete(
        [float(r["megacycles"]) for r in rows_of(data_file("complete_ball_bearings.csv"))]
    )
    weibull, lognormal = (goodness_of_fit(sample, law) for law in ("weibull", "lognormal"))
    assert (weibull.fit["shape"], weibull.fit["scale"]) == approx((2.10185, 81.8745), rel=1e-5)
    assert (lognormal.fit["sigma"], np.exp(lognormal.fit["mu"])) == approx(
        (0.521687, 63.4583), rel=1e-5
    )
    for found, value, p in ((weibull, 0.32851, 0.53), (lognormal, 0.188645, 0.92)):
        assert found.results[0].value == approx(value, abs=1e-5)
        assert found.results[0].p_value == within_errors(p, share_se(p, 9999), rounding=0.005)


def test_every_exact_quantile_of_kims_statistic():
    for row in reference("kim_nbu_quantiles.csv"):
        design, lower = Design.complete(int(row["n_units"])), Statistic("kim_nbu", "lower")
        (found,) = critical_values(design, [lower], [float(row["probability"])]).results
        assert found.lower == approx(float(row["quantile"]), abs=1e-7), row
