"""What a test with no failure shows, when only the location of life is unknown."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from jaxcore._backend.arrays import inner
from jaxcore.errors import InputError
from jaxcore.inference.intervals import SIDES, Inference, Interval, wald, with_limit
from jaxcore.inference.newton import Maximum
from jaxcore.inference.quantities import Quantity
from jaxcore.inference.regression import Regression

_FARTHEST = 600.0


def _shortest_life(model: Regression, risk: float) -> float:
    """The location at which the chance of seeing no failure is `risk`."""
    data, error = model.data, model.law.error
    late = data[data.start > 0]
    params = np.append(np.zeros(model.free.size - 1), 1.0)
    reached, left_truncated = (
        model.y(model.at_use(params, times, rows.stress))
        for times, rows in ((data.lower, data), (late.start, late))
    )

    def excess(b: float) -> float:
        hazard = inner(late.count, error.log_sf(left_truncated - b)) - inner(
            data.count, error.log_sf(reached - b)
        )
        return float(hazard + math.log(risk))

    low, high = float(reached.max()), float(reached.max()) + 2 * error.tail_depth
    while excess(low) < 0:
        low -= 1 + (reached.max() - low)
        if low < reached.max() - _FARTHEST:
            cause = "no unit failed, and they were watched too briefly to rule out any life"
            raise InputError("no_estimate", "observations", cause, "Watch them for longer")
    return float(scipy.optimize.brentq(excess, low, high, xtol=1e-14))


@dataclass
class Unfailed(Inference):
    """Its `best` stands at the lower bound on life, which is exact by any method."""

    @classmethod
    def of(cls, model: Regression, confidence: float, sides: str) -> "Unfailed":
        params = np.append(np.zeros(model.free.size - 1), 1.0)
        params[0] = _shortest_life(model, (1 - confidence) / len(SIDES[sides]))
        best = Maximum(params, 0.0, np.eye(params.size), True)
        return cls(model, best, confidence, sides, wald, lambda: None)

    def _shown(
        self,
        quantity: Quantity,
        show: Callable[[float], float],
        slope: Callable[[float], float],
        direction: int = 1,
    ) -> Interval:
        value, gradient = quantity.value_and_gradient(self.best.params, self.model)
        if gradient[0] == 0:
            return self.known(show(value))
        found, side = Interval(None, None, None, None), -int(np.sign(gradient[0])) * direction
        return with_limit(found, side, show(value), None) if side in SIDES[self.sides] else found
