"""Distances between the fitted law and the product-limit estimate, up to where the test stopped.

Each integral is summed in closed form, as terms that stay small, so that float32 keeps its digits.
"""

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.elementary import log, log1p
from jaxcore.inference.statistics.fitted import Fitted, Row


def _excess(row: Row) -> Array:
    return row.cdf - row.cast(row.middle)


def _largest_gaps(fitted: Fitted) -> tuple[Array, Array]:
    def gaps(row: Row) -> tuple[Array, Array]:
        return row.cast(row.jump / 2) - _excess(row), row.cast(row.jump / 2) + _excess(row)

    above, below = fitted.largest(gaps)
    level, _, stop = fitted.ends
    return jnp.maximum(above, 0.0), jnp.maximum(below, stop - level)


def kolmogorov_smirnov(fitted: Fitted) -> Array:
    return jnp.maximum(*_largest_gaps(fitted))


def kuiper(fitted: Fitted) -> Array:
    return jnp.add(*_largest_gaps(fitted))


def _integrals(fitted: Fitted) -> tuple[Array, Array]:
    """Of the gap between the two curves, and of its square."""

    def terms(row: Row) -> tuple[Array, Array, Array]:
        weighted = row.cast(row.jump) * _excess(row)
        return weighted, weighted * _excess(row), row.jump**3 / 12

    area, squares, cubes = fitted.total(terms)
    level, _, stop = fitted.ends
    return area + (stop - level) ** 2 / 2, squares + cubes + (stop - level) ** 3 / 3


def cramer_von_mises(fitted: Fitted) -> Array:
    return fitted.n_units * _integrals(fitted)[1]


def watson(fitted: Fitted) -> Array:
    area, squares = _integrals(fitted)
    return fitted.n_units * (squares - area**2 / fitted.ends[2])


def anderson_darling(fitted: Fitted) -> Array:
    def terms(row: Row) -> list[Array]:
        early, late = row.jump * row.middle, row.jump * (1 - row.middle)
        found = row.cast(early) * row.log_cdf - row.cast(late) * row.cumulative_hazard
        if found.dtype == row.jump.dtype:
            return [found]
        # The bulk of each term depends only on its rank, and so can be summed in float64.
        expected = early * log(row.middle) + late * log1p(-row.middle)
        return [found - row.cast(expected), expected]

    body = sum(fitted.total(terms))
    level, ends_in_failure, stop = fitted.ends
    beyond = jnp.where(ends_in_failure, 0.0, (1 - level) ** 2 * fitted.stop_hazard)
    return fitted.n_units * (level**2 * log(stop) + beyond - stop - 2 * body)
