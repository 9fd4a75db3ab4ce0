"""A constant hazard after a threshold, whose estimate is the first failure itself.

Its limits come from two pivots: twice the time on test over the scale is chi-square, and the hazard
before the first failure is exponential. They are exact for complete and Type II data, and otherwise
err on the safe side.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats, inner
from jaxcore.errors import InputError
from jaxcore.inference.newton import Maximum
from jaxcore.inference.quantities import Quantity
from jaxcore.inference.threshold import ThresholdRegression

_JUST_BEFORE = 1e-13  # of the first failure's age, so that it keeps a density


class ExponentialThreshold(ThresholdRegression):
    """Its parameters are the log of the scale, the threshold from `_origin`, and a tau of 1."""

    @cached_property
    def _ages(self) -> Floats:
        return self.y(self.data.last_seen, self.data.stress) - self._origin

    @cached_property
    def _first(self) -> float:
        return float(self._ages[self.data.failed].min())

    @cached_property
    def _at_risk(self) -> float:
        return float(self.data.count[self._ages >= self._first].sum())

    @cached_property
    def _time_on_test(self) -> float:
        return float(inner(self.data.count, np.maximum(self._ages - self._first, 0)))

    @property
    def _is_wider(self) -> bool:
        return self._fits_slopes or self.data.entry is not None

    def _params(self, threshold: float, log_scale: float) -> Floats:
        params = self.params_with(log_scale, 0, 1)
        params[self._index] = threshold
        return params

    @cached_property
    def maximum(self) -> Maximum | None:
        count = self.data.n_failures
        if self._is_wider or count < 2 or not self._time_on_test:
            return None
        scale = self._time_on_test / count
        params = self._params(
            self._first - _JUST_BEFORE * abs(self._first + self._origin), math.log(scale)
        )
        # The inverses of the estimates' own variances stand in for the curvature.
        precisions = self._params((self._at_risk / scale) ** 2, count)
        return Maximum(params, -count * (math.log(scale) + 1), np.diag(precisions), True)

    def refusal(self, field: str) -> InputError:
        cause = (
            "with a constant hazard it lies at a failure, where bounds are known only with no "
            "fitted slope and no late entry"
            if self._is_wider
            else "the first failure places the threshold, and no later one shows the hazard"
        )
        return InputError("no_estimate", "threshold", cause, "Leave threshold out")

    def _chance_below(self, weights: Floats, level: float, df: int) -> float:
        """That `weights . (threshold, scale)` is below `level`, under the pivots' law."""
        room = level - weights[0] * self._first

        def given_scale(share: float) -> float:
            rate = scipy.special.chdtri(df, max(share, 1e-300)) / (2 * self._time_on_test)
            return math.exp(min(self._at_risk * (room * rate - weights[1]) / weights[0], 0))

        # The chance that the scale alone settles it, and on which side of that it does.
        alone = weights[1] * 2 * self._time_on_test / room if room > 0 else math.inf
        certain = float(scipy.special.chdtrc(df, alone))
        if weights[0] < 1e-9 * weights[1]:
            return certain
        return certain + float(scipy.integrate.quad(given_scale, certain, 1, full_output=True)[0])

    def _limit(self, quantity: Quantity, side: int, risk: float) -> float:
        """Each quantity is constant along straight lines in the threshold and the scale."""
        count, data = self.data.n_failures, self.data
        estimate, best = self._time_on_test / count, self.maximum_or_refusal("threshold").params
        # Whether the quantity rises with life. So early a threshold comes before any time asked.
        slopes = quantity.value_and_gradient(self._params(-1 - self._origin, 0))[1]
        direction = np.sign(slopes[0] + slopes[self._index])
        at_failure = np.isin(self._ages[~data.failed], self._ages[data.failed]).all()
        df = 2 * count - 2 * bool(at_failure or side * direction > 0)

        def along(steps: float) -> tuple[float, float]:
            """On a path that lengthens life: the quantity, and the chance of a shorter life."""
            threshold = self._first + math.sinh(steps) * estimate / self._at_risk
            scale = estimate * math.exp(steps / math.sqrt(count))
            value, gradient = quantity.value_and_gradient(self._params(threshold, math.log(scale)))
            weights = np.abs([gradient[self._index], gradient[0] / scale])
            if direction < 0 and not weights[0] and slopes[self._index]:  # a reliability of 1
                return value, 1.0
            return value, self._chance_below(weights, float(weights @ [threshold, scale]), df)

        wanted = risk if side * direction < 0 else 1 - risk
        reach = 4 + 4 * math.log(1 / min(risk, 1 - risk))
        steps = scipy.optimize.brentq(lambda at: along(at)[1] - wanted, -reach, reach, xtol=1e-10)
        # The estimate of the threshold is its greatest possible value, and stays in its interval.
        is_inward = risk < 0.5 and side * direction * steps < 0
        return quantity.value_and_gradient(best)[0] if is_inward else along(steps + 1e-9)[0]

    @property
    def exact_limit(self) -> Callable[[Quantity, int, float], float]:
        return self._limit
