"""Weibull life: its logarithm has the smallest extreme value law."""

import math
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
import scipy
from jax import Array, lax

from jaxcore._backend.arrays import Values, numpy_for, special_for
from jaxcore._backend.elementary import chance_of, exp, log, log1p
from jaxcore.data.rows import Points, Rows, Size, largest, moments, n_units, total
from jaxcore.distributions.base import EQUALS_ITS_HAZARD, Residual, StandardDistribution
from jaxcore.distributions.law import LocationScaleLaw, Solution


class SmallestExtreme(StandardDistribution):
    tail_depth, upper_end, mean = 36.0, 3.7, -np.euler_gamma

    def log_pdf(self, z: Values) -> Values:
        return z + self.log_sf(z)

    def score(self, z: Values) -> Values:
        return -self.log_sf(z) - 1

    def score_slope(self, z: Values) -> Values:
        return -self.log_sf(z)

    def cdf(self, z: Values) -> Values:
        xp = numpy_for(z)
        return chance_of(exp(xp.minimum(z, 10.0)))

    def log_cdf(self, z: Values) -> Values:
        xp, far = numpy_for(z), z < EQUALS_ITS_HAZARD
        return xp.where(far, z, log(self.cdf(xp.where(far, 0.0, z))))

    def log_sf(self, z: Values) -> Values:
        return -exp(z)

    def log_tail(self, z: Values, above: Values) -> Values:
        return numpy_for(z).where(above, self.log_sf(z), self.log_cdf(z))

    def tails(self, z: Values) -> tuple[Values, Values]:
        log_sf = self.log_sf(z)
        return chance_of(-log_sf), exp(log_sf)

    def ppf(self, probability: Values) -> Values:
        return self.from_cumulative_hazard(-log1p(-probability))

    def from_cumulative_hazard(self, cumulative_hazard: Values) -> Values:
        return log(cumulative_hazard)

    def hazard_and_slope(self, z: Array, log_sf: Array) -> tuple[Array, Array]:
        return -log_sf, -log_sf

    def residual(self, z: Array) -> Residual:
        found = Residual.from_cumulative_hazard(exp(z))
        return found._replace(log_cdf=jnp.where(z < EQUALS_ITS_HAZARD, z, found.log_cdf))

    def log_mean(self, sigma: Values) -> Values:
        return special_for(sigma).gammaln(1 + sigma)

    def log_mean_slope(self, sigma: float) -> float:
        return float(special_for(sigma).digamma(1 + sigma))


class Weibull(LocationScaleLaw):
    name, title, error = "weibull", "Weibull", SmallestExtreme()
    spreads, holds_exponential = ("shape",), True
    roles: ClassVar = {"shape": "shape", "scale": "scale"}

    def shortcut_cost(self, size: Size) -> float | None:
        return None if size.changes else 6.0

    def shortcut(self, rows: Rows, known_rate: Array) -> Solution:
        """The scale has a closed form given the shape, which Halley's method soon finds."""
        rows = rows.on(self.time_transform)
        everyone = rows.failures + rows.survivors
        top = largest(everyone, lambda row: row.time)  # from here, no power overflows
        n = n_units(rows.failures).astype(top.dtype)
        mean, spread = moments(rows.failures, top)
        lowest = -1 / mean  # the root lies above this
        start = jnp.where(n_units(rows.survivors) > 0, lowest, jnp.maximum(1.2825 / spread, lowest))
        tolerance = 1e-2 if top.dtype == jnp.float32 else 1e-5  # the error left is about its cube

        def refine(state: tuple[Array, ...]) -> tuple[Array, ...]:
            shape, low, high, _, count, _ = state

            def terms(row: Points) -> list[Array]:
                power = exp(shape * (row.time - top))
                return [power * (row.time - top) ** order for order in range(4)]

            whole, *sums = total(everyone, terms)
            first, second, third = (each / whole for each in sums)
            variance, skew = second - first**2, third - 3 * first * second + 2 * first**3
            value = first - mean - 1 / shape
            slope, bend = variance + shape**-2, skew - 2 * shape**-3
            step = -value / jnp.clip(slope - value * bend / (2 * slope), slope / 2, 2 * slope)
            low, high = jnp.where(value < 0, shape, low), jnp.where(value < 0, high, shape)
            close = jnp.abs(step) < tolerance * shape
            inside = close | ((shape + step > low) & (shape + step < high))
            moved = jnp.where(inside, shape + step, jnp.sqrt(low * jnp.minimum(high, 4 * low)))
            # After the last step, Taylor's series gives the sum of powers with no further pass.
            offset = log(whole / n) + step * (first + step * (variance / 2 + step * skew / 6))
            return moved, low, high, ~close, count + 1, offset

        usable = jnp.isfinite(start) & (mean < 0)
        first: tuple[Array, ...] = start, lowest, start + jnp.inf, usable, jnp.array(0), start
        shape, _, _, active, _, offset = lax.while_loop(
            lambda s: s[3] & (s[4] < 100), refine, first
        )
        return Solution(rows, jnp.stack([offset, shape]), usable & ~active, top, total_hazard=n)

    def in_scipy(self, mu: float, sigma: float, threshold: float, *shapes: float) -> Any:
        return scipy.stats.weibull_min(1 / sigma, threshold, math.exp(mu))
