"""Rank regression, against worked examples and plain NumPy."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.rank_coverage import RANKED, error_rates
from jaxcore import (
    InputError,
    ModelCheck,
    Observations,
    Sample,
    Stress,
    assess_life,
    fit_life,
    goodness_of_fit,
)
from tests import oracles
from tests.support import THOROUGH, data_file, share_se, within_errors

TIMES = [16.0, 34, 53, 75, 93, 120]


def ranked(data=TIMES, law="weibull", **options):
    return fit_life(data, law, estimator="rank_regression", **{"n_resamples": 999} | options)


def rows(times, failed, **columns):
    return Observations.of(times, np.where(failed, times, np.inf), **columns)


@pytest.mark.parametrize("ranks", ["benard", "exact"])
@pytest.mark.parametrize("regression", ["x_on_y", "y_on_x"])
def test_the_worked_examples(regression, ranks):
    complete, shocks = (
        json.loads(data_file(f"examples/rank_regression_{name}.json").read_text())
        for name in ("complete", "shock_absorbers")
    )
    absorbers = rows(shocks["data"]["distance"], shocks["data"]["failed"])
    cases = [(complete["data"]["hours"], "weibull", complete["recomputed"])]
    cases += [(absorbers, law, shocks["recomputed"][law]) for law in ("weibull", "lognormal")]
    for data, law, expected in cases:
        fit, line = (
            ranked(data, law, regression=regression, ranks=ranks),
            expected[ranks][regression],
        )
        found = fit.intercept.estimate, fit.sigma.estimate, fit.r_squared
        assert found == approx((line["mu"], line["sigma"], expected[ranks]["r_squared"]), rel=2e-6)


@pytest.mark.parametrize("seed", range(4))
def test_counts_ties_and_survivors_match_a_loop_over_units(seed):
    rng = np.random.default_rng(seed)
    times, failed = rng.integers(1, 9, 20).astype(float), rng.random(20) < 0.6
    x, shares = oracles.median_ranks(times, failed)
    line = stats.linregress(stats.norm.ppf(shares), np.log(x))
    fit = ranked(rows(times, failed), "lognormal")
    assert (fit.intercept.estimate, fit.sigma.estimate) == approx((line.intercept, line.slope))
    assert fit.r_squared == approx(line.rvalue**2)
    law = fit.to_scipy()
    expected = law.logpdf(times[failed]).sum() + law.logsf(times[~failed]).sum()
    assert fit.log_likelihood == approx(expected)


def test_a_bound_is_that_of_the_estimators_own_pivot():
    fit = ranked(quantiles=[0.1], sides="lower", n_resamples=20_000, times=[10])
    z, wanted = np.log(-np.log1p(-(np.arange(1, 7) - 0.3) / 6.4)), np.log(-np.log(0.9))
    logs = np.sort(np.log(np.random.default_rng(0).exponential(size=(400_000, 6))))
    slopes, intercepts = np.polyfit(z, logs.T, 1)
    pivot = np.quantile((intercepts + slopes * wanted - wanted) / slopes, 0.95)
    (life,) = fit.quantiles
    assert life.lower == within_errors(
        life.estimate * np.exp(-pivot * fit.sigma.estimate), life.lower_se
    )
    assert (fit.interval_exact, fit.assumptions) == (True, [])
    at_bound = ranked(sides="lower", n_resamples=20_000, times=[life.lower]).reliability[0]
    assert at_bound.lower == approx(0.9)


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize("name", RANKED)
def test_bounds_err_about_as_often_as_they_say(name):
    rates, _, count = error_rates(RANKED[name], 2000 if THOROUGH else 200)
    assert rates.max() < 0.065 + 3 * share_se(0.05, count)
    assert rates.min() > 0.005


def test_the_correlation_test_is_of_the_same_r_squared():
    times, failed = (
        np.array([5.0, 8, 11, 12, 20, 23, 31, 40]),
        np.array([1, 0, 1, 1, 0, 1, 1, 0]) > 0,
    )
    sample = Sample.right_censored(times[failed], times[~failed])
    (found,) = goodness_of_fit(sample, "weibull", ["correlation"], n_resamples=0).results
    assert found.value == approx(ranked(rows(times, failed)).r_squared)


def test_the_model_check_is_that_of_the_likeliest_law():
    check = ModelCheck(n_resamples=200)
    assert (
        ranked(model_check=check).model_check.verdict
        == fit_life(TIMES, model_check=check).model_check.verdict
    )


def test_each_group_and_mode_has_its_own_line():
    labels = ["a", "b"] * 3
    by_group = ranked(rows(TIMES, True, group=labels), by_group=True).by_group
    assert by_group.groups["a"].scale.estimate == approx(ranked(TIMES[::2]).scale.estimate)
    by_mode = ranked(rows(TIMES, True, mode=labels), by_mode=True).by_mode
    assert by_mode.modes["b"].r_squared == approx(ranked(rows(TIMES, [0, 1] * 3)).r_squared)


def test_a_report_rests_on_the_same_bound():
    asked = {"estimator": "rank_regression", "n_resamples": 999, "sides": "lower", "times": [10]}
    report = assess_life(TIMES, "weibull", requirement={"reliability": 0.6, "time": 10}, **asked)
    assert report.requirement.lower_bound == approx(report.fit.reliability[0].lower)
    assert report.requirement.demonstrated
    with pytest.raises(InputError, match="Name the law"):
        assess_life(TIMES, **asked)


@pytest.mark.parametrize(
    ("data", "options", "word"),
    [
        (TIMES, {"law": "gamma"}, "gamma"),
        (TIMES, {"law": "exponential"}, "exponential"),
        (TIMES, {"threshold": True}, "threshold"),
        (TIMES, {"fixed": {"shape": 2}}, "known"),
        (TIMES, {"ranks": "mean"}, "benard"),
        (TIMES, {"interval_method": "likelihood_ratio"}, "likelihood-ratio"),
        (
            rows(TIMES, True, stress=[[1.0], [2.0]] * 3),
            {"stresses": [Stress("linear", 0)]},
            "stresses",
        ),
        (Observations.of([0, 5, 9], [5, 9, 20]), {}, "not timed"),
        (rows(TIMES, True, entry=[1.0] * 6), {}, "late entry"),
        (rows([5.0, 5, 9], [1, 1, 0]), {}, "two different times"),
    ],
)
def test_what_has_no_ranks_is_refused(data, options, word):
    with pytest.raises(InputError, match=word):
        ranked(data, **options)


def test_its_options_are_not_ignored_by_maximum_likelihood():
    with pytest.raises(InputError, match="rank_regression"):
        fit_life(TIMES, ranks="exact")
