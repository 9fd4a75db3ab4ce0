"""What a fitted path says of its own parameters, of its units, and of life."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from jaxcore._backend.arrays import Floats
from jaxcore.degradation.problem import PathProblem
from jaxcore.degradation.results import DegradationLevel, PseudoFailure
from jaxcore.fitting.predictions import Predictions
from jaxcore.fitting.ratio_tests import MOST_LEVELS
from jaxcore.inference.intervals import SIDES, UNKNOWN, Inference, Interval, with_limit
from jaxcore.inference.quantities import LARGEST_LOG

_STEP = 1e-4  # in standard errors, for a central difference
_ON_AN_EDGE = 1e-4
_ROUNDS_TO_ZERO, _REMOTEST_SHARE = 1e-17, 1e-100


@dataclass(frozen=True)
class PathPredictions(Predictions):
    def quantile(self, probability: float) -> Interval:
        """It is zero if so many units are fitted to start past the limit."""
        if self._time_of(probability) == -math.inf:
            return replace(UNKNOWN, estimate=0.0)
        return super().quantile(probability)

    def reliability(self, time: float) -> Interval:
        inference, time = self.inference, max(time, 1e-300)
        if (
            self.life.cumulative_hazards(inference.best.params, np.array([time]))[0]
            > _ROUNDS_TO_ZERO
        ):
            return inference.reliability(self.life.standardized(time))
        found = inference.known(1.0)
        if -1 not in SIDES[inference.sides]:
            return found
        # A search loses its way so far out in the tail, but a later time's bound holds here too.
        later, one = self._time_of(_REMOTEST_SHARE), inference.on_one_side(-1)
        time = max(time, math.exp(later)) if later < LARGEST_LOG else time
        bound = one.reliability(self.life.standardized(time))
        inference.search_failed |= one.search_failed
        return replace(found, lower=bound.lower, lower_se=bound.lower_se)


def _walds_scale(
    name: str, value: float, se: float
) -> tuple[float, Callable[[float], float]] | None:
    """The error on the scale where limits are symmetric, and the limit at a distance on it.

    None on an edge of the parameter's range, where Wald's limits mean nothing.
    """
    if name == "correlation":
        if 1 - abs(value) < _ON_AN_EDGE:
            return None
        return se / (1 - value**2), lambda by: math.tanh(math.atanh(value) + by)
    if name.startswith(("sd_", "sigma", "plateau")):
        if abs(value) <= _ON_AN_EDGE * se or not se:
            return None
        return se / abs(value), lambda by: value * math.exp(min(by * math.copysign(1, value), 300))
    return se, lambda by: value + by


def path_parameters(problem: PathProblem, inference: Inference) -> dict[str, Interval]:
    """With Wald's limits, whatever the method of the predictions."""
    params, found = inference.best.params, {}
    values, sizes = problem.described(params), np.sqrt(np.diag(inference.covariance))
    gradients = np.zeros((len(values), params.size))
    for index in np.flatnonzero(sizes):
        step = _STEP * min(sizes[index], 1) * np.eye(params.size)[index]
        above, below = (
            np.array(list(problem.described(params + s).values())) for s in (step, -step)
        )
        gradients[:, index] = (above - below) / (2 * step[index])
    errors = np.sqrt(((gradients @ inference.covariance) * gradients).sum(axis=1).clip(0))
    for (name, value), se in zip(values.items(), errors.tolist(), strict=True):
        if scale := _walds_scale(name, value, se):
            found[name] = Interval(value, se, None, None)
            for side in SIDES[inference.sides]:
                limit = scale[1](-side * float(ndtri(inference.risk)) * scale[0])
                found[name] = with_limit(found[name], side, limit, None)
        else:
            found[name] = replace(
                UNKNOWN, estimate=math.copysign(1, value) if name == "correlation" else 0.0
            )
    if any(name.startswith("sd_") and not each.estimate for name, each in found.items()):
        found["correlation"] = UNKNOWN  # with something that does not vary
    return found


def levels_of(problem: PathProblem, params: Floats) -> list[DegradationLevel]:
    readings, (levels, level) = problem.readings, problem.readings.levels
    if not problem.stresses or len(levels) > MOST_LEVELS:
        return []
    units = np.bincount(level[readings.lasts] if readings.is_repeated else level)
    factors = np.exp(-problem.shifts(params, levels).clip(-700, 700))
    columns = (each.tolist() for each in (levels, units, np.bincount(level), factors))
    return [DegradationLevel(*row) for row in zip(*columns, strict=True)]


def _seen_crossing(problem: PathProblem) -> Floats:
    """For each unit, between the readings that first passed the limit. NaN if none did."""
    readings, form, limit = problem.readings, problem.form, problem.limit
    readings = readings[np.lexsort([readings.time, readings.series])]
    series, found = readings.series, np.full(readings.lasts.size, np.nan)
    is_first = np.diff(series, prepend=-1) > 0
    level = np.full(series.size, limit.value)
    if limit.is_relative:
        level *= np.where(readings.time[is_first] == 0, readings.value[is_first], np.nan)[series]
    past = limit.direction * (form.of_value(readings.value) - form.of_value(level))
    rows = np.flatnonzero(past >= 0)
    rows = rows[np.diff(series[rows], prepend=-1) > 0]
    rows = rows[~is_first[rows]]
    before, after = (form.of_time(readings.time[each]) for each in (rows - 1, rows))
    share = past[rows - 1] / (past[rows - 1] - past[rows])
    found[series[rows]] = form.time_of(before + share * (after - before))
    return found


def pseudo_failures(problem: PathProblem, params: Floats) -> list[PseudoFailure]:
    readings = problem.readings
    if not readings.is_repeated:
        return []
    seen, last = _seen_crossing(problem), readings[readings.lasts]
    times = np.where(np.isnan(seen), problem.own_paths(params)[1], seen)
    pair = times, problem.at_use(params, times, last.stress)
    own, in_use = (np.where(np.isfinite(each), each, None).tolist() for each in pair)  # type: ignore[call-overload]
    labels = [readings.labels[each] for each in last.unit.tolist()]
    rows = zip(labels, last.stress.tolist(), own, in_use, np.isfinite(seen).tolist(), strict=True)
    return [PseudoFailure(*row) for row in rows]
