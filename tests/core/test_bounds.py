"""Simulated and one-sided bounds."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.coverage import error_rates
from benchmarks.life_tests import LIFE_TESTS
from jaxcore import InputError, LevelRule, Observations, Stress, fit_life
from tests.support import THOROUGH, codes, data_file, share_se, within_errors

TIMES = np.array([31.0, 58, 157, 185, 300, 470, 497, 673])


def stopped(times, n_survivors, end):
    return Observations.of([*times, end], [*times, np.inf], [*np.ones(len(times)), n_survivors])


def simulated(*arguments, **options):
    return fit_life(*arguments, interval_method="simulated", **options)


def assert_limits(found, lower, upper):
    assert found.lower == within_errors(lower, found.lower_se)
    assert found.upper == within_errors(upper, found.upper_se)


@pytest.mark.parametrize("removals", [[0] * 7 + [12], [3, 0, 0, 4, 0, 0, 0, 5]])
def test_exponential_bounds_follow_the_chi_square_law(removals):
    rows = Observations.of([*TIMES, *TIMES], [*TIMES, *TIMES + np.inf], [*[1] * 8, *removals])
    fit = simulated(rows, "exponential", quantiles=[0.1], times=[100])
    means = 2 * TIMES @ np.add(removals, 1) / stats.chi2.ppf([0.975, 0.025], 16)
    assert fit.interval_exact
    assert_limits(fit.mean_life, *means)
    assert_limits(fit.quantiles[0], *means * -np.log(0.9))
    assert_limits(fit.reliability[0], *np.exp(-100 / means))
    assert fit.mean_life.lower_se < 0.02 * fit.mean_life.lower


def test_lognormal_bounds_follow_the_t_chi_square_and_noncentral_t_laws():
    fit = simulated(Observations.of(TIMES, TIMES), "lognormal", quantiles=[0.1])
    mean, sd, tails = np.log(TIMES).mean(), np.log(TIMES).std(ddof=1), np.array([0.025, 0.975])
    assert_limits(fit.intercept, *mean + stats.t.ppf(tails, 7) * sd / 8**0.5)
    assert_limits(fit.sigma, *sd * np.sqrt(7 / stats.chi2.ppf(1 - tails, 7)))
    factors = stats.nct.ppf(tails, 7, stats.norm.ppf(0.1) * 8**0.5) / 8**0.5
    assert_limits(fit.quantiles[0], *np.exp(mean + factors * sd))


@pytest.mark.thorough
def test_a_slope_and_its_acceleration_factors_follow_the_t_law():
    stress = np.repeat([1.0, 2, 3, 4], 2)
    rows, life = Observations.of(TIMES, TIMES, stress=stress), np.log(TIMES)
    fit = simulated(rows, "lognormal", [Stress("linear", 0)], quantiles=[])
    line = stats.linregress(stress, life)
    limits = line.slope + stats.t.ppf([0.025, 0.975], 6) * line.stderr
    assert_limits(fit.slopes[0], *limits)
    assert_limits(fit.levels[2].acceleration_factor, *np.exp(-3 * limits[::-1]))


def test_weibull_bounds_match_the_composites_handbook():
    example = json.loads(data_file("examples/exact_weibull_bounds_cmh17.json").read_text())
    values = example["inputs"]["values"]
    fit = simulated(Observations.of(values, values), quantiles=[0.1, 0.01], sides="lower")
    expected = example["recomputed"]["simulated_pivot_100000"].values()
    for found, bound in zip(fit.quantiles, expected, strict=True):
        assert found.lower == within_errors(bound, found.lower_se, found.lower_se / 10**0.5)


def test_the_bound_on_reliability_is_that_of_the_quantile():
    rows = stopped(TIMES, 12, 700)
    life = simulated(rows, quantiles=[0.1], sides="lower").quantiles[0]
    fit = simulated(rows, times=[life.lower], sides="lower")
    assert fit.reliability[0].lower == within_errors(0.9, fit.reliability[0].lower_se)
    assert not fit.interval_exact
    assert fit.assumptions == ["In this sample, the test stopped at time 700 (assumed)."]


@pytest.mark.thorough
def test_the_stated_error_is_the_spread_between_seeds():
    options = {"quantiles": [0.1], "sides": "lower", "n_resamples": 2000}
    found = [
        simulated(stopped(TIMES, 12, 700), seed=seed, **options).quantiles[0] for seed in range(30)
    ]
    ratio = np.std([each.lower for each in found], ddof=1) / np.mean([e.lower_se for e in found])
    assert ratio == within_errors(1, 58**-0.5)


@pytest.mark.parametrize("method", ["wald", "likelihood_ratio", "simulated"])
def test_a_one_sided_bound_is_an_end_of_the_wider_interval(method):
    def estimates(**options):
        asked = {"times": [0, 200], "interval_method": method, "n_resamples": 2000, **options}
        fit = fit_life(stopped(TIMES, 12, 700), **asked)
        return [fit.shape, fit.sigma, fit.scale, fit.mean_life, *fit.quantiles, *fit.reliability]

    sides = estimates(confidence=0.9), estimates(sides="lower"), estimates(sides="upper")
    for both, lower, upper in zip(*sides, strict=True):
        assert (lower.lower, upper.upper) == approx((both.lower, both.upper))
        assert (lower.upper, upper.lower) == (None, None)
        assert both.lower <= both.estimate <= both.upper


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize(
    "name",
    [
        "Weibull, 10 units, stopped at failure 3",
        "Weibull, 20 units, Type I",
        *["Weibull, 30 units, 5 inspections", "Weibull, 2 levels of 10 and 5, Type I"] * THOROUGH,
    ],
)
def test_a_95_percent_bound_errs_in_5_percent_of_numpys_tests(name):
    (wald, ours), _, count = error_rates(
        LIFE_TESTS[name], 4000 if THOROUGH else 300, ["wald", "simulated"]
    )
    assert ours == approx([0.05, 0.05], abs=0.01 + 2 * share_se(0.05, count))
    assert wald[0] > 0.1


def test_a_design_with_few_outcomes_errs_on_the_safe_side_and_says_so():
    fit = simulated(Observations.of([0, 10], [10, np.inf], [3, 9]), "exponential", times=[10])
    exact = stats.binomtest(9, 12).proportion_ci(0.95, "exact")
    assert "discrete_design" in codes(fit)
    assert fit.reliability[0].lower == within_errors(exact.low, 2 * fit.reliability[0].lower_se)
    assert fit.reliability[0].upper == within_errors(exact.high, 2 * fit.reliability[0].upper_se)


def test_the_protocol_can_be_given():
    rows = stopped(TIMES, 12, 673)
    options = {"quantiles": [], "n_resamples": 400}
    assert simulated(rows, **options).interval_exact
    timed = simulated(rows, levels=[LevelRule(end_time=673)], **options)
    assert not timed.interval_exact
    assert timed.assumptions == ["In this sample, the test stopped at time 673 (given)."]
    with pytest.raises(InputError, match=r"levels\[0\].n_failures"):
        simulated(rows, levels=[LevelRule(n_failures=5)])


def test_what_cannot_be_done_or_was_not_used_is_said():
    rows = stopped(TIMES, 12, 700)
    with pytest.raises(InputError, match="n_resamples: 20 replicates"):
        simulated(rows, n_resamples=20)
    with pytest.raises(InputError, match="sides"):
        fit_life(rows, sides="left")
    assert codes(fit_life(rows, seed=3)) == {"few_failures", "nothing_simulated"}
    assert '"simulated"' in fit_life(rows).cautions[0].message
    assert "far_extrapolation" in codes(fit_life(rows, times=[1e5]))
    hot = Observations.of(TIMES, TIMES, stress=np.repeat([200, 150], 4))
    assert "far_extrapolation" in codes(fit_life(hot, stresses=[Stress("arrhenius", 0, "celsius")]))


def test_a_line_that_cannot_be_tested_is_null_with_a_reason():
    rows = Observations.of(TIMES, TIMES, stress=[8, 6, 7, 5, 3, 4, 2, 1])
    fit = fit_life(rows, stresses=[Stress("linear", 0)])
    assert (fit.life_stress_line, fit.common_shape) == (None, None)
    assert {"line_unchecked", "shape_unchecked"} <= codes(fit)
