"""What a fitted model says of the life of a unit."""

import math
from dataclasses import dataclass, replace

import numpy as np

from jaxcore.errors import Caution, InputError
from jaxcore.inference.intervals import SIDES, Inference, Interval
from jaxcore.inference.lives import Life
from jaxcore.inference.quantities import Logged, Quantity

# Closer to a threshold than this share of failures, a bound on reliability is taken from here.
_JUST_AFTER = 1e-3
_LONGEST_LIFE = 1e150


@dataclass(frozen=True)
class Predictions:
    inference: Inference
    life: Life

    @classmethod
    def in_use(cls, inference: Inference) -> "Predictions":
        return cls(inference, inference.problem.life)

    def _time(self, quantity: Quantity) -> Interval:
        inference = self.inference
        field = "stresses" if inference.problem.stresses else "quantiles"
        if self.life.time_transform.logged:
            return inference.exponentiated(quantity, field)
        estimate = quantity.value_and_gradient(inference.best.params)[0]
        if self.life.has_onset and not estimate < _LONGEST_LIFE:
            cause = "the estimate is beyond any real life"
            raise InputError("out_of_range", field, cause, "Check the use stress and the units")
        if self.life.prefers_logs and estimate > 0:
            return inference.exponentiated(Logged(quantity), field)
        return inference.plain(quantity)

    def quantile(self, probability: float) -> Interval:
        return self._time(self.life.quantile(probability))

    def mean(self, cautions: list[Caution]) -> Interval | None:
        try:
            return self._time(self.life.mean())
        except InputError:
            message = "The mean life is infinite, or too large to state. Use the quantiles."
            cautions.append(Caution("mean_out_of_range", message))
            return None

    def reliability(self, time: float) -> Interval:
        life, params = self.life, self.inference.best.params
        if life.has_onset:
            just_after = float(life.quantiles(params, np.array([_JUST_AFTER]))[0])
            if time < just_after:
                return self._near_onset(time, just_after)
        elif time == 0:
            return self.inference.known(1.0)
        return self.inference.reliability(life.standardized(time))

    def _near_onset(self, time: float, later: float) -> Interval:
        """No unit may be able to fail by `time`, so its lower bound is that of a `later` one."""
        sides = SIDES[self.inference.sides]
        lower = replace(self.inference, sides="lower")  # a copy, whose open limits are not reported
        lower.confidence = 1 - (1 - lower.confidence) / len(sides)
        bounded = -1 in sides
        found = lower.reliability(self.life.standardized(later)) if bounded else lower.known(1.0)
        hazard = self.life.cumulative_hazards(self.inference.best.params, np.array([time]))[0]
        return replace(
            found,
            estimate=math.exp(-hazard),
            lower=(found.lower or 0.0) if bounded else None,
            upper=1.0 if 1 in sides else None,
        )
