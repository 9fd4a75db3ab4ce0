"""Gamma, generalized gamma and Birnbaum-Saunders life, against SciPy and a published example."""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import jaxcore
from jaxcore import InputError, ModelCheck, Observations, Sample, Stress, fit_life, goodness_of_fit
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore._backend.derivatives import with_two_derivatives
from jaxcore.distributions import LAWS
from jaxcore.distributions.log_gamma import LogGamma
from tests.core.natural import FROZEN, Natural, estimates, fall_at, greatest, in_one_step, steady
from tests.core.scenarios import LIVES
from tests.support import SHAPED_LAWS, within_errors

# Millions of revolutions (Lieblein and Zelen, 1956), and the fits that SciPy finds for them.
BEARINGS = [17.88, 28.92, 33.0, 41.52, 42.12, 45.6, 48.4, 51.84, 51.96, 54.12, 55.56, 67.8]
BEARINGS += [68.64, 68.64, 68.88, 84.12, 93.12, 98.64, 105.12, 105.84, 127.92, 128.04, 173.4]
FITS = {
    "gamma": ({"shape": 4.024706, "scale": 17.94438}, -113.0298),
    "generalized_gamma": ({"mu": 4.230065, "sigma": 0.5099822, "lambda": 0.3076434}, -112.9692),
    "birnbaum_saunders": ({"theta": 63.02038, "beta": 0.5391397}, -113.1266),
}
LINEAR = [Stress("linear", 0)]


def _tails(skew, z):
    return LogGamma(skew).log_tails(z)


@pytest.mark.parametrize("skew", [-12, -2, -0.51, -0.49, -0.02, 0.02, 0.49, 0.51, 1, 4, 12])
def test_the_tails_are_scipys_incomplete_gamma_functions(skew):
    z = np.linspace(-9, 9, 64) / max(1, abs(skew) / 2)
    shape = float(skew) ** -2
    expected = [f(shape, shape * np.exp(skew * z)) for f in (special.gammainc, special.gammaincc)]
    expected = np.array(expected[:: int(np.sign(skew))])
    found, held = KERNELS.call(KernelSpec(_tails), np.array(skew, float), z), expected > 1e-300
    assert np.array(found)[held] == approx(np.log(expected[held]), abs=1e-10)


def test_the_tails_and_their_derivatives_pass_smoothly_through_lognormal_life():
    """By Edgeworth's series, the first derivative in lambda is the density times (z² + 2) / 6."""

    def expansion(at):
        return with_two_derivatives(lambda p: LogGamma(p[0]).log_sf(p[1]), at)

    for z in (-2.0, 0.0, 1.5):
        below, middle, above = (
            KERNELS.call(KernelSpec(expansion), np.array([skew, z])) for skew in (-1e-5, 0, 1e-5)
        )
        hazard = stats.norm.pdf(z) / stats.norm.sf(z)
        assert middle[0] == approx(stats.norm.logsf(z), abs=1e-13)
        assert middle[1] == approx([-hazard * (z * z + 2) / 6, -hazard], rel=1e-9)
        assert middle[2][0] == approx((above[1] - below[1]) / 2e-5, abs=1e-6)


@pytest.mark.parametrize("skew", [0.0, 1e-4, -1e-3, 0.7])
def test_scipys_law_is_given_even_where_its_own_scale_would_overflow(skew):
    z = np.linspace(-2, 2, 64)
    below, _ = KERNELS.call(KernelSpec(_tails), np.array(skew), z)
    law = LAWS["generalized_gamma"].in_scipy(3.0, 0.5, 10.0, skew)
    assert law.cdf(10 + np.exp(3 + 0.5 * z)) == approx(np.exp(below), abs=1e-7)


