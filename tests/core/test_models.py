"""One contract for every model of life, and each fast path against the general likelihood."""

from dataclasses import replace
from functools import cached_property

import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from jaxcore import Observations
from jaxcore._backend.arrays import kernel_input
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.data.rows import observed_rows
from jaxcore.data.steps import Steps
from jaxcore.data.time_transforms import LOGGED, PLAIN
from jaxcore.distributions import LAWS
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.fitting.predictions import Predictions
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.inference.regression import Regression
from jaxcore.inference.restricted import Restriction, whole_maximum
from jaxcore.models.ageing import Acceleration, Tampering, Threshold
from jaxcore.models.base import LifeModel
from jaxcore.models.exposure import Exposure
from jaxcore.models.likelihood import log_likelihood
from jaxcore.models.line_likelihood import Likelihood
from jaxcore.models.location_scale import LocationScale
from jaxcore.models.parts import ByGroup
from jaxcore.models.series import Series
from jaxcore.models.time_transformed import TimeTransformed
from jaxcore.runtime import Budget, Run

ONE, NONE = np.array(1.0), np.zeros(1)
RAMP = Exposure(
    np.array([[0, 1.0, np.inf, np.inf]]),
    (np.array([[0.0, 1, 1, 1]]),),
    (np.array([[0.5, 0, 0, 0]]),),
    *(NONE, NONE + 1, NONE, 0 * ONE, ONE, ("linear",), True),
)


@kernel_input
class Gompertz(LifeModel):
    """The least that a model can say."""

    names = ("log_rate", "log_growth")

    def log_sf(self, params, t, x):
        growth = jnp.exp(params["log_growth"])
        return -jnp.exp(params["log_rate"]) / growth * jnp.expm1(growth * jnp.maximum(t, 0))

    def _bracket(self, params, cumulative_hazard, x):
        return 0 * cumulative_hazard, cumulative_hazard / jnp.exp(params["log_rate"])


def line(law, n_slopes=0):
    return LocationScale(LAWS[law].family, n_slopes)


def aged(law, *ageings):
    return TimeTransformed(line(law), ageings, ONE)


SHIFTED = aged("weibull", Threshold(0 * ONE))
# Each model, with its parameters, a unit's conditions, and whether it has a fast path.
MODELS = {
    "weibull": (line("weibull", 1), [1.5, 0.4, 1.3], [0.5], True),
    "lognormal": (line("lognormal", 1), [1.5, 0.4, 1.3], [0.5], True),
    "loglogistic": (line("loglogistic", 1), [2.5, 0.4, 2.3], [0.5], True),
    "gamma": (line("gamma", 1), [1.5, 0.4, 1.3], [0.5], False),
    "generalized gamma": (line("generalized_gamma"), [1.5, -0.3, 1.6], [], False),
    "Birnbaum-Saunders": (line("birnbaum_saunders"), [1.5, 1.3], [], False),
    "threshold": (SHIFTED, [0.3, 0.15, 2.2], [], True),
    "threshold and stress": (
        aged("lognormal", Acceleration(ONE, 1), Threshold(0 * ONE)),
        [0.3, 0.4, 0.1, 1.8],
        [0.5],
        True,
    ),
    "threshold and ramp": (
        aged("weibull", RAMP, Threshold(0 * ONE)),
        [0.3, -0.6, 0.1, 2],
        [0],
        True,
    ),
    "groups": (ByGroup(line("lognormal"), 2), [1.5, 1.3, 0.5, 0.9], [1], True),
    "modes": (Series(line("weibull"), 2, np.ones(2)), [1.5, 1.3, 3.5, 2.9], [], True),
    "modes with thresholds": (
        Series(SHIFTED, 2, np.ones(2)),
        [0.3, 0.15, 2.2, 0.9, 0.05, 1.4],
        [],
        True,
    ),
    "only a log survival": (Gompertz(), [-1.0, -0.2], [], False),
}
# These read the log of time, and the others time itself.
IN_LOGS = [*list(MODELS)[:6], "groups", "modes"]


def _columns(x, like):
    return np.tile(np.array(x, float)[:, None], like.size)


@pytest.mark.parametrize("name", MODELS)
def test_the_inverse_and_the_hazard_agree_with_the_log_survival(name):
    model, params, x, _ = MODELS[name]
    params, hazards = np.array(params, float), np.geomspace(1e-4, 20, 12)
    x = _columns(x, hazards)
    t = model.times_at(params, hazards, x)
    assert model.cumulative_hazards(params, t, x) == approx(hazards, rel=1e-7)
    later, earlier = (model.cumulative_hazards(params, t + step, x) for step in (1e-8, -1e-8))
    assert np.exp(model.log_hazards(params, t, x)) == approx((later - earlier) / 2e-8, rel=1e-4)


@pytest.mark.parametrize(
    "name", sorted(set(MODELS) - {"groups", "threshold and ramp", "only a log survival"})
)
def test_the_mean_is_the_integral_of_reliability(name):
    (model, params, x, _), logged = MODELS[name], name in IN_LOGS
    params, logs = np.array(params, float), np.linspace(-25, 25, 16001)

    def mean(model, params, x):
        return model.mean(model.named(params), tuple(x), jnp.ones(()) if logged else None)

    found = KERNELS.call(KernelSpec(mean), model, params, np.array(x, float))
    hazards = model.cumulative_hazards(params, logs if logged else np.exp(logs), _columns(x, logs))
    expected = integrate.simpson(np.exp(logs - hazards), x=logs)
    assert (np.exp(found) if logged else found) == approx(expected, rel=2e-6)


