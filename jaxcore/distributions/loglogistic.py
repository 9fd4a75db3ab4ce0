"""Loglogistic life: its logarithm has the logistic law."""

import math
from typing import Any, ClassVar

import scipy
from jax import Array

from jaxcore._backend.arrays import Values, numpy_for, special_for
from jaxcore._backend.elementary import chance_of, exp, log, log1p
from jaxcore.distributions.base import StandardDistribution
from jaxcore.distributions.law import LocationScaleLaw


def _odds(z: Values) -> Values:
    """Of the smaller tail. A kernel finds them once, for all that is asked of one z."""
    return exp(numpy_for(z).where(z < 0, z, -z))


class Logistic(StandardDistribution):
    tail_depth, upper_end = 36.0, 30.0

    def log_pdf(self, z: Values) -> Values:
        return 2 * self.log_cdf(z) - z

    def score(self, z: Values) -> Values:
        return 2 * self.cdf(z) - 1

    def score_slope(self, z: Values) -> Values:
        return 2 * _odds(z) / (1 + _odds(z)) ** 2

    def cdf(self, z: Values) -> Values:
        return numpy_for(z).where(z < 0, _odds(z), 1.0) / (1 + _odds(z))

    def log_cdf(self, z: Values) -> Values:
        return numpy_for(z).where(z < 0, z, 0.0) - log1p(_odds(z))

    def log_sf(self, z: Values) -> Values:
        return numpy_for(z).where(z < 0, 0.0, -z) - log1p(_odds(z))

    def hazard_and_slope(self, z: Array, log_sf: Array) -> tuple[Array, Array]:
        return self.cdf(z), self.score_slope(z) / 2

    def ppf(self, probability: Values) -> Values:
        return special_for(probability).logit(probability)

    def from_cumulative_hazard(self, cumulative_hazard: Values) -> Values:
        return cumulative_hazard + log(chance_of(cumulative_hazard))

    def log_mean(self, sigma: Values) -> Values:
        xp = numpy_for(sigma)
        return xp.where(sigma < 1, -log(xp.sinc(xp.where(sigma < 1, sigma, 0.5))), xp.inf)

    def log_mean_slope(self, sigma: float) -> float:
        return 1 / sigma - math.pi / math.tan(math.pi * sigma)


class Loglogistic(LocationScaleLaw):
    name, title, error = "loglogistic", "loglogistic", Logistic()
    spreads = ("shape", "sigma")
    roles: ClassVar = {"shape": "shape", "scale": "scale"}

    def in_scipy(self, mu: float, sigma: float, threshold: float, *shapes: float) -> Any:
        return scipy.stats.fisk(1 / sigma, threshold, math.exp(mu))
