"""Shapiro-Wilk type tests on normalised spacings (N. Kim, 2010)."""

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import digamma

from jaxcore.simulation.sorting import sort_rows
from jaxcore.statistics.fitted import Fitted


def shapiro_wilk(fitted: Fitted) -> Array:
    m, spacings = fitted.scheme.n_failures, fitted.spacings()
    square = fitted.total(spacings) ** 2
    return jnp.divide(square, m * ((m + 1) * fitted.total(spacings**2) - square))


def kim_shapiro_wilk(fitted: Fitted) -> Array:
    m, ordered = fitted.scheme.n_failures, fitted.sorted_spacings
    if ordered is None:
        ordered = sort_rows(jnp.where(fitted.scheme.failed, fitted.spacings(), jnp.inf))
    beyond = jnp.maximum(m[None] - jnp.arange(len(ordered))[:, None], 1.0)
    expected = digamma(m + 2)[None] - digamma(beyond)
    squares = fitted.total(ordered**2 * fitted.cast(1 / expected))
    return jnp.divide(fitted.total(ordered) ** 2, m * (m + 1) * squares)
