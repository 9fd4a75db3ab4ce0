"""Each law's functions, and the laws whose mean or clock is unusual, against SciPy."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from jaxcore import (
    InputError,
    Inspections,
    Level,
    Observations,
    PlanningValues,
    PlanRequest,
    Sample,
    Setting,
    Stress,
    evaluate_plan,
    fit_life,
    goodness_of_fit,
    optimize_plan,
    simulate_plan,
)
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.distributions import LAWS
from tests import oracles, support
from tests.support import data_file, within_errors

LINEAR = Stress("linear", 0)
NORMAL = Setting(PlanningValues("normal", sigma=150, p_use=0.001, p_high=0.9), LINEAR, 1, 1000)


def test_the_tests_know_every_law():
    assert list(LAWS) == support.LAWS + support.SHAPED_LAWS


@pytest.mark.parametrize("law", ["weibull", "lognormal", "loglogistic"])
def test_an_error_takes_the_infinite_ends_of_a_test_that_is_never_stopped(law):
    error, z = LAWS[law].error, np.array([-np.inf, np.inf])

    def values(z):
        return error.cdf(z), *error.tails(z), error.log_cdf(z), error.log_sf(z)

    expected = [[0, 1], [0, 1], [1, 0], [-np.inf, 0], [0, -np.inf]]
    for found in (values(z), KERNELS.call(KernelSpec(values), z)):
        np.testing.assert_allclose(found, expected, atol=1e-300)


@pytest.mark.parametrize("law", ["weibull", "lognormal", "loglogistic"])
def test_an_error_gives_scipys_values_on_the_host_and_in_a_kernel(law):
    error, theirs, z = LAWS[law].error, oracles.ERRORS[law], np.linspace(-30, 2.5, 38)

    def values(z):
        log_sf = error.log_sf(z)
        return (
            error.log_pdf(z),
            error.cdf(z),
            error.log_cdf(z),
            log_sf,
            *error.tails(z),
            error.from_cumulative_hazard(-log_sf),
        )

    expected = (
        theirs.logpdf(z),
        theirs.cdf(z),
        theirs.logcdf(z),
        theirs.logsf(z),
        theirs.cdf(z),
        theirs.sf(z),
        z,
    )
    for found in (values(z), KERNELS.call(KernelSpec(values), z)):
        assert np.array(found) == approx(np.array(expected), rel=1e-9, abs=1e-300)
    mean = theirs.expect(lambda z: np.exp(0.4 * z), lb=-60, ub=60)
    assert error.log_mean(0.4) == approx(np.log(mean))
    slope = (error.log_mean(0.4 + 1e-6) - error.log_mean(0.4 - 1e-6)) / 2e-6
    assert error.log_mean_slope(0.4) == approx(slope, rel=1e-6)


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize("law", ["loglogistic", "normal"])
def test_the_published_example(law):
    example = json.loads(data_file("examples/loglogistic_and_normal.json").read_text())
    times, expected = example["inputs"]["failures"], example["recomputed"][law]
    found = goodness_of_fit(Sample.complete(times), law, n_resamples=0).fit
    assert {name: found[name] for name in expected} == approx(expected, rel=1e-6)
    assert fit_life(Observations.of(times, times), law).log_likelihood == approx(
        expected["log_likelihood"], rel=1e-6
    )


@pytest.mark.parametrize(
    ("law", "scipy_law", "fixed"),
    [("loglogistic", stats.fisk, {"floc": 0}), ("normal", stats.norm, {})],
)
def test_every_kind_of_censoring_agrees_with_scipys_fit(law, scipy_law, fixed):
    rng = np.random.default_rng(0)
    life, kind = rng.normal(50, 12, 60), rng.integers(4, size=60)
    lower, upper = (
        life * np.choose(kind, [1, 0.9, 0, 0.8]),
        life * np.choose(kind, [1, np.inf, 1.2, 1.1]),
    )
    data = stats.CensoredData.interval_censored(np.where(lower > 0, lower, -np.inf), upper)
    theirs = scipy_law(*scipy_law.fit(data, **fixed))
    ours = fit_life(Observations.of(lower, upper), law, quantiles=[0.01, 0.5], times=[40])
    found = [each.estimate for each in (*ours.quantiles, *ours.reliability, ours.mean_life)]
    assert found == approx([*theirs.ppf([0.01, 0.5]), theirs.sf(40), theirs.mean()], rel=1e-4)


def test_a_loglogistic_law_with_a_shape_under_1_has_no_mean():
    times = stats.fisk.rvs(0.6, size=40, random_state=0)
    fit = fit_life(Observations.of(times, times), "loglogistic")
    assert fit.mean_life is None
    assert "mean_out_of_range" in dict(fit.cautions)


def test_normal_life_with_a_stress_is_least_squares_and_its_factor_a_ratio_of_means():
    stress = np.repeat([1.0, 2, 3], 6)
    times = np.random.default_rng(0).normal(100 - 20 * stress, 6)
    data, (slope, intercept) = (
        Observations.of(times, times, stress=stress),
        np.polyfit(stress, times, 1),
    )
    fit = fit_life(data, "normal", [LINEAR], interval_method="likelihood_ratio")
    factor = fit.levels[2].acceleration_factor
    assert (fit.scale.estimate, fit.slopes[0].estimate) == approx((intercept, slope))
    assert factor.estimate == approx(intercept / (intercept + 3 * slope))
    least = np.sum((times - intercept - slope * stress) ** 2)
    for ratio in (factor.lower, factor.upper):
        shape = 1 + (1 / ratio - 1) * stress / 3
        squares = np.linalg.lstsq(shape[:, None], times)[1][0]
        assert 18 * np.log(squares / least) == approx(stats.chi2.ppf(0.95, 1), abs=1e-5)


def test_a_normal_law_that_reaches_below_zero_says_so():
    times = np.random.default_rng(0).exponential(size=30)
    fit = fit_life(Observations.of(times, times), "normal")
    assert fit.quantiles[0].lower < 0
    assert "negative_life" in dict(fit.cautions)
    assert "negative_life" in dict(
        goodness_of_fit(Sample.complete(times), "normal", n_resamples=0).cautions
    )


def test_a_normal_plan_is_the_lognormal_plan_on_the_plain_clock():
    twin = replace(NORMAL, model=replace(NORMAL.model, distribution="lognormal", sigma=0.5))
    ours, logged = (
        optimize_plan(PlanRequest(each, 100, "optimum", Inspections("equal_probability", 3)))
        for each in (NORMAL, twin)
    )
    assert ours.standardized_variance == approx(logged.standardized_variance)
    offsets = np.log(np.divide(logged.levels[0].inspection_times, 1000)) / 0.5
    assert ours.levels[0].inspection_times == approx(1000 + 150 * offsets)
    life = 1000 + 150 * (stats.norm.ppf(0.1) - stats.norm.ppf(0.001))
    assert ours.log_quantile_se == approx(logged.log_quantile_se / 0.5 * 150 / life)


def test_a_normal_plan_for_a_negative_life_is_refused():
    with pytest.raises(InputError, match="not positive"):
        replace(NORMAL, model=replace(NORMAL.model, sigma=2000), quantile=1e-5)


@pytest.mark.parametrize("law", ["loglogistic", "normal"])
def test_a_large_rehearsal_keeps_the_promise(law):
    setting = replace(
        NORMAL, model=replace(NORMAL.model, distribution=law, sigma=0.5 if law != "normal" else 150)
    )
    times = [600, 800, 1000]
    levels = [Level(0.5, 3000, times), Level(1, 1000, times)]
    found = simulate_plan(setting, levels, n_resamples=2000)
    promised = evaluate_plan(setting, levels).log_quantile_se
    assert found.log_quantile_sd == within_errors(
        promised, promised / 4000**0.5, rounding=0.02 * promised
    )
