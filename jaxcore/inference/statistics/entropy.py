"""Park and Yoon's Kullback-Leibler test, by the entropy estimator of van Es."""

import math

import jax.numpy as jnp
from jax import Array

from jaxcore._backend import rowwise
from jaxcore._backend.elementary import exp, log
from jaxcore.inference.statistics.fitted import Fitted


def widest_window(n_units: int) -> int:
    return (n_units - 1) // 2


def default_window(n_units: int) -> int:
    return min(int(math.sqrt(n_units) + 0.5), widest_window(n_units))


def _tied_gaps(fitted: Fitted) -> Array:
    """The hazard between two times that were rounded to one value: that of half a tick."""
    fit, time = fitted.fit, fitted.fit.rows.failures[0].time
    rate = 0.5 * exp(-fit.solution.params[0]) * jnp.ones_like(time)
    return rate * fit.rows.steps.at(time, fit.likelihood.accelerations) if fit.rows.steps else rate


def van_es(fitted: Fitted, window: Array) -> Array:
    n, cumulative_hazards = fitted.n_units, fitted.cumulative_hazards
    gaps = (
        rowwise.take(cumulative_hazards, jnp.arange(len(cumulative_hazards)) + window)
        - cumulative_hazards
    )
    if fitted.fit.rows.rounding is not None:
        gaps = jnp.where(gaps > 0, gaps, _tied_gaps(fitted))

    ranks = jnp.arange(1.0, len(gaps) + 1)
    logs = fitted.log_product(gaps * fitted.cast((n + 1) / window), ranks <= n - window)
    harmonic = jnp.where((ranks >= window) & (ranks <= n), 1 / ranks, 0).sum()
    return exp(logs / (n - window) + harmonic + log(window / (n + 1)) - fitted.total_hazard / n)
