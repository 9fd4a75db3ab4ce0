"""Refits of the wider models, by CPU time: against NumPy, the peers, and our own fast path.

Our times include drawing each test. The rivals are handed those same tests, ready drawn.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from benchmarks import numpy_refits
from benchmarks.degradation_tests import lines
from benchmarks.extended_models import mixed
from benchmarks.life_tests import until
from benchmarks.measure import Row, side_by_side, slowdown, speedup
from jaxcore import Observations, Stress, fit_degradation, fit_life
from jaxcore._backend.arrays import Floats, kernel_input
from jaxcore.data.rows import Size
from jaxcore.degradation.simulated import ReadingSchemes
from jaxcore.goodness.tested_model import TestedModel
from jaxcore.inference.estimators import AlreadyFitted, Fit, Refit
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Keep

_SAME = 1e-4  # of two log-likelihoods
_BARE: dict[str, Any] = {"quantiles": [], "n_resamples": 0}


@kernel_input
class _Height:
    """The greatest log-likelihood, or minus infinity, so that no replicate loses its place."""

    refit: Refit

    @property
    def may_wander(self) -> bool:
        return self.refit.may_wander

    def cost(self, size: Size) -> float:
        return self.refit.cost(size)

    def __call__(self, fit: Fit) -> Array:
        fit = self.refit(fit.rows)
        return jnp.where(fit.solution.exists, fit.log_likelihood, -jnp.inf)[None]


@kernel_input
class _Data:
    """Each replicate's times and units, or its contrasts and scatter."""

    def cost(self, size: Size) -> float:
        return 0.0

    def __call__(self, fit: Fit) -> Array:
        if readings := fit.rows.readings:
            return jnp.hstack([readings.units.rise, readings.units.level, readings.scatter])
        blocks = fit.rows.failures + fit.rows.survivors
        return jnp.hstack([*(each.time for each in blocks), *(each.units for each in blocks)])


def _experiment(tested: TestedModel) -> Experiment:
    """The test is run again under its own fit, as for a bound or a check."""
    problem = tested.problem
    truth = tested.truth(params := problem.maximum_or_refusal("observations").params)
    height = _Height(Refit(problem.model, params, problem.free))
    censoring = tested.censoring(truth, Budget())
    return Experiment(censoring, truth, AlreadyFitted(problem.model, params), height)


def _run(experiment: Experiment, count: int, seed: int = 0) -> Floats:
    return Run().simulate(Simulation(experiment, count, seed, Keep()))


def _against(
    what: str, experiment: Experiment, rival: Callable[[], Floats], count: int, wanted: float
) -> Iterator[Row]:
    """`rival` fits the first replicates of seed 0. Nine in ten must reach our maxima."""
    theirs = rival()
    same = np.abs(_run(experiment, theirs.size)[0] - theirs) < _SAME
    sides = partial(_run, experiment, count), lambda _: rival()
    ours, other = side_by_side(*sides, clock=time.process_time)
    yield speedup(what, count / ours, theirs.size / other, wanted)
    share = f"{same.sum():,} of {same.size:,}"
    yield Row("Tests where both reach the same maximum", share, "≥ 90%", bool(same.mean() >= 0.9))


def _general_model() -> Row:
    stress, rng = np.repeat([1.0, 1.5, 2.0], [32, 16, 16]), np.random.default_rng(0)
    seen = until(1.0)(rng.weibull(2, stress.size) / stress**2, rng)
    data = Observations.of(*seen, stress=stress[:, None])
    fit = fit_life(data, "weibull", [Stress("inverse_power", 0.8)], **_BARE)
    tuned = _experiment(fit._source.schemes(Budget()).tested())
    assert isinstance(tuned.measure, _Height)
    refit: Any = tuned.measure.refit
    # With an origin, the same model is not taken for a line.
    any_model = replace(refit, model=replace(refit.model, origin=np.zeros(())))
    general = replace(tuned, measure=_Height(any_model))
    if not np.allclose(_run(tuned, 2000), _run(general, 2000), 0, _SAME):
        raise AssertionError("the two paths do not reach the same maxima")
    sides = (partial(_run, each, 100_000) for each in (general, tuned))
    times = side_by_side(*sides, clock=time.process_time)
    return slowdown("A Weibull regression of 64 units, by the general model: fast path", times, 3)


