import jax
import lifelines
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from jaxcore import InputError, LevelRule, ModelCheck, Observations, Stress, fit_life
from jaxcore._backend.arrays import pad
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.data.positions import plotting_positions
from jaxcore.data.rows import Reach
from jaxcore.models.existence import estimate_exists
from tests import oracles
from tests.support import LAWS, data_file, rows_of

INF = np.inf
LINEAR = Stress("linear", 0)


def published(name, law, stresses, **options):
    table = np.array(
        [[float(cell or "inf") for cell in row.values()] for row in rows_of(data_file(name))]
    )
    *bounds, failed, count = table.T[: -len(stresses)]
    data = Observations.of(
        bounds[0], np.where(failed, bounds[-1], INF), count, table[:, -len(stresses) :]
    )
    return fit_life(data, law, stresses, quantiles=[0.1], **options)


def limits(interval):
    return interval.estimate, interval.lower, interval.upper


def coefficients(fit):
    return [each.estimate for each in (fit.intercept, *fit.slopes, fit.sigma)]


def test_device_a():
    fit = published("alt_device_a.csv", "lognormal", [Stress("arrhenius", 10, "celsius")])
    assert coefficients(fit) == approx([-13.46865, 0.62786, 0.977823], rel=1e-4)
    assert np.diag(fit.covariance) == approx([8.3359, 0.0068625, 0.017595], rel=2e-4)
    assert (*limits(fit.quantiles[0]), fit.quantiles[0].se) == approx(
        (60535.7, 25583, 143242, 26602), rel=1e-4
    )


def test_the_ic_device_with_its_intervals():
    fit = published(
        "alt_ic_device_interval.csv", "lognormal", [Stress("arrhenius", 100, "celsius")]
    )
    assert limits(fit.quantiles[0]) == approx((2_871_507, 695_088, 11_862_601), rel=2e-4)


def test_glass_capacitors_with_two_stresses():
    fit = published(
        "alt_glass_capacitor.csv", "weibull", [Stress("linear", 150), Stress("linear", 100)]
    )
    assert coefficients(fit) == approx([13.40702, -0.0289047, -0.00591082, 0.363809], rel=1e-5)


def test_insulating_fluid_with_its_likelihood_ratios():
    fit = published("alt_insulating_fluid.csv", "weibull", [Stress("inverse_power", 20)])
    assert (1 / fit.sigma.estimate, fit.slopes[0].estimate) == approx((0.777, -17.73), rel=1e-3)
    assert fit.log_likelihood == approx(-300.817421, abs=1e-6)
    assert (fit.common_shape.statistic, fit.common_shape.df) == approx((8.7940, 6), abs=1e-4)
    assert (fit.life_stress_line.statistic, fit.life_stress_line.df) == approx(
        (2.3391, 5), abs=1e-4
    )


def test_motorettes():
    fit = published("alt_motorettes_class_b.csv", "weibull", [Stress("linear", 130)])
    assert coefficients(fit) == approx([16.31852, -0.04531, np.exp(-1.09564)], rel=1e-4)


@pytest.mark.parametrize(
    ("lower", "upper", "count", "scale", "shape"),
    [
        ([1, 2, 3, 4, 5, 6], [1, 2, 3, 4, 5, INF], [1, 1, 1, 1, 1, 100], 71.8322, 1.21555),
        ([1, 10, 100], [10, 100, 1000], None, 73.3931, 0.653056),
    ],
)
def test_inputs_that_break_other_packages(lower, upper, count, scale, shape):
    fit = fit_life(Observations.of(lower, upper, count))
    assert (fit.scale.estimate, 1 / fit.sigma.estimate) == approx((scale, shape), rel=1e-5)


@pytest.mark.parametrize(("factor", "power"), [(1e9, 1), (1, 0.02), (1e-100, 1)])
def test_rescaling_time_rescales_the_fit(factor, power):
    times = np.random.default_rng(0).weibull(2, 30)
    plain, other = (fit_life(Observations.of(t, t)) for t in (times, factor * times**power))
    assert other.sigma.estimate == approx(plain.sigma.estimate * power)
    assert limits(other.quantiles[0]) == approx(
        factor * np.power(limits(plain.quantiles[0]), power), rel=1e-6, abs=0
    )


def test_counts_are_weights_and_the_exponential_has_its_closed_form():
    fit = fit_life(Observations.of([2, 5, 9], [2, 5, INF], [3, 1, 10**6]), "exponential", times=[4])
    mean = (6 + 5 + 9e6) / 4
    assert (fit.mean_life.estimate, fit.intercept.se) == approx((mean, 0.5))
    assert fit.reliability[0].estimate == approx(np.exp(-4 / mean))


def test_a_hundred_thousand_rows_match_least_squares():
    rng = np.random.default_rng(0)
    stress = rng.uniform(1, 2, 100_000)
    times = rng.lognormal(3 - stress, 0.5)
    fit = fit_life(Observations.of(times, times, stress=stress), "lognormal", [LINEAR])
    assert coefficients(fit)[:2] == approx(np.polyfit(stress, np.log(times), 1)[::-1])


@pytest.mark.parametrize(
    ("lower", "upper", "stress", "words"),
    [
        ([9, 9, 2, 3, 4], [INF, INF, 2, 3, 4], [1, 1, 2, 2, 2], "failed only at 2"),
        ([1, 2, 5], [INF, INF, 5], None, "no earlier than any survivor"),
        ([1, 2], [INF, INF], None, "no unit failed"),
        ([1, 2, 3], [1, 2, 3], [2, 2, 2], "every unit ran at 2"),
        ([0, 0], [1, 2], None, "first inspection"),
    ],
)
def test_where_no_estimate_exists_the_refusal_says_why(lower, upper, stress, words):
    with pytest.raises(InputError, match=words):
        fit_life(
            Observations.of(lower, upper, stress=stress), "weibull", [LINEAR] if stress else []
        )


