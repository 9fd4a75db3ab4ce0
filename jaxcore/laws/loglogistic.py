"""Loglogistic life: its logarithm has the logistic law."""

import math
from typing import Any

import scipy

from jaxcore.arrays import Operand, numpy_for, special_for
from jaxcore.elementary import exp, expm1, log, log1p
from jaxcore.laws.base import Error, Law


class Logistic(Error):
    tail_depth, upper_end = 36.0, 30.0

    def log_pdf(self, z: Operand) -> Operand:
        return 2 * self.log_cdf(z) - z

    def score(self, z: Operand) -> Operand:
        return 2 * self.cdf(z) - 1

    def score_slope(self, z: Operand) -> Operand:
        return 2 * exp(self.log_pdf(z))

    def cdf(self, z: Operand) -> Operand:
        return 1 / (1 + exp(numpy_for(z).minimum(-z, 700.0)))

    def log_cdf(self, z: Operand) -> Operand:
        where = numpy_for(z).where
        return where(z < 0, z, 0.0) - log1p(exp(where(z < 0, z, -z)))

    def ppf(self, probability: Operand) -> Operand:
        return special_for(probability).logit(probability)

    def from_hazard(self, hazard: Operand) -> Operand:
        return hazard + log(-expm1(-hazard))

    def log_mean(self, sigma: Operand) -> Operand:
        xp = numpy_for(sigma)
        return xp.where(sigma < 1, -log(xp.sinc(xp.where(sigma < 1, sigma, 0.5))), xp.inf)

    def log_mean_slope(self, sigma: float) -> float:
        return 1 / sigma - math.pi / math.tan(math.pi * sigma)


class Loglogistic(Law):
    name, title, error = "loglogistic", "loglogistic", Logistic()
    spreads = ("shape", "sigma")

    def in_scipy(self, mu: float, sigma: float, threshold: float) -> Any:
        return scipy.stats.fisk(1 / sigma, threshold, math.exp(mu))