def _by_reliability(y: Floats, failed: Floats, units: Floats) -> Floats:
    from reliability.Fitters import Fit_Weibull_Mixture

    def fitted(y: Floats, failed: Floats, units: Floats) -> float:
        times = (np.repeat(np.exp(y), (units * (failed == e)).astype(int)) for e in (1, 0))
        fit = Fit_Weibull_Mixture(*times, show_probability_plot=False, print_results=False)
        return float(fit.loglik + y @ (units * failed))  # as a density of log time

    return np.array(list(map(fitted, y.T, failed.T, units.T)))


def _mixtures() -> Iterator[Row]:
    fit = fit_life(mixed(np.random.default_rng(0)), mixture=2, **_BARE)
    experiment = _experiment(fit._source.schemes(Budget()).tested())
    y, units = np.split(_run(replace(experiment, measure=_Data()), 5000), 2)
    failed = np.ones_like(y)
    failed[experiment.censoring.size.failures :] = 0
    used = (units > 0).any(axis=1)
    data = np.where(units > 0, y, 0)[used], failed[used], units[used]
    start = fit._source.problem.maximum.params
    name = "Weibull mixtures of 60 units"
    by_numpy = partial(numpy_refits.weibull_mixtures, start, *data)
    yield from _against(f"{name}: NumPy", experiment, by_numpy, 20_000, 1)
    sides = (partial(_run, e, 20_000) for e in (replace(experiment, measure=_Data()), experiment))
    drawing, whole = side_by_side(*sides, clock=time.process_time)
    yield Row("The share of our time that goes in drawing the tests", f"{drawing / whole:.0%}")
    by_peer = partial(_by_reliability, *(each[:, :10] for each in data))
    yield from _against(f"{name}: a loop of `reliability`", experiment, by_peer, 20_000, 200)


def _by_statsmodels(unit: np.ndarray, times: Floats, values: Floats) -> Floats:
    from statsmodels.regression.mixed_linear_model import MixedLM

    design = np.vander(times, 2, True)
    with warnings.catch_warnings(action="ignore"):
        return np.array([MixedLM(e, design, unit, design).fit(reml=False).llf for e in values.T])


def _with_contrasts(unit: np.ndarray, times: Floats, seen: Floats, scatter: Floats) -> Floats:
    """Readings that have these rises and levels, and this scatter about the units' own lines."""
    members = 1.0 * (unit[:, None] == np.arange(unit.max() + 1))
    basis = np.hstack([members * (times[:, None] - times @ members / members.sum(axis=0)), members])
    basis /= np.linalg.norm(basis, axis=0)
    noise = np.random.default_rng(0).normal(size=(unit.size, scatter.size))
    noise -= basis @ (basis.T @ noise)
    noise *= np.sqrt(scatter / (noise**2).sum(axis=0))
    return np.asarray(basis @ seen.reshape(-1, scatter.size) + noise)


def _degradation() -> Iterator[Row]:
    """Some readings are missing, since a balanced test has a closed form."""
    test, rng = lines(30, 6, 0.1), np.random.default_rng(0)
    readings = test.run(rng)
    readings = readings[(np.arange(readings.time.size) % 6 < 3) | (rng.random(180) < 0.7)]
    problem = fit_degradation(readings, **test.options, **_BARE)._source.problems[0]
    experiment = _experiment(ReadingSchemes.of(problem, Budget()).tested())
    drawn, units = _run(replace(experiment, measure=_Data()), 5000), problem._summary.units
    seen, scatter = drawn[:-1].reshape(2, -1, 5000)[:, : problem.n_rows], drawn[-1]
    root = units.root_count
    design = np.array([[0 * root, root], [units.root_squares, root * units.mean_time]])
    intercept, rate, *roots, log_sigma, _ = problem.maximum.params
    per_sigma, n_readings = np.exp(-log_sigma), readings.time.size
    start = np.array([intercept * per_sigma, rate * per_sigma, *roots, per_sigma])
    name = f"Degradation of 30 units, with {n_readings} readings"
    by_numpy = partial(numpy_refits.random_lines, start, design, n_readings, seen, scatter)
    yield from _against(f"{name}: NumPy", experiment, by_numpy, 20_000, 1)
    rows = problem.readings.series, problem._times
    by_peer = partial(_by_statsmodels, *rows, _with_contrasts(*rows, seen[..., :20], scatter[:20]))
    yield from _against(f"{name}: a loop of statsmodels", experiment, by_peer, 20_000, 500)


def run() -> Iterator[Row]:
    yield _general_model()
    yield from _mixtures()
    yield from _degradation()