@pytest.mark.parametrize("law", SHAPED_LAWS)
def test_the_ball_bearings(law):
    fit, (expected, log_likelihood) = fit_life(BEARINGS, law, times=[30]), FITS[law]
    assert estimates(fit) == approx(expected, rel=1e-5)
    assert (fit.log_likelihood, fit.aic) == approx(
        (log_likelihood, 2 * len(expected) - 2 * log_likelihood), abs=2e-4
    )
    frozen = FROZEN[law](*estimates(fit).values())
    found = [each.estimate for each in (*fit.quantiles, *fit.reliability, fit.mean_life)]
    assert found == approx([*frozen.ppf([0.1, 0.5]), frozen.sf(30), frozen.mean()], rel=1e-8)
    assert fit.to_scipy().ppf(0.1) == approx(found[0], rel=1e-8)
    assert (fit.sigma is None) == (fit.shape is not None) == (law != "generalized_gamma")
    tested = goodness_of_fit(Sample.complete(BEARINGS), law, n_resamples=0).fit
    assert tested == approx(
        estimates(fit) | {"log_likelihood": fit.log_likelihood, "aic": fit.aic}, rel=1e-6
    )


def test_the_gamma_laws_errors_are_those_of_its_own_parameters():
    fit = fit_life(BEARINGS, "gamma")
    assert (fit.shape.se, fit.scale.se) == approx((1.141043, 5.418505), rel=1e-5)
    assert fit.covariance_names == ["intercept", "shape"]
    assert np.sqrt(np.diag(fit.covariance)) == approx([5.418505 / 17.94438, 1.141043], rel=1e-5)
    assert fit.covariance[0, 1] < 0


@pytest.mark.parametrize(
    ("law", "theirs"), [("gamma", "gamma"), ("birnbaum_saunders", "fatiguelife")]
)
def test_scipys_own_censored_fit_agrees(law, theirs):
    data = stats.CensoredData(
        BEARINGS[3:15], left=[35] * 3, right=[100] * 5, interval=[[70, 100]] * 3
    )
    shape, _, scale = getattr(stats, theirs).fit(data, floc=0)
    fit = fit_life(data, law)
    assert (fit.shape.estimate, fit.scale.estimate) == approx((shape, scale), rel=1e-4)


def accelerated(law, n_units=120):
    """With timed, inspected, early and late units."""
    rng = np.random.default_rng(0)
    stress, kind = rng.integers(1, 4, (n_units, 1)) / 2, np.arange(n_units) % 3
    times = LIVES[law](rng, n_units) * np.exp(-0.6 * stress[:, 0])
    lower = np.minimum(np.where(kind == 1, np.floor(times / 2) * 2, times), 10)
    upper = np.where(times > 10, np.inf, np.where(kind == 1, lower + 2, lower))
    return Observations.of(lower, upper, stress=stress, entry=(kind == 2) * (times > 1) * 1.0)


@pytest.mark.thorough
@pytest.mark.parametrize("law", SHAPED_LAWS[::-1])
def test_with_stress_and_all_censoring_the_fit_and_its_limits_are_the_likelihoods(law):
    rows = accelerated(law)
    asked = {"interval_method": "likelihood_ratio", "confidence": 0.8, "times": [4]}
    fit, oracle = fit_life(rows, law, LINEAR, **asked), Natural(law, rows, steady(rows.stress))
    assert oracle.log_likelihood(estimates(fit)) == approx(fit.log_likelihood, abs=1e-8)
    assert greatest(oracle.log_likelihood, [fit]) == approx(fit.log_likelihood, abs=1e-6)
    quantities = [
        (fit.quantiles[0], lambda named: oracle.quantile(named, 0.1)),
        (fit.reliability[0], lambda named: oracle.in_use(named)[0].sf(4)),
        (fit.mean_life, lambda named: oracle.in_use(named)[0].mean()),
        *((each, lambda named, name=name: named[name]) for name, each in fit.parameters.items()),
    ]
    for found, value_of in quantities:
        for limit in (found.lower, found.upper):
            held = greatest(oracle.log_likelihood, [fit], lambda at, f=value_of, v=limit: f(at) - v)
            assert fit.log_likelihood - held == approx(fall_at(0.8), abs=1e-3)
    assert "line_unchecked" in [each.code for each in fit.cautions]


