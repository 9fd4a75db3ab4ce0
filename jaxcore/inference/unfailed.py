"""What a test with no failure shows, when only the location of life is unknown."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from jaxcore._backend.arrays import inner
from jaxcore.errors import InputError
from jaxcore.inference.intervals import SIDES, Inference, Interval, wald, with_limit
from jaxcore.inference.newton import Maximum
from jaxcore.inference.quantities import Quantity
from jaxcore.inference.regression import Regression

_FARTHEST = 600.0


def _shortest_life(problem: Regression, risk: float) -> float:
    """The intercept at which the chance of seeing no failure is `risk`."""
    data, life, late = problem.data, problem.life, problem.data[problem.data.start > 0]
    reached, left_truncated = (
        problem.at_use(problem.params_with(0, 0, 1), times, rows.stress)
        for times, rows in ((data.lower, data), (late.start, late))
    )

    def excess(intercept: float) -> float:
        hazards = partial(life.cumulative_hazards, problem.params_with(intercept, 0, 1))
        with np.errstate(divide="ignore"):
            whole = inner(data.count, hazards(reached)) - inner(late.count, hazards(left_truncated))
        return float(whole + math.log(risk))

    latest = float(life.reading(reached.max()))
    low, high = latest, latest + 2 * problem.law.paper.tail_depth
    while excess(high) > 0:
        high += high - latest
    while excess(low) < 0:
        low -= 1 + (latest - low)
        if low < latest - _FARTHEST:
            cause = "no unit failed, and they were watched too briefly to rule out any life"
            raise InputError("no_estimate", "observations", cause, "Watch them for longer")
    return float(scipy.optimize.brentq(excess, low, high, xtol=1e-14))


@dataclass
class Unfailed(Inference):
    """Its `best` stands at the lower bound on life, which is exact by any method."""

    @classmethod
    def of(cls, problem: Regression, confidence: float, sides: str) -> "Unfailed":
        params = problem.params_with(
            _shortest_life(problem, (1 - confidence) / len(SIDES[sides])), 0, 1
        )
        best = Maximum(params, 0.0, np.eye(params.size), True)
        return cls(problem, best, confidence, sides, wald, lambda: None)

    def _shown(
        self,
        quantity: Quantity,
        show: Callable[[float], float],
        slope: Callable[[float], float],
        direction: int = 1,
    ) -> Interval:
        value, gradient = quantity.value_and_gradient(self.best.params)
        if gradient[0] == 0:
            return self.known(show(value))
        found, side = Interval(None, None, None, None), -int(np.sign(gradient[0])) * direction
        return with_limit(found, side, show(value), None) if side in SIDES[self.sides] else found
