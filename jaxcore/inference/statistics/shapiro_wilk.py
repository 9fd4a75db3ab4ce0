"""Shapiro-Wilk type tests on normalised spacings (N. Kim, 2010)."""

import jax.numpy as jnp
from jax import Array

from jaxcore._backend import rowwise
from jaxcore._backend.rowwise import sort_rows
from jaxcore.inference.statistics.fitted import Fitted


def shapiro_wilk(fitted: Fitted) -> Array:
    m = fitted.n_failures
    whole, squares = fitted.total(lambda _, d: (d, d * d), fitted.spacings)
    return jnp.divide(whole**2, m * ((m + 1) * squares - whole**2))


def kim_shapiro_wilk(fitted: Fitted) -> Array:
    m, ordered = fitted.n_failures, fitted.fit.rows.sorted_spacings
    if ordered is None:
        (ordered,) = sort_rows(jnp.where(fitted.failures > 0, fitted.spacings, jnp.inf))
    expected = 1 / (m + 1) + rowwise.running(1 / jnp.maximum(m - jnp.arange(len(ordered)), 1.0))
    weights = (1 / expected).astype(ordered.dtype)
    whole, squares = fitted.total(lambda _, d, weight: (d, d * d * weight), ordered, weights)
    return jnp.divide(whole**2, m * (m + 1) * squares)