@pytest.mark.thorough
@pytest.mark.parametrize("law", SHAPED_LAWS[::-1])
def test_a_step_in_stress_is_fitted_alike_as_a_profile_and_in_a_test_of_fit(law):
    lives = LIVES[law](np.random.default_rng(0), 90)
    times = np.sort(np.where(lives > 7, 7 + (lives - 7) / 3, lives))
    rows = Observations.of_times(times, profile=[0] * 90)
    fit = fit_life(rows, law, LINEAR, profiles=[jaxcore.StressProfile([0, 7], [0, 1])])
    oracle = Natural(law, rows, in_one_step(7, 0, 1))
    assert oracle.log_likelihood(estimates(fit)) == approx(fit.log_likelihood, abs=1e-8)
    assert greatest(oracle.log_likelihood, [fit]) == approx(fit.log_likelihood, abs=1e-6)
    tested = goodness_of_fit(Sample.step_stress(times, [7]), law, n_resamples=0).fit
    assert tested["log_likelihood"] == approx(fit.log_likelihood, abs=1e-6)
    assert np.log(tested["tampering_coefficients"]) == approx([fit.slopes[0].estimate], abs=1e-5)


@pytest.mark.thorough
@pytest.mark.parametrize("law", SHAPED_LAWS[::-1])
def test_the_statistic_is_scipys_and_the_model_check_is_the_test_of_fit(law):
    test = goodness_of_fit(Sample.complete(BEARINGS), law, n_resamples=1000)
    fit = fit_life(BEARINGS, law, model_check=ModelCheck(n_resamples=1000, seed=1))
    values = {each.statistic: each.value for each in test.results}
    cdf = FROZEN[law](*estimates(fit).values()).cdf
    assert values["kolmogorov_smirnov"] == approx(stats.kstest(BEARINGS, cdf).statistic, rel=1e-6)
    assert values["cramer_von_mises"] == approx(stats.cramervonmises(BEARINGS, cdf).statistic, 1e-6)
    for one, other in zip(fit.model_check.results, test.results, strict=True):
        assert one.p_value == within_errors(other.p_value, one.p_value_se, other.p_value_se)


@pytest.mark.thorough
def test_with_a_known_gamma_shape_the_simulated_bound_is_the_chi_square_one():
    """The total time over the scale has the gamma law of shape n times the known one."""
    asked = {"fixed": {"shape": 3}, "quantiles": [], "sides": "lower", "n_resamples": 2000}
    scale = fit_life(BEARINGS[::4], "gamma", interval_method="simulated", **asked).scale
    assert scale.lower == within_errors(
        sum(BEARINGS[::4]) / stats.gamma(18).ppf(0.95), scale.lower_se
    )


@pytest.mark.parametrize(("law", "shape"), [("gamma", 0.3), ("birnbaum_saunders", 0.5)])
def test_with_no_failure_the_bound_is_the_binomial_one(law, shape):
    rows = Observations.of_times([100], [False], [29])
    fit = fit_life(rows, law, fixed={"shape": shape}, times=[100], sides="lower")
    assert fit.reliability[0].lower == approx(0.05 ** (1 / 29))
    assert fit.shape.estimate == approx(shape)


@pytest.mark.parametrize("beta", [0.001, 40])
def test_a_very_narrow_or_very_wide_fatigue_law_is_fitted(beta):
    times = stats.fatiguelife(beta).rvs(60, random_state=np.random.default_rng(0))
    fit, oracle = (
        fit_life(times, "birnbaum_saunders"),
        Natural("birnbaum_saunders", Observations.of_times(times)),
    )
    assert greatest(oracle.log_likelihood, [fit]) == approx(fit.log_likelihood, abs=1e-6)
    assert fit.shape.estimate == approx(beta, abs=4 * fit.shape.se)


def test_a_lambda_that_runs_away_is_refused_and_the_remedy_works():
    times = np.linspace(0.05, 1, 23) ** 0.3  # their density rises to an end
    with pytest.raises(InputError, match="lambda passes") as refused:
        fit_life(times, "generalized_gamma")
    assert refused.value.code == "no_estimate"
    assert all(fit_life(times, law).n_failures == 23 for law in ("weibull", "lognormal"))


@pytest.mark.parametrize("law", SHAPED_LAWS)
def test_work_with_no_data_refuses_them_by_name(law):
    design = jaxcore.Design.complete(10)
    for refused in (
        lambda: jaxcore.critical_values(design, distribution=law),
        lambda: jaxcore.power([design], [jaxcore.Alternative("uniform")], distribution=law),
        lambda: jaxcore.Setting(
            jaxcore.PlanningValues(law, sigma=1, p_use=0.01, p_high=0.9), LINEAR[0], 1, 100
        ),
    ):
        with pytest.raises(InputError, match=LAWS[law].title):
            refused()
