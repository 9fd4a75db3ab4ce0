"""What a fitted model says of the life of a unit."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from jaxcore.errors import Caution, InputError
from jaxcore.inference.intervals import SIDES, UNKNOWN, Inference, Interval, exact, wald, with_limit
from jaxcore.inference.lives import Life
from jaxcore.inference.quantities import Logged, Quantity

# Closer to a threshold than this share of failures, the slope of reliability is no guide.
_JUST_AFTER = 1e-3
_LONGEST_LIFE = 1e150
_PAST_ALL_LIFE = 1e6  # times a typical life


@dataclass(frozen=True)
class Predictions:
    inference: Inference
    life: Life
    needs_bound: bool = False  # so a quantile that is surely never reached gets a remote one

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
        if self.life.model.may_never_fail and not math.isfinite(self._time_of(probability)):
            return self._unreached(probability)
        return self._time(self.life.quantile(probability))

    def _unreached(self, probability: float) -> Interval:
        """Too few units are fitted to fail, but if the data allow more, there is a limit."""
        inference, life, params = self.inference, self.life, self.inference.best.params
        if -1 not in SIDES[inference.sides]:
            return UNKNOWN
        usual = life.time_transform.time(self._time_of(life.share_that_fails(params) / 2))
        longest = float(inference.problem.data.last_seen.max())
        far = _PAST_ALL_LIFE * max(longest, usual if usual < _LONGEST_LIFE else 0)
        step = 4.0 if life.time_transform.logged else far / 8
        along = math.sqrt(life.longer @ inference.covariance @ life.longer)
        quantity = life.quantile_from(probability, far, step / along)
        one = inference.on_one_side(-1).by_profile()
        if not one.profile(quantity).is_ruled_out(1 - float(scipy.special.ndtri(one.risk))):
            found = one.plain(quantity)
            inference.search_failed |= one.search_failed
            if found.lower is None:
                return UNKNOWN
            lower = float(life.time_transform.time(found.lower))
            if lower < far / 2:
                stretch = lower if life.time_transform.logged else 1.0
                return with_limit(UNKNOWN, -1, lower, found.lower_se and found.lower_se * stretch)
        return with_limit(UNKNOWN, -1, far / 2, None) if self.needs_bound else UNKNOWN

    def mean(self, cautions: list[Caution]) -> Interval | None:
        if self.life.model.may_never_fail:
            return None
        try:
            return self._time(self.life.mean())
        except InputError:
            message = "The mean life is infinite, or too large to state. Use the quantiles."
            cautions.append(Caution("mean_out_of_range", message))
            return None

    def reliability(self, time: float) -> Interval:
        inference, life = self.inference, self.life
        if not life.has_onset:
            return inference.reliability(life.standardized(time)) if time else inference.known(1.0)
        # Each side is found apart, since before a threshold the estimate has no error.

        later = life.standardized(max(time, self._time_of(_JUST_AFTER)))
        se = replace(inference, method=wald).reliability(later).se
        hazard = life.cumulative_hazards(inference.best.params, np.array([time]))[0]
        found = Interval(math.exp(-hazard), se, None, None)
        for side in SIDES[inference.sides]:
            own = self._after_onset(one := inference.on_one_side(side), time)
            inference.search_failed |= one.search_failed
            value, error = (own.lower, own.lower_se) if side < 0 else (own.upper, own.upper_se)
            found = found if value is None else with_limit(found, side, value, error)
        return found

    def _time_of(self, share: float) -> float:
        return float(self.life.quantiles(self.inference.best.params, np.array([share]))[0])

    def _after_onset(self, one: Inference, time: float) -> Interval:
        """One side's limit on reliability, for a life that has a threshold."""
        life, is_early = self.life, time < self._time_of(_JUST_AFTER)
        if one.sides == "upper" and is_early:
            return one.known(1.0)
        if one.method is wald:
            return one.reliability(life.standardized(max(time, self._walds_best(one))))
        if (threshold := one.problem.threshold) and (is_early or one.sides == "upper"):
            onset = replace(one).plain(threshold)
            latest = onset.lower if one.sides == "lower" else onset.upper or self._latest_onset
            if latest is not None and time <= latest:
                return one.known(1.0)
        if is_early and one.method is not exact:
            return one.reliability(life.standardized_near_onset(time))
        return one.reliability(life.standardized(time))

    @property
    def _latest_onset(self) -> float | None:
        latest = self.inference.problem.latest_threshold
        return latest * (1 - 1e-12) if latest < math.inf else None

    def _walds_best(self, one: Inference) -> float:
        """Wald's lower limit collapses near a threshold, so earlier times take its highest."""

        def shortfall(log_share: float) -> float:
            at = self.life.standardized(self._time_of(math.exp(log_share)))
            return -(one.reliability(at).lower or 0)

        if one.sides == "upper":
            return -math.inf
        logs = np.log(np.geomspace(_JUST_AFTER, 0.6, 12))
        top = int(np.argmin([shortfall(each) for each in logs]))
        near = logs[max(top - 1, 0)], logs[min(top + 1, logs.size - 1)]
        best = scipy.optimize.minimize_scalar(shortfall, bounds=near, method="bounded")
        return self._time_of(math.exp(best.x))
