"""Exponential life: Weibull life with a shape of 1."""

import math
from typing import Any, ClassVar

import jax.numpy as jnp
import scipy
from jax import Array

from jaxcore._backend.compilation import once
from jaxcore.data.rows import Rows, Size, n_units, step_rates, total
from jaxcore.data.time_transforms import PLAIN
from jaxcore.distributions.law import LocationScaleLaw, Solution
from jaxcore.distributions.weibull import SmallestExtreme


class Exponential(LocationScaleLaw):
    name, title, error = "exponential", "exponential", SmallestExtreme()
    spreads, holds_exponential = (), True
    roles: ClassVar = {"mean_life": "scale", "rate": "rate"}

    def shortcut_cost(self, size: Size) -> float | None:
        return 1.5 * size.changes

    def shortcut(self, rows: Rows, known_rate: Array) -> Solution:
        """A rate is the failures over the time on test. A `known_rate` of 0 is unknown."""
        rows, steps = rows.on(PLAIN), rows.steps
        known = known_rate.astype(rows.failures[0].time.dtype)
        if steps is None:
            exposure = total(rows.failures + rows.survivors, lambda row: row.time)
            rate = jnp.where(
                known > 0, known, n_units(rows.failures).astype(known.dtype) / exposure
            )
            rate = once(rate)
            params = jnp.stack([-jnp.log(rate), jnp.ones_like(rate)])
            return Solution(rows, params, rate > 0, 0.0, lambda time: time * rate, rate * exposure)
        rates, exists = step_rates(rows)
        rates = rates.at[0].set(jnp.where(known > 0, known, rates[0]))
        logs = jnp.log(rates)
        params = jnp.concatenate([-logs[:1], logs[1:] - logs[0], jnp.ones(1, logs.dtype)])
        return Solution(
            rows, params, exists, cumulative_hazard=lambda time: steps.weighted(time, rates)
        )

    def in_scipy(self, mu: float, sigma: float, threshold: float, *shapes: float) -> Any:
        return scipy.stats.expon(threshold, math.exp(mu))
