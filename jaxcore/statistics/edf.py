"""Distances between the fitted law and the product-limit estimate, up to where the test stopped.

Each integral is summed in closed form, as terms that stay small, so that float32 keeps its digits.
"""

import jax.numpy as jnp
from jax import Array

from jaxcore.statistics.fitted import Fitted


def _ends(fitted: Fitted) -> tuple[Array, Array]:
    """The fitted probability where the test stopped, and the estimate there."""
    stop = -jnp.expm1(-fitted.stop_hazard.astype(float))
    return jnp.where(fitted.scheme.ends_in_failure, 1.0, stop), fitted.scheme.jump.sum(axis=0)


def _excess(fitted: Fitted) -> Array:
    return fitted.cdf - fitted.cast(fitted.scheme.middle)


def _largest_gaps(fitted: Fitted) -> tuple[Array, Array]:
    excess, half = _excess(fitted), fitted.cast(fitted.scheme.jump / 2)
    above = jnp.where(fitted.scheme.failed, half - excess, 0).max(axis=0)
    below = jnp.where(fitted.scheme.failed, half + excess, 0).max(axis=0)
    stop, level = _ends(fitted)
    return jnp.maximum(above.astype(float), 0.0), jnp.maximum(below.astype(float), stop - level)


def kolmogorov_smirnov(fitted: Fitted) -> Array:
    return jnp.maximum(*_largest_gaps(fitted))


def kuiper(fitted: Fitted) -> Array:
    return jnp.add(*_largest_gaps(fitted))


def cramer_von_mises(fitted: Fitted) -> Array:
    jump = fitted.scheme.jump
    stop, level = _ends(fitted)
    squares = fitted.total(fitted.cast(jump) * _excess(fitted) ** 2)
    return jnp.multiply(
        fitted.scheme.n_units, squares + (jump**3).sum(0) / 12 + (stop - level) ** 3 / 3
    )


def watson(fitted: Fitted) -> Array:
    stop, level = _ends(fitted)
    area = fitted.total(fitted.cast(fitted.scheme.jump) * _excess(fitted)) + (stop - level) ** 2 / 2
    return jnp.subtract(cramer_von_mises(fitted), fitted.scheme.n_units * area**2 / stop)


def anderson_darling(fitted: Fitted) -> Array:
    scheme = fitted.scheme
    stop, level = _ends(fitted)
    early, late = scheme.jump * scheme.middle, scheme.jump * (1 - scheme.middle)
    expected = early * jnp.log(scheme.middle) + late * jnp.log1p(-scheme.middle)
    terms = fitted.cast(early) * fitted.log_cdf - fitted.cast(late) * fitted.hazard
    body = fitted.total(terms - fitted.cast(expected)) + expected.sum(axis=0)
    beyond = jnp.where(
        scheme.ends_in_failure, 0.0, (1 - level) ** 2 * fitted.stop_hazard.astype(float)
    )
    return jnp.multiply(scheme.n_units, level**2 * jnp.log(stop) + beyond - stop - 2 * body)
