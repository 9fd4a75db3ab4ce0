"""How far the fit falls short of one that matches every inspection's count."""

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import xlogy

from jaxcore._backend import rowwise
from jaxcore.data.rows import IntervalCensored
from jaxcore.inference.estimators import Fit


def deviance(fit: Fit) -> Array:
    def saturated(row: IntervalCensored) -> Array:
        share = row.units / jnp.maximum(row.at_risk, 1)
        return xlogy(row.units, share) + xlogy(row.at_risk - row.units, 1 - share)

    (cells,) = fit.rows.cells
    return jnp.maximum(2 * (rowwise.total(saturated, cells) - fit.log_likelihood), 0)