@pytest.mark.thorough(quick=2)
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("law", "fitter", "sign"),
    [
        ("weibull", lifelines.WeibullAFTFitter, -1),
        ("lognormal", lifelines.LogNormalAFTFitter, 1),
    ],
)
def test_mixed_censoring_agrees_with_lifelines(law, fitter, sign, seed):
    rng = np.random.default_rng(seed)
    stress, kind = rng.uniform(0, 2, (60, 2)), rng.integers(4, size=60)
    life = np.exp(
        2 + stress @ [-0.7, 0.3] + 0.6 * oracles.ERRORS[law].rvs(size=60, random_state=rng)
    )
    lower = life * np.choose(kind, [1, 0.8, 0, 0.6])
    upper = life * np.choose(kind, [1, INF, 1.5, 1.3])
    # lifelines needs finite, positive bounds.
    frame = pd.DataFrame(
        {
            "lower": lower.clip(1e-9),
            "upper": upper.clip(max=1e9),
            "a": stress[:, 0],
            "b": stress[:, 1],
        }
    )
    theirs = fitter().fit_interval_censoring(frame, "lower", "upper")
    ours = fit_life(Observations.of(lower, upper, stress=stress), law, [LINEAR, LINEAR])
    a, b, intercept, spread = theirs.params_
    assert coefficients(ours) == approx([intercept, a, b, np.exp(sign * spread)], abs=1e-3)
    assert [each.se for each in (*ours.slopes, ours.intercept)] == approx(
        list(theirs.standard_errors_)[:3], rel=1e-2
    )
    assert ours.log_likelihood == approx(theirs.log_likelihood_, abs=1e-4)


@pytest.mark.parametrize("n_stresses", [1, 2])
def test_the_batched_existence_decision_matches_a_linear_programme(n_stresses):
    rng, optimizer_starts = np.random.default_rng(0), 300
    x = np.array([[1, 1, 1, 1], [-1, 0, 0.5, 1], [1, -1, 1, -0.5]])[: n_stresses + 1]
    times, kind = (
        rng.integers(1, 5, (2, 4, optimizer_starts)).astype(float),
        rng.choice(4, (2, 4, optimizer_starts), p=[0.15, 0.55, 0.15, 0.15]),
    )
    lower, upper = (
        np.choose(kind, [times, times, 0 * times, times]),
        np.choose(kind, [times, INF, times, times + 1]),
    )
    with np.errstate(divide="ignore"):
        bounds = [pad(np.log(each).T, 8, INF).T for each in (upper.min(0), lower.max(0))]

    def decide(upper, lower, x):
        return estimate_exists([Reach(upper, lower, tuple(x))], np.ones(n_stresses + 2, bool))

    ours = KERNELS.call(KernelSpec(jax.vmap(decide, (1, 1, None))), *bounds, pad(x[1:], 8))
    theirs = [
        oracles.has_estimate(np.tile(x.T, (2, 1)), lower[..., i].ravel(), upper[..., i].ravel())
        for i in range(optimizer_starts)
    ]
    assert ours.tolist() == theirs
    assert 0.2 < np.mean(theirs) < 0.9


@pytest.mark.parametrize("law", LAWS)
def test_likelihood_ratio_limits_lie_where_the_profile_has_dropped(law):
    lower, upper = [3, 8, 11, 20, 25], [3, 8, 11, 20, INF]
    data, error = (
        Observations.of(lower, upper, count := np.array([1, 1, 1, 1, 9])),
        oracles.ERRORS[law],
    )
    fit = fit_life(data, law, quantiles=[0.1], times=[5], interval_method="likelihood_ratio")
    held = [(limit, error.ppf(0.1)) for limit in limits(fit.quantiles[0])[1:]]
    held += [(5, error.isf(limit)) for limit in limits(fit.reliability[0])[1:]]
    for time, z in held:

        def loss(sigma, time=time, z=z):
            return -oracles.log_likelihood(
                law,
                (time if law == "normal" else np.log(time)) - sigma * z,
                sigma,
                lower,
                upper,
                count,
            )

        best = (
            loss(1)
            if law == "exponential"
            else optimize.minimize_scalar(loss, bounds=(0.1, 400 if law == "normal" else 20)).fun
        )
        assert 2 * (fit.log_likelihood + best) == approx(stats.chi2.ppf(0.95, 1), abs=1e-5)


def test_the_model_check_finds_a_bent_line_and_states_its_assumptions():
    rng, stress = np.random.default_rng(0), np.repeat([1.0, 2.0, 3.0], [14, 10, 8])
    life = np.exp(np.choose(stress.astype(int) - 1, [2.2, -3, 1])) * rng.weibull(8, 32)
    data = Observations.of(np.minimum(life, 10), np.where(life > 10, INF, life), stress=stress)
    check = ModelCheck(levels=[LevelRule([2.0], end_time=10)], n_resamples=999)
    fit = fit_life(data, "weibull", [LINEAR], model_check=check)
    assert fit.model_check.results[0].reject
    assert "line_rejected" in dict(fit.cautions)
    assert [note.split()[-1] for note in fit.model_check.assumptions] == [
        "(assumed).",
        "(given).",
        "(assumed).",
    ]


def test_plotting_positions_of_inspection_counts_are_their_shares():
    level = Observations.of([0, 1, 2, 4], [1, 2, 4, INF], [1, 3, 2, 4])
    times, shares = plotting_positions(level)
    assert (times.tolist(), shares.tolist()) == ([1, 2, 4], approx([0.1, 0.4, 0.6]))
