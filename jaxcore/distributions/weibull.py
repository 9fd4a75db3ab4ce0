"""Weibull life: its logarithm has the smallest extreme value law."""

import math
from itertools import accumulate
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
import scipy
from jax import Array, lax

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import Values, numpy_for, special_for
from jaxcore._backend.compilation import once
from jaxcore._backend.elementary import chance_of, exp, log, log1p, polynomial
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
        return Residual.from_cumulative_hazard(exp(z), z)

    def log_mean(self, sigma: Values) -> Values:
        return special_for(sigma).gammaln(1 + sigma)

    def log_mean_slope(self, sigma: float) -> float:
        return float(special_for(sigma).digamma(1 + sigma))


def _is_complete(rows: Rows) -> bool:
    """And in order."""
    return rows.ranks is not None and not rows.survivors


def _start_by_moments(rows: Rows) -> tuple[Array, Array, Array]:
    """The last time, the failures' mean time from there, and a first shape."""
    top = largest(rows.failures + rows.survivors, lambda row: row.time)
    mean, spread = moments(rows.failures, top)
    return top, mean, jnp.where(n_units(rows.survivors) > 0, 0.0, 1.2825 / spread)


def _start_by_ranks(rows: Rows) -> tuple[Array, Array, Array]:
    """The same, by the linear estimator that has the influence function of maximum likelihood.

    Its shape is so near the answer that one pass seldom needs a second.
    """
    (block,), ranks = rows.failures, rows.ranks
    assert ranks
    shares, hazards = block.units / block.units.sum(), -log1p(-ranks.middle)
    z = log(hazards)
    weights = shares * hazards * (z + np.euler_gamma)
    weights -= shares * weights.sum()
    both = (once(each.astype(block.time.dtype)) for each in (shares, weights / (weights @ z)))
    top = rowwise.take(block.time, (block.units > 0).sum() - 1)
    mean, sigma = rowwise.total(
        lambda time, *by: [jnp.where(by[0] > 0, time - top, 0) * each for each in by],
        block.time,
        *both,
    )
    return top, mean, 1 / sigma


def _cumulants(first: Array, second: Array, third: Array, fourth: Array) -> list[Array]:
    """From the moments about zero."""
    variance, skew = second - first**2, third - 3 * first * second + 2 * first**3
    peakedness = fourth - first * (4 * skew + first * (6 * variance + first**2)) - 3 * variance**2
    return [first, variance, skew, peakedness]


def _score_and_step(shape: Array, mean: Array, *cumulants: Array) -> tuple[Array, Array]:
    """The shape's equation, and Halley's step toward its root. Taylor's series mends a short one.

    The `cumulants` are those of the times, each weighted by its cumulative hazard.
    """
    first, variance, skew, peakedness = cumulants
    value = first - mean - 1 / shape
    slope, bend = variance + shape**-2, skew - 2 * shape**-3
    step = -value / jnp.clip(slope - value * bend / (2 * slope), slope / 2, 2 * slope)
    by_series = variance + step * (skew / 2 + step * peakedness / 6) + 1 / (shape * (shape + step))
    left = jnp.where(jnp.abs(step) < shape / 4, value + step * by_series, 0)
    return value, step - left / jnp.maximum(slope + step * bend, slope / 2)


class Weibull(LocationScaleLaw):
    name, title, error = "weibull", "Weibull", SmallestExtreme()
    spreads, holds_exponential = ("shape",), True
    roles: ClassVar = {"shape": "shape", "scale": "scale"}

    def shortcut_cost(self, size: Size) -> float | None:
        return None if size.changes else 6.0

    def shortcut(self, rows: Rows, known_rate: Array) -> Solution:
        """The scale has a closed form given the shape, which a few passes over the rows find."""
        rows = rows.on(self.time_transform)
        everyone = rows.failures + rows.survivors
        top, mean, start = _start_by_ranks(rows) if _is_complete(rows) else _start_by_moments(rows)
        n, lowest = n_units(rows.failures).astype(top.dtype), -1 / mean  # the root lies above it
        # The error that is left is about a fiftieth of the fourth power of the last step.
        tolerance = 0.07 if top.dtype == jnp.float32 else 2e-4

        def refine(state: tuple[Array, ...]) -> tuple[Array, ...]:
            shape, low, high, _, count, _ = state

            def terms(row: Points) -> list[Array]:
                gap = row.time - top  # so that no power overflows
                return list(accumulate([gap] * 4, jnp.multiply, initial=exp(shape * gap)))

            whole, *sums = total(everyone, terms)
            cumulants = _cumulants(*(each / whole for each in sums))
            value, step = _score_and_step(shape, mean, *cumulants)
            low, high = jnp.where(value < 0, shape, low), jnp.where(value < 0, high, shape)
            close = jnp.abs(step) < tolerance * shape
            inside = close | ((shape + step > low) & (shape + step < high))
            moved = jnp.where(inside, shape + step, jnp.sqrt(low * jnp.minimum(high, 4 * low)))
            # After the last step, Taylor's series gives the sum of powers with no further pass.
            series = [each / math.factorial(k) for k, each in enumerate(cumulants, 1)]
            offset = log(whole / n) + step * polynomial(series, step)
            return moved, low, high, ~close, count + 1, offset

        start = jnp.maximum(start, lowest)
        usable = jnp.isfinite(start) & (mean < 0)
        first: tuple[Array, ...] = start, lowest, start + jnp.inf, usable, jnp.array(0), start
        shape, _, _, active, _, offset = lax.while_loop(
            lambda s: s[3] & (s[4] < 100), refine, first
        )
        return Solution(rows, jnp.stack([offset, shape]), usable & ~active, top, total_hazard=n)

    def in_scipy(self, mu: float, sigma: float, threshold: float, *shapes: float) -> Any:
        return scipy.stats.weibull_min(1 / sigma, threshold, math.exp(mu))
