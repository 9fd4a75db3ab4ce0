"""Limits of a life with a threshold, against profiles found by SciPy and against theory."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.coverage import repeated
from jaxcore import InputError, Observations, fit_life
from jaxcore.errors import CancelledError
from jaxcore.inference.problem import Problem
from jaxcore.runtime import Run
from tests.support import ROOT, THOROUGH, share_se, within_errors

FALL = stats.chi2.ppf(0.95, 1) / 2


def held_height(times, time, hazard):
    """The best Weibull log-likelihood with that cumulative hazard, and a shape of 1 or more."""
    gaps = np.ptp(times) * np.geomspace(1e-7, 1e3, 500)
    threshold = min(times.min(), time) - gaps[:, None, None]
    best = -np.inf
    for shapes in (np.geomspace(1, 8, 300), np.geomspace(8, 2e4, 1500)):
        shape = shapes[None, :, None]
        z = np.minimum(
            shape * np.log((times - threshold) / (time - threshold)) + np.log(hazard), 50
        )
        best = max(best, (np.log(shape / (times - threshold)) + z - np.exp(z)).sum(axis=-1).max())
    return best


@pytest.mark.thorough(quick=2)
@pytest.mark.parametrize("seed", range(20))
def test_each_likelihood_ratio_limit_is_where_the_profile_has_fallen_enough(seed):
    times = 600 + 900 * np.random.default_rng(seed).weibull(2.5, 20)
    asked = {"threshold": True, "interval_method": "likelihood_ratio"}
    try:
        fit = fit_life(times, times=[1400], **asked)
    except InputError:
        pytest.skip("this sample has no estimate")
    early, middle = fit.quantiles
    held = [
        (early.lower, 0.9),
        (early.upper, 0.9),
        (middle.lower, 0.5),
        (1400, fit.reliability[0].lower),
    ]
    for time, reliability in held:
        fall = fit.log_likelihood - held_height(times, time, -np.log(reliability))
        assert fall == approx(FALL, abs=0.03)


def test_reliability_before_and_just_after_the_threshold():
    case = ROOT / "tests/service/cases/threshold_early_reliability.json"
    times = [row["lower"] for row in json.loads(case.read_text())["request"]["observations"]]
    fit = fit_life(
        times, threshold=True, interval_method="likelihood_ratio", times=[375, 1000, 1950]
    )
    assert [each.lower for each in fit.reliability] == approx([1, 0.99663, 0.66685], abs=1e-5)


def test_the_search_for_a_threshold_stops_when_the_caller_leaves(monkeypatch):
    run, solves, solve = Run(), [], Problem.solve

    def leaving(*arguments):
        run.cancel()
        solves.append(solve(*arguments))
        return solves[-1]

    monkeypatch.setattr(Problem, "solve", leaving)
    with pytest.raises(CancelledError):
        fit_life(np.arange(5.0, 25), threshold=True, run=run)
    assert len(solves) == 1


def test_a_constant_hazard_after_a_threshold_has_the_classical_limits():
    times = 100 + 170 * np.random.default_rng(0).exponential(size=15)
    fit, spent = fit_life(times, "exponential", threshold=True), (times - times.min()).sum()
    assert (fit.scale.lower, fit.scale.upper) == approx(
        2 * spent / stats.chi2.ppf([0.975, 0.025], 28)
    )
    assert fit.threshold.lower == approx(times.min() - spent / 15 * stats.f.ppf(0.975, 2, 28) / 14)
    assert fit.log_likelihood == approx(stats.expon(times.min(), spent / 15).logpdf(times).sum())
    weibull = fit_life(times, threshold=True, fixed={"shape": 1})
    assert vars(weibull.quantiles[0]) == approx(vars(fit.quantiles[0]))


@pytest.mark.thorough
@pytest.mark.parametrize("end", [np.inf, 1.7])
def test_its_bound_on_a_quantile_errs_no_more_often_than_it_says(end):
    def run(rng):
        times = 1 + rng.exponential(size=10)
        return Observations.of_times(np.minimum(times, end), times < end)

    def errs(rows, _):
        (life,) = fit_life(
            rows, "exponential", threshold=True, quantiles=[0.3], sides="lower"
        ).quantiles
        return life.lower > 1 - np.log(0.7)

    share, _, count = repeated(run, errs, 2000 if THOROUGH else 100)
    print(f"until {end}: {share:.1%}")
    assert max(share, 0.05 * (end < np.inf)) == within_errors(0.05, share_se(0.05, count))
