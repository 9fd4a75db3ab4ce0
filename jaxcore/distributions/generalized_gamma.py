"""Generalized gamma life (Prentice, 1974).

Exp(lambda * e) / lambda² has the gamma law of shape 1 / lambda². Lambda is 1 for Weibull life, and
0 for lognormal life.
"""

import math
from typing import Any, ClassVar

import numpy as np
import scipy
from jax import Array

from jaxcore.distributions.base import Family, FreeShape
from jaxcore.distributions.law import Law
from jaxcore.distributions.log_gamma import LogGamma
from jaxcore.distributions.lognormal import Gaussian


class _AnyLambda(Family):
    # Past this bound the law is all but its limit, which has an end where the likelihood is rough.
    free_shapes, effort = (FreeShape("lambda", 12.0, (0.0, 1.0, -1.0)),), 24.0

    def member(self, sigma: Array, *shapes: Array) -> LogGamma:
        return LogGamma(*shapes)


class GeneralizedGamma(Law):
    name, title, family = "generalized_gamma", "generalized gamma", _AnyLambda()
    paper, paper_title = Gaussian(), "lognormal"
    roles: ClassVar = {"mu": "mu", "sigma": "sigma", "lambda": "lambda"}

    def in_scipy(self, mu: float, sigma: float, threshold: float, *shapes: float) -> Any:
        (skew,) = shapes
        log_scale = mu + 2 * sigma * math.log(abs(skew)) / skew if skew else math.inf
        if abs(log_scale) < 600:
            return scipy.stats.gengamma(skew**-2, skew / sigma, threshold, math.exp(log_scale))
        # SciPy's own scale would overflow. Its shifted gamma law of log life has no such trouble.
        return _in_logs(sigma, skew)(threshold, math.exp(mu))


def _in_logs(sigma: float, skew: float) -> Any:
    """For a small lambda, where exp(lambda * e) has Pearson's type III law about 1."""
    skew = skew or 1e-100

    def deviation(time: Any) -> Any:
        return np.expm1(skew * np.log(time) / sigma) / skew

    class InLogs(scipy.stats.rv_continuous):
        def _cdf(self, time: Any) -> Any:  # type: ignore[override]
            return scipy.stats.pearson3.cdf(deviation(time), 2 * skew)

        def _pdf(self, time: Any) -> Any:  # type: ignore[override]
            slope = time ** (skew / sigma - 1) / sigma
            return scipy.stats.pearson3.pdf(deviation(time), 2 * skew) * slope

    return InLogs(a=0, name=GeneralizedGamma.name)
