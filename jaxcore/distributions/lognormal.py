"""Lognormal life: its logarithm has the normal law."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import jax.numpy as jnp
import numpy as np
import scipy
from jax import Array, lax
from numpy.polynomial import chebyshev
from scipy import special

from jaxcore._backend.arrays import Floats, Values, is_jax, numpy_for, special_for
from jaxcore._backend.compilation import once
from jaxcore._backend.elementary import chance_of, exp, log, log_either, log_of_positive, polynomial
from jaxcore.data.rows import Points, Rows, Size, largest, moments, n_units, total
from jaxcore.distributions.base import Cell, Residual, StandardDistribution
from jaxcore.distributions.law import LocationScaleLaw, Solution

LOG_SQRT_TWO_PI = 0.5 * math.log(2 * math.pi)
_HALF_WAY = 5.0  # this distance is mapped to the middle of the series' range
_NEAREST = math.sqrt(2 * math.log(2))
_LOWEST_ROOT = math.sqrt(_NEAREST / 39)  # deeper than this, a tail is too small for float64


@cache
def _series(function: Callable[[Any], Any], degree: int) -> list[float]:
    return list(chebyshev.cheb2poly(chebyshev.chebinterpolate(function, degree)).tolist())


def _smooth_tail(y: Floats) -> Floats:
    distance = _HALF_WAY * (1 + y) / (1 - y)
    return np.asarray(special.erfcx(distance / math.sqrt(2)) / 2 * (1 + distance))


def _scaled_tail(z: Array) -> Array:
    """The tail beyond z, over exp(-z² / 2). One series serves every z, so no branch is wasted."""
    distance = jnp.where(z < 0, -z, z)
    y = 1 - 2 * _HALF_WAY / (distance + _HALF_WAY)
    series = _series(_smooth_tail, 9 if z.dtype == jnp.float32 else 23)
    return jnp.divide(polynomial(series, y), 1 + distance)


def _smooth_distance(y: Floats) -> Floats:
    depth = _NEAREST / (_LOWEST_ROOT + (1 - _LOWEST_ROOT) * (y + 1) / 2) ** 2
    return np.asarray(special.ndtri_exp(-(depth**2) / 2) + depth)


def _distance(depth: Array) -> Array:
    """Where the tail is exp(-depth² / 2). It is right to 1e-9, which is ample for a draw."""
    y = (jnp.sqrt(_NEAREST / depth) - _LOWEST_ROOT) * (2 / (1 - _LOWEST_ROOT)) - 1
    series = _series(_smooth_distance, 9 if depth.dtype == jnp.float32 else 19)
    return jnp.subtract(depth, polynomial(series, y))


class Gaussian(StandardDistribution):
    tail_depth, upper_end, is_parabola = 8.5, 8.5, True

    def log_pdf(self, z: Values) -> Values:
        return -0.5 * z * z - LOG_SQRT_TWO_PI

    def score(self, z: Values) -> Values:
        return z

    def score_slope(self, z: Values) -> Values:
        return numpy_for(z).ones_like(z)

    def cdf(self, z: Values) -> Values:
        if not is_jax(z):
            return special_for(z).ndtr(z)
        return self.tails(z)[0]

    def tails(self, z: Values) -> tuple[Values, Values]:
        xp = numpy_for(z)
        tail = exp(-z * z / 2) * _scaled_tail(z) if is_jax(z) else self.cdf(-abs(z))
        return xp.where(z < 0, tail, 1 - tail), xp.where(z < 0, 1 - tail, tail)

    def log_cdf(self, z: Values) -> Values:
        if not is_jax(z):
            return special_for(z).log_ndtr(z)
        scaled, half = _scaled_tail(z), z * z / 2
        less_one = jnp.where(z < 0, scaled - 1, -exp(-half) * scaled)
        found = log_either(jnp.where(z < 0, scaled, 1 + less_one), less_one)
        return found - jnp.where(z < 0, half, 0)

    def residual(self, z: Array) -> Residual:
        """The smaller tail gives both."""
        scaled, half = _scaled_tail(z), z * z / 2
        tail = exp(-half) * scaled
        smaller, larger = log_of_positive(scaled) - half, log_either(1 - tail, -tail)
        sides = (-larger, -smaller), (tail, 1 - tail), (smaller, larger)
        return Residual(*(jnp.where(z < 0, below, above) for below, above in sides))

    def cell(self, lower: Array, upper: Array, open_below: Array) -> Cell:
        """Mirrored into the lower tail, and over the greatest density in it: one log is enough."""
        high = (lower > 0) & ~open_below
        near = jnp.where(high, -lower, upper)
        far, peak = jnp.where(high, -upper, jnp.where(open_below, 0.0, lower)), jnp.minimum(near, 0)
        at_near = exp((peak - near) * (peak + near) / 2)
        at_far = jnp.where(open_below, 0.0, exp((peak - far) * (peak + far) / 2))
        tail, beyond = at_near * _scaled_tail(near), at_far * _scaled_tail(far)
        mass = jnp.where(near < 0, tail, 1 - tail) - beyond
        less_one = jnp.where(near < 0, mass - 1, -tail - beyond)
        log_mass = jnp.where(mass > 0, log_either(mass, less_one) - peak * peak / 2, -jnp.inf)
        sides = jnp.where(high, at_near, at_far), jnp.where(high, at_far, at_near)
        return Cell(log_mass, *(each / (math.sqrt(2 * math.pi) * mass) for each in sides))

    def ppf(self, probability: Values) -> Values:
        return special_for(probability).ndtri(probability)

    def from_cumulative_hazard(self, cumulative_hazard: Values) -> Values:
        if not is_jax(cumulative_hazard):
            return super().from_cumulative_hazard(cumulative_hazard)
        early = cumulative_hazard < math.log(2)
        depth = jnp.sqrt(
            -2 * jnp.where(early, log(chance_of(cumulative_hazard)), -cumulative_hazard)
        )
        return once(jnp.where(early, -1, 1).astype(depth.dtype) * _distance(depth))

    def exact_ratio_tail(self, statistic: float, df: int, n: int, n_spare: int) -> float:
        """The F test. The ratio of the two sums of squares has a beta law."""
        ratio = math.exp(-statistic / n)
        return float(special_for(ratio).betainc(n_spare / 2, df / 2, ratio))

    def log_mean(self, sigma: Values) -> Values:
        return 0.5 * sigma**2

    def log_mean_slope(self, sigma: float) -> float:
        return sigma


def _hazard(z: Array) -> Array:
    scaled, height = _scaled_tail(z), exp(-(jnp.minimum(z, 0) ** 2) / 2)
    below = math.sqrt(2 * math.pi) * jnp.where(z < 0, 1 - height * scaled, scaled)
    return jnp.divide(height, below)


def _with_survivors(rows: Rows, mean: Array, spread: Array) -> Solution:
    """With each survivor's hazard taken as a line in z, the maximum has a closed form."""
    kind = mean.dtype
    n = n_units(rows.failures).astype(kind)
    unit = jnp.maximum(spread, (largest(rows.survivors, lambda row: row.time) - mean) / 4)
    tolerance = 2e-3 if kind == jnp.float32 else 1e-7  # the error left is about its square

    def refine(state: tuple[Array, ...]) -> tuple[Array, ...]:
        b, tau, _, count = state

        def terms(row: Points) -> list[Array]:
            y = (row.time - mean) * (1 / unit)
            hazard = _hazard(z := tau * y - b)
            slope = jnp.clip(hazard * (hazard - z), 0, 1)
            return [slope, slope * y, slope * y * y, hazard - slope * z, (hazard - slope * z) * y]

        weight, first, second, level, tilt = total(rows.survivors, terms)
        centre = first / (n + weight)
        square, linear = n * (spread / unit) ** 2 + second - centre * first, tilt - centre * level
        root = jnp.sqrt(linear**2 + 4 * square * n)
        steeper = jnp.where(linear > 0, 2 * n / (root + linear), (root - linear) / (2 * square))
        moved = steeper * centre + level / (n + weight)
        far = jnp.maximum(jnp.abs(moved - b), jnp.abs(steeper / tau - 1)) > tolerance
        return moved, steeper, far, count + 1

    share = n / (n + n_units(rows.survivors).astype(kind))
    start: tuple[Array, ...] = (
        _distance(jnp.sqrt(-2 * jnp.log(share / 2))),
        jnp.sqrt(share) / 2 + 0.4,
        unit > 0,
        jnp.array(0),
    )
    b, tau, active, _ = lax.while_loop(lambda s: s[2] & (s[3] < 100), refine, start)
    return Solution(rows, jnp.stack([b, tau / unit]), (unit > 0) & (tau > 0) & ~active, mean)


class Lognormal(LocationScaleLaw):
    name, title, error = "lognormal", "lognormal", Gaussian()

    def shortcut_cost(self, size: Size) -> float | None:
        return None if size.changes else 15.0 + 20 * size.survivors / max(size.failures, 1)

    def shortcut(self, rows: Rows, known_rate: Array) -> Solution:
        """If every unit failed, the estimates are the moments."""
        rows = rows.on(self.time_transform)
        mean, spread = moments(rows.failures)
        if rows.survivors:
            return _with_survivors(rows, mean, spread)
        return Solution(rows, jnp.stack([0 * spread, 1 / spread]), spread > 0, mean)

    def in_scipy(self, mu: float, sigma: float, threshold: float, *shapes: float) -> Any:
        return scipy.stats.lognorm(sigma, threshold, math.exp(mu))
