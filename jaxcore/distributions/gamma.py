"""Gamma life: generalized gamma life whose lambda equals sigma. The shape is 1 / sigma²."""

import math
from typing import Any, ClassVar

import scipy
from jax import Array

from jaxcore.distributions.base import Family
from jaxcore.distributions.law import Law
from jaxcore.distributions.log_gamma import LogGamma
from jaxcore.distributions.lognormal import Gaussian


class _LambdaOfSigma(Family):
    effort = 6.0

    def member(self, sigma: Array, *shapes: Array) -> LogGamma:
        return LogGamma(sigma)


class Gamma(Law):
    """Mu is the log of the mean, which the data pin down far better than they do the scale."""

    name, title, family = "gamma", "gamma", _LambdaOfSigma()
    paper, paper_title = Gaussian(), "lognormal"
    spreads, shape_power, scale_power = ("shape",), -2, 2
    roles: ClassVar = {"shape": "shape", "scale": "scale"}

    def in_scipy(self, mu: float, sigma: float, threshold: float, *shapes: float) -> Any:
        return scipy.stats.gamma(sigma**-2, threshold, math.exp(mu) * sigma**2)
