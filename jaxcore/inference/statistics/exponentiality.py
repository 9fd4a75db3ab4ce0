"""Tests of the exponential law by lives over their mean, or under censoring by spacings.

Normalised spacings of exponential lives are a complete exponential sample of their own.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.elementary import exp, log_of_positive
from jaxcore._backend.rowwise import sort_rows
from jaxcore.inference.statistics.fitted import Fitted

_TIE = 1e-6  # stands for a spacing of zero, which only rounding gives


def _over_their_mean(fitted: Fitted) -> Array:
    is_complete = fitted.n_failures == fitted.n_units
    lives = jnp.where(is_complete, fitted.cumulative_hazards, fitted.spacings)
    scaled = lives * fitted.cast(fitted.n_failures / fitted.total(lambda _, each: each, lives))
    return jnp.where(scaled > 0, scaled, _TIE)


def gini(fitted: Fitted) -> Array:
    """Gail and Gastwirth (1978). Over sorted values, the sum over pairs takes one pass."""
    n = fitted.n_failures
    (ordered,) = sort_rows(jnp.where(fitted.failures > 0, _over_their_mean(fitted), jnp.inf))
    weights = fitted.cast((2 * jnp.arange(1, len(ordered) + 1) - n - 1) / (n * (n - 1)))
    return jnp.asarray(fitted.total(lambda _, y, weight: weight * y, ordered, weights))


def cox_oakes(fitted: Fitted) -> Array:
    """Cox and Oakes (1984): the score for a Weibull shape of 1."""
    lives = _over_their_mean(fitted)
    return jnp.asarray(fitted.total(lambda _, y: 1 + (1 - y) * log_of_positive(y), lives))


def epps_pulley(fitted: Fitted) -> Array:
    """Epps and Pulley (1986)."""
    excess = fitted.total(lambda _, y: exp(-y) - 0.5, _over_their_mean(fitted))
    return jnp.multiply(jnp.sqrt(48 / fitted.n_failures), excess)


def moran(fitted: Fitted) -> Array:
    """Moran (1951)."""
    logs = fitted.total(lambda _, y: log_of_positive(y) + np.euler_gamma, _over_their_mean(fitted))
    return jnp.divide(logs, fitted.n_failures)
