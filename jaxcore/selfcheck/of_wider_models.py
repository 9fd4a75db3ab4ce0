"""Checks of the kernels for mixed populations, fatigue limits and degradation."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy import integrate, optimize, stats

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.data.readings import Readings
from jaxcore.degradation.fit import fit_degradation
from jaxcore.degradation.rehearsal import ReadingLevel, rehearse_degradation
from jaxcore.fitting.fit import fit_life
from jaxcore.selfcheck import oracles
from jaxcore.selfcheck.check import Check, Comparison, Simulated, answer, close, within_error
from jaxcore.simulation.run import Run
from jaxcore.stress import Stress

_COUNT = 2000
_EVEN = (np.arange(12) + 0.5) / 12
_TWO_KINDS = np.append(stats.weibull_min.ppf(_EVEN, 1.5), stats.weibull_min.ppf(_EVEN, 4, scale=9))
_TIMES = np.linspace(0, 1, 5)


@cache
def _best_mixture() -> float:
    def log_likelihood(params: Floats) -> float:
        densities = stats.weibull_min.pdf(_TWO_KINDS[:, None], params[:2], scale=params[2:4])
        return float(np.log(np.dot(densities, [params[4], 1 - params[4]])).sum())

    return oracles.greatest(log_likelihood, [1.5, 4, 1, 9, 0.5])


def _mixture(run: Run) -> Iterator[Comparison]:
    rows = Observations.of_times(_TWO_KINDS)
    fit = answer(run, fit_life, rows, mixture=2, quantiles=[], n_resamples=19)
    assert fit.mixture_test is not None
    single = stats.weibull_min.logpdf(_TWO_KINDS, *stats.weibull_min.fit(_TWO_KINDS, floc=0)).sum()
    yield close(fit.log_likelihood, _best_mixture())
    yield close(fit.mixture_test.statistic, 2 * (_best_mixture() - single), 1e-4)
    yield close(fit.mixture_test.p_value, 1 / 20)


def _fatigue_limit(run: Run) -> Iterator[Comparison]:
    rng, loads = np.random.default_rng(0), np.repeat([1.3, 1.6, 2.2], 16)
    lives = rng.lognormal(0, 0.2, loads.size) / (loads - rng.lognormal(0, 0.06, loads.size)) ** 2
    rows, stresses = Observations.of_times(lives, stress=loads), [Stress("inverse_power", 1.3)]
    fit = answer(
        run, fit_life, rows, "lognormal", stresses, fatigue_limit=True, quantiles=[], n_resamples=0
    )
    assert fit.intercept is not None
    found = {name: each.estimate or 0 for name, each in fit.parameters.items()}
    z, start = np.linspace(-8, 8, 4001)[:, None], fit.intercept.estimate or 0
    gaps = (loads - np.exp(found["limit_mu"] + found["limit_sigma"] * z)).clip(1e-100)
    given = stats.norm.pdf(np.log(lives), start + found["slopes[0]"] * np.log(gaps), found["sigma"])
    densities = integrate.trapezoid(stats.norm.pdf(z) * given, z[:, 0], axis=0) / lives
    yield close(fit.log_likelihood, np.log(densities).sum(), 1e-4)


def _rehearsed_lines(run: Run) -> Iterator[Comparison]:
    """With equal times, the fitted mean path is the least-squares line through the means."""
    guesses = {"intercept": 0, "rate": 1, "sd_rate": 0.2, "sigma": 0.1}
    design = ReadingLevel(12, _TIMES.tolist())
    found = answer(
        run, rehearse_degradation, guesses, [design], 3, quantile=0.5, n_resamples=_COUNT
    )

    def past_by(time: float) -> float:
        variance = 0.2**2 * time**2 + 0.1**2 * (1 / 5 + (time - 0.5) ** 2 / 0.625)
        return float(stats.norm.cdf(time - 3, scale=math.sqrt(variance / 12)))

    for time, share in ((found.lowest, 0.025), (found.median, 0.5), (found.highest, 0.975)):
        error = math.sqrt(share * (1 - share) / _COUNT)
        yield within_error(past_by(time or 0), error, Simulated(share))


def _plateau(run: Run) -> Iterator[Comparison]:
    """In a destructive test, the fit is that of least squares."""
    times = np.repeat(_TIMES[1:], 4)
    values = -np.expm1(-3 * times) + np.random.default_rng(0).normal(0, 0.02, times.size)
    fit = answer(
        run,
        fit_degradation,
        Readings.of(times, values),
        0.7,
        path="plateau",
        quantiles=[0.5],
        n_resamples=0,
    )

    def residuals(params: Floats) -> Floats:
        return np.asarray(values + params[0] * np.expm1(-params[1] * times))

    best = optimize.least_squares(residuals, [1, 3])
    yield close(
        fit.log_likelihood, stats.norm.logpdf(best.fun, scale=math.sqrt(np.mean(best.fun**2))).sum()
    )
    yield close(fit.quantiles[0].estimate, -math.log1p(-0.7 / best.x[0]) / best.x[1], 1e-5)


CHECKS = [
    Check("A mixture and its test", "SciPy", _mixture),
    Check("A random fatigue limit", "NumPy's integral", _fatigue_limit),
    Check("Simulated tests of degradation", "the normal law", _rehearsed_lines),
    Check("Degradation that levels off", "SciPy", _plateau),
]