def _rows(model, x):
    """Of every kind, some of which entered late."""
    rng = np.random.default_rng(0)
    times, kind = rng.uniform(0.5, 2.5, 24), np.arange(24) % (2 if model.n_causes else 4)
    lower = np.where(kind == 3, 0, times)
    upper = np.choose(kind, [times, times + np.inf, times + 0.4, times])
    entry = np.where((np.arange(24) % 3 == 0) & (kind < 3), times / 2, 0)
    data = Observations.of(lower, upper, rng.integers(1, 4, 24), entry=entry)
    columns = [rng.integers(0, 2, 24) * value for value in [*x, *[1] * model.n_causes]]

    def read(times):
        return np.where(times > 0, times, -np.inf)

    return observed_rows(data, PLAIN, read, np.reshape(columns, (-1, 24)).astype(float))


@pytest.mark.parametrize("name", [name for name, each in MODELS.items() if each[-1]])
def test_a_fast_path_gives_the_general_likelihood_and_its_derivatives(name):
    model, params, x, _ = MODELS[name]

    def both(model, rows, params):
        return model.local(rows, params), LifeModel.local(model, rows, params)

    fast, general = KERNELS.call(KernelSpec(both), model, _rows(model, x), np.array(params, float))
    for ours, expected in zip(fast, general, strict=True):
        assert np.isfinite(expected).all()
        assert ours == approx(expected, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("name", ["lognormal", "threshold", "threshold and stress"])
def test_a_standardized_time_has_the_general_log_survival(name):
    model, params, x, _ = MODELS[name]

    def both(model, params, t, x):
        named = model.named(params)
        z = model.standardized(named, t, x)
        return model.standard.log_sf(z), model.log_sf(named, t, x)

    times = np.array([0.4, 0.9, 1.7])
    columns = tuple(np.full(3, each) for each in x)
    fast, general = KERNELS.call(KernelSpec(both), model, np.array(params), times, columns)
    assert fast == approx(general, rel=1e-12)


def test_the_fast_path_for_steps_gives_the_general_likelihood():
    model = aged("lognormal", Tampering(steps := Steps.of(np.array([0.9, 1.6]))))
    rows, params = replace(_rows(model, []), left_truncated=()), np.array([0.8, 0.3, 0.9, 1.4])

    def both(model, rows, steps, params):
        stepped = replace(rows, time_transform=LOGGED, steps=steps)
        fast = Likelihood(model.standard, stepped, params).value()
        return fast, log_likelihood(model, model.named(params), rows)

    fast, general = KERNELS.call(KernelSpec(both), model, rows, steps, params)
    assert fast == approx(general, rel=1e-12)


@kernel_input
class OnlySomeFail(LifeModel):
    """A model that wraps another, and that the product knows nothing of."""

    model: LifeModel
    names = ("intercept", "log_odds", "tau")

    def log_sf(self, params, t, x):
        failing = -jnp.expm1(self.model.log_sf(params, t, x))
        return jnp.log1p(-failing / (1 + jnp.exp(-params["log_odds"])))


class LimitedFailure(Regression):
    extras = ("log_odds",)

    @cached_property
    def steady_model(self):
        return OnlySomeFail(line("weibull"))


@pytest.mark.thorough
def test_a_new_model_gets_its_fit_and_all_three_bounds_with_no_other_change():
    rng = np.random.default_rng(0)
    times = np.where(rng.random(300) < 0.4, rng.weibull(2, 300), np.inf)
    data, failures = Observations.of_times(np.minimum(times, 3), times < 3), times[times < 3]
    problem = LimitedFailure(LAWS["weibull"], (), data.merged())

    def lower(method):
        options = IntervalOptions(method, 0.9, "lower", 500, 0)
        inference, _ = options.prepare(CensoringSchemes(problem, data, [], Budget()), 1, 0, [])(
            Run()
        )
        return Predictions.in_use(inference).quantile(0.1)

    def greatest(life):
        def loss(params):
            shape, share = params
            scale = life / (-np.log1p(-0.1 / share)) ** (1 / shape)
            law = stats.weibull_min(shape, scale=scale)
            survivors = (300 - failures.size) * np.log1p(-share * law.cdf(3))
            return -np.log(share * law.pdf(failures)).sum() - survivors

        return -optimize.minimize(loss, [2, 0.4], method="Nelder-Mead", tol=1e-10).fun

    wald, profiled, simulated = map(lower, ("wald", "likelihood_ratio", "simulated"))
    peak = float(problem.maximum.value) + problem.jacobian()
    assert greatest(wald.estimate) == approx(peak, abs=1e-6)
    assert 2 * (peak - greatest(profiled.lower)) == approx(stats.norm.ppf(0.9) ** 2, abs=1e-4)
    assert wald.lower == approx(profiled.lower, abs=0.2 * wald.se)
    assert simulated.lower == approx(profiled.lower, abs=4 * simulated.lower_se + 0.1 * wald.se)
    assert problem.life.quantiles(problem.maximum.params, np.array([0.9])) == np.inf


def test_a_model_that_gives_only_its_log_survival_is_fitted_as_scipy_fits_it():
    model, start = Gompertz(), np.zeros(2)
    times = stats.gompertz(0.3, scale=2).rvs(60, random_state=np.random.default_rng(0))
    data = Observations.of_times(np.minimum(times, 4), times < 4)
    rows = observed_rows(data, PLAIN, lambda t: t, np.empty((0, 60)))
    free = Restriction.none(np.ones(2, bool))
    best, proper = KERNELS.call(KernelSpec(whole_maximum), model, rows, start, free)

    def loss(params):
        law = stats.gompertz(np.exp(params[0] - params[1]), scale=np.exp(-params[1]))
        return -law.logpdf(times[times < 4]).sum() - (times >= 4).sum() * law.logsf(4)

    expected = optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-9})
    assert proper
    assert best.params == approx(expected.x, abs=1e-5)
    assert best.value == approx(-expected.fun)
