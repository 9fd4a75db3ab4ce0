"""Life under stress that changes with time. A row's one stress is the number of its course."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, coarse_bucket, pad
from jaxcore._backend.compilation import KernelSpec
from jaxcore.data.profiles import Course
from jaxcore.errors import Caution, InputError
from jaxcore.inference.aged import AgedRegression
from jaxcore.inference.newton import Maximum
from jaxcore.inference.problem import SAME_HEIGHT
from jaxcore.inference.refusals import at_bound, no_shape
from jaxcore.inference.regression import gentler
from jaxcore.inference.restricted import Holding, Restriction
from jaxcore.models.ageing import Ageing
from jaxcore.models.base import Columns, on_host
from jaxcore.models.exposure import Exposure
from jaxcore.stress import Named

# How far log life may move from the middle of the stresses seen to either end.
_SLOPES = np.sinh(np.linspace(-4.4, 4.4, 23)) - 0.03
_RELEASED = 4
_FLAT = 1.92  # a fall in the log-likelihood that a 95% interval allows


class _Courses(NamedTuple):
    courses: Sequence[Course]

    def label(self, value: float) -> str:
        return self.courses[int(value)].name


def _age(exposure: Exposure, slopes: Array, times: Array, course: Columns) -> Array:
    params = dict(zip((*exposure.names, "tau"), slopes, strict=True))
    return exposure.age(params, times, course)[0]


@dataclass(frozen=True, eq=False)
class ExposureRegression(AgedRegression):
    def __post_init__(self) -> None:
        failures = self.data[self.data.exact]
        if not self.ages(self.stress_at(failures.upper, failures.stress)).all():
            cause = "a unit failed while its stress was zero, when by a power law it cannot age"
            remedy = "Correct its time, or use the linear relationship"
            raise InputError("stress_out_of_range", "observations", cause, remedy)
        if not len(self.stresses_seen):
            cause = "no unit was ever under stress"
            raise InputError("stress_out_of_range", "profiles", cause, "Correct them")

    def ages(self, stress: Floats) -> np.ndarray:
        powers = [each.relationship == "inverse_power" for each in self.stresses]
        return np.asarray((stress[:, powers] > 0).all(axis=1))

    def stress_at(self, times: Floats, stress: Floats) -> Floats:
        found = np.zeros((times.size, len(self.stresses)))
        for number in np.unique(stress).astype(int):
            own = stress[:, 0] == number
            found[own] = self.courses[number].at(times[own])
        return found

    @cached_property
    def stresses_seen(self) -> Floats:
        seen = self.data.last_seen
        found = [self.stress_at(seen, self.data.stress)]
        for number in np.unique(self.data.stress).astype(int):
            course, last = self.courses[number], seen[self.data.stress[:, 0] == number].max()
            found.append(course.stress[course.times < last])
        stress = np.concatenate(found)
        return np.asarray(stress[self.ages(stress)])

    @property
    def names(self) -> Sequence[Named]:
        return [_Courses(self.courses)]

    @cached_property
    def unit(self) -> float:
        return float(self.data.last_seen.max())

    @cached_property
    def centre(self) -> float:
        return math.log(self.unit) - float(self.offset(self.stresses_seen).min())

    @property
    def by_stress(self) -> tuple[Ageing, ...]:
        return (self._exposure,)

    @cached_property
    def _exposure(self) -> Exposure:
        courses, (middles, spreads) = self.courses, self.stress_scaling
        size = coarse_bucket(max(each.times.size for each in courses), 4)
        courses = [*courses, *[courses[0]] * (coarse_bucket(len(courses), 2) - len(courses))]

        def table(columns: list[Floats], fill: float) -> Floats:
            return np.array([pad(each, size, fill) for each in columns])

        levels, rises = [], []
        for index, stress in enumerate(self.stresses):
            levels.append(table([stress.absolute(each.stress[:, index]) for each in courses], 1))
            per_degree = float(stress.absolute(1.0) - stress.absolute(0.0)) * self.unit
            rises.append(table([each.rises[:, index] * per_degree for each in courses], 0))
        known = np.nan_to_num(self.held_slopes)
        shift = known @ middles - self.known_in_use
        return Exposure(
            table([each.times / self.unit for each in courses], np.inf),
            tuple(levels),
            tuple(rises),
            middles,
            spreads,
            known * spreads,
            np.array(shift + self.centre - math.log(self.unit)),
            np.array(self.scale),
            tuple(each.relationship for each in self.stresses),
            any(each.rises.any() for each in courses),
            tuple(map(np.array, self.square_centres)),
            self.squared,
        )

    def columns(self, stress: Floats) -> Floats:
        return stress.T

    def row_offsets(self, stress: Floats) -> Floats:
        return np.zeros(len(stress))

    def at_use(self, params: Floats, times: Floats, stress: Floats) -> Floats:
        own = np.append(params[self.slopes], params[-1])
        ages = on_host(KernelSpec(_age), self._exposure, own, times / self.unit, stress.T)
        shift = self.shift_to_use(params)
        with np.errstate(over="ignore", divide="ignore"):
            return np.asarray(np.exp(self.centre + np.log(ages) + shift))

    def _plain_start(self, limit: Holding | None = None) -> Floats:
        return gentler(self.params_with(0, 0, 1), limit)

    def _at_slopes(self, slopes: Floats) -> Maximum:
        """With the slopes held, it is the likelihood of one plain sample."""
        limit, reach = Restriction.none(self.free), np.abs(slopes).sum()
        limit.basis[self.slopes], limit.free[self.slopes] = 0, False
        limit.basis[self.slopes, -1] = slopes / self.scale
        tau = 1 / (1 + reach) if self.fits_sigma else 1.0
        return self.solve(self.params_with(tau * reach / self.scale, slopes, tau), limit)

    @cached_property
    def _by_slopes(self) -> list[Maximum]:
        """The best fit at each of many slopes. The first and last lie far out."""
        free = self.free[self.slopes]
        if free.sum() < 2:
            grid = _SLOPES[:, None] * free if free.any() else np.zeros((1, free.size))
        else:
            inner = np.random.default_rng(0).choice(_SLOPES[3:-3], (24 * free.sum(), free.size))
            grid = np.vstack([_SLOPES[0] * free, inner * free, _SLOPES[-1] * free])
        return [self._at_slopes(slopes) for slopes in grid]

    def _plain_maximum(self) -> Maximum | None:
        heights = np.array([each.value for each in self._by_slopes])
        padded = np.pad(heights, 1, constant_values=-np.inf)
        several = self.free[self.slopes].sum() > 1
        is_top = (heights >= padded[:-2]) & (heights >= padded[2:]) | several
        order = [index for index in np.argsort(-heights) if is_top[index]][:_RELEASED]
        best = self.highest_peak(self._by_slopes[index].params for index in order)
        return None if best is None or heights.max() > best.value + SAME_HEIGHT else best

    def cautions(self, best: Maximum) -> Iterator[Caution]:
        first, *others = self._by_slopes
        if others and best.value - max(first.value, others[-1].value) < _FLAT:
            message = (
                "The likelihood is nearly flat in the slope, which these data barely tell from the "
                "spread of life. Add a second profile, or give one of the two as known."
            )
            yield Caution("flat_profile", message)

    def _plain_refusal(self, field: str) -> InputError:
        fits = self._by_slopes
        heights = np.array([each.value for each in fits])
        flat = np.count_nonzero(heights > heights.max() - 1e-4) > max(heights.size / 4, 1)
        if at_bound(self.law, self.shapes(fits[heights.argmax()].params)):
            return InputError("no_estimate", "distribution", *no_shape(self.law))
        if (np.ptp(self.stresses_seen, axis=0) == 0).any():
            cause = "a stress never changed while units ran, so its effect is unknown"
        elif flat and self._exposure.has_ramps and self.fits_sigma:
            cause = "on one ramp the slope and the spread of life cannot be told apart"
        else:
            cause = (
                "the likelihood levels off or rises for ever as the slope changes, so the slope "
                "cannot be told from the spread of life"
            )
        remedy = (
            "Get failures at two or more steps, or on a second profile or ramp rate; or give the "
            "slope or the spread as known, in fixed"
        )
        return InputError("no_estimate", field, cause, remedy)
