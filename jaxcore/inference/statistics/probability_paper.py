"""Statistics of the probability plot: how straight it is, and how its gaps are spread."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend import rowwise
from jaxcore._backend.elementary import log_of_positive
from jaxcore.data.positions import benard, johnsons_ranks
from jaxcore.inference.statistics.fitted import Fitted

_STEP = 0.5
_RATES = np.exp(np.arange(-18, 32, _STEP))  # the trapezoid rule on their logs is good to 1e-7


def correlation(fitted: Fitted) -> Array:
    """Its square, with Benard's median ranks."""
    error, n, is_failure = fitted.fit.error, fitted.n_units, fitted.failures > 0
    ranks = johnsons_ranks(jnp.where(is_failure, fitted.ranks.at_risk, 1.0), n)
    z = fitted.cast(error.ppf(jnp.where(is_failure, benard(ranks, n), 0.5)))
    x = error.from_cumulative_hazard(jnp.where(is_failure, fitted.cumulative_hazards, 1))
    x_sum, z_sum = fitted.total(lambda _, a, b: (a, b), x, z)
    x, z = x - fitted.cast(x_sum / fitted.n_failures), z - fitted.cast(z_sum / fitted.n_failures)
    xz, xx, zz = fitted.total(lambda _, a, b: (a * b, a * a, b * b), x, z)
    return jnp.divide(xz**2, xx * zz)


def _expected_gaps(at_risk: Array) -> Array:
    """Between the logs of ordered exponential lives, each from the one before.

    The mean of a log is an integral of the Laplace transform, which for these is a product.
    """
    rates = jnp.asarray(_RATES)[None]
    at_risk = at_risk[:, None]
    logs = -jnp.log1p(rates / at_risk)
    before = jnp.exp(jnp.cumsum(logs, axis=0) - logs)
    return _STEP * (before * rates / (at_risk + rates)).sum(axis=1)


def mann_scheuer_fertig(fitted: Fitted) -> Array:
    """Mann, Scheuer and Fertig (1973), for Weibull life."""
    is_failure, rows = fitted.failures > 0, jnp.arange(len(fitted.failures))
    expected = _expected_gaps(jnp.where(is_failure, fitted.ranks.at_risk, 1.0).astype(float))
    logs = log_of_positive(jnp.where(is_failure, fitted.cumulative_hazards, 1))
    gaps = (logs - rowwise.previous(logs)) * fitted.cast((rows > 0) / expected)
    is_upper = fitted.cast((rows > fitted.n_failures // 2).astype(float))
    return jnp.divide(*fitted.total(lambda _, gap, upper: (gap * upper, gap), gaps, is_upper))
