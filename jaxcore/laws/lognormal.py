"""Lognormal life: its logarithm has the normal law."""

import math

import jax.numpy as jnp
from jax import Array

from jaxcore.arrays import Operand, numpy_for, special_for
from jaxcore.data.rows import Rows, Size, moments
from jaxcore.laws.base import Error, Law, Solution

_LOG_SQRT_TWO_PI = 0.5 * math.log(2 * math.pi)


class Gaussian(Error):
    tail_depth, upper_end = 8.5, 8.5

    def log_pdf(self, z: Operand) -> Operand:
        return -0.5 * z * z - _LOG_SQRT_TWO_PI

    def score(self, z: Operand) -> Operand:
        return z

    def score_slope(self, z: Operand) -> Operand:
        return numpy_for(z).ones_like(z)

    def cdf(self, z: Operand) -> Operand:
        return 0.5 * special_for(z).erfc(z * -math.sqrt(0.5))

    def log_cdf(self, z: Operand) -> Operand:
        xp = numpy_for(z)
        distance = xp.where(z < 0, -z, z)
        limit = (
            35.0 if distance.dtype == "float64" else 12.0
        )  # erfc underflows a little further out
        near = distance < limit
        tail = self.cdf(-xp.where(near, distance, limit))
        far = xp.where(near, limit, xp.minimum(distance, 1e15))
        inverse = 1 / far**2
        mills_ratio = (1 - inverse * (1 - inverse * (3 - inverse * (15 - 105 * inverse)))) / far
        lower = xp.log(xp.where(near, tail, mills_ratio)) + xp.where(near, 0.0, self.log_pdf(far))
        return xp.where(z < 0, lower, xp.log1p(-tail))

    def ppf(self, probability: Operand) -> Operand:
        return special_for(probability).ndtri(probability)

    def exact_ratio_tail(self, statistic: float, df: int, n: int, n_spare: int) -> float:
        """The F test. The ratio of the two sums of squares has a beta law."""
        ratio = math.exp(-statistic / n)
        return float(special_for(ratio).betainc(n_spare / 2, df / 2, ratio))

    def log_mean(self, sigma: Operand) -> Operand:
        return 0.5 * sigma**2

    def log_mean_slope(self, sigma: float) -> float:
        return sigma


class Lognormal(Law):
    name, title, error = "lognormal", "lognormal", Gaussian()

    def shortcut_cost(self, size: Size) -> float | None:
        return None if size.survivors or size.changes else 15.0

    def shortcut(self, rows: Rows, known_rate: Array) -> Solution:
        """If every unit failed, the estimates are the moments."""
        rows = rows.on(self.clock)
        mean, spread = moments(rows.failures)
        return Solution(rows, jnp.stack([0 * spread, 1 / spread]), spread > 0, mean)
