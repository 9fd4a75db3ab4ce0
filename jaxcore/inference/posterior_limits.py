"""Posterior medians and quantiles, in place of estimates and confidence limits."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jaxcore.inference.draws import Draws
from jaxcore.inference.edges import HeldMaxima
from jaxcore.inference.intervals import SIDES, UNKNOWN, Inference, Interval, wald, with_limit
from jaxcore.inference.newton import Maximum
from jaxcore.inference.problem import Problem
from jaxcore.inference.quantities import Parameter

POSTERIOR = "posterior"
_ONE_SD = 0.8413447460685429  # of a normal law lies below one standard deviation


@dataclass
class PosteriorLimits(Inference):
    """Its `best` has the median of each parameter, and the likelihood at the posterior's peak.

    A posterior may have no variance, so an `se` is half the width of its central 68%. With no
    failure, a life has only its lower bound.
    """

    draws: Draws = Draws(np.empty((0, 0)), np.empty(0))  # noqa: RUF009

    @classmethod
    def of(
        cls,
        problem: Problem,
        draws: Draws,
        confidence: float,
        sides: str,
        pause: Callable[[], None],
    ) -> "PosteriorLimits":
        prior, value = problem.normal_prior, 0.0
        assert prior
        if problem.n_informative:
            peak = problem.maximum_or_refusal("observations")
            value = peak.value + float(prior.penalty(peak.params))
        medians = []
        for *coefficients, taus in draws.params.reshape(-1, len(prior.means), draws.weights.size):
            tau = draws.median(taus)
            medians += [*(tau * draws.median(each / taus) for each in coefficients), tau]
        best = Maximum(np.array(medians), value, np.eye(len(medians)), True)
        return cls(problem, best, confidence, sides, wald, pause, 0.0, draws=draws)

    def __post_init__(self) -> None:
        params, weights = self.draws
        away = (params - np.einsum("in,n->i", params, weights)[:, None]) * self.problem.free[
            :, None
        ]
        self.covariance = np.einsum("in,jn->ij", away * weights, away)
        self._maxima = HeldMaxima(self.problem)

    def _shown(self, parameter: Parameter) -> Interval:
        quantity, show, slope, direction, _ = parameter
        value, gradient = quantity.value_and_gradient(self.best.params)
        if not gradient[self.problem.free].any():
            return self.known(show(value))
        self.pause()
        with np.errstate(all="ignore"):
            values = np.nan_to_num(quantity.values(self.draws.params), nan=np.inf, posinf=np.inf)
        shares = np.array([0.5, 1 - _ONE_SD, _ONE_SD, self.risk, 1 - self.risk])
        (middle, low, high, *ends), errors = (
            e.tolist() for e in self.draws.quantiles(values, shares)
        )
        se = abs(show(high) - show(low)) / 2
        found = Interval(show(middle), se if math.isfinite(se) else None, None, None)
        sides: tuple[int, ...] = SIDES[self.sides]
        if not math.isfinite(show(middle)):
            found = UNKNOWN
        if gradient[0] and not self.problem.n_informative:
            found, sides = UNKNOWN, tuple(s for s in sides if s * direction * gradient[0] < 0)
        for side in sides:
            end, error = ends[is_high := side * direction > 0], errors[3 + is_high]
            if math.isfinite(show(end)):
                found = with_limit(found, side, show(end), error and error * slope(end))
            else:
                self.open_ended = True
        return found
