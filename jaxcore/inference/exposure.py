"""Life under stress that changes with time. A row's one stress is the number of its course."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxcore._backend.arrays import Floats, coarse_bucket, pad
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.data.profiles import Course
from jaxcore.data.rows import row_bucket
from jaxcore.errors import InputError
from jaxcore.inference.newton import Maximum
from jaxcore.inference.regression import SAME_HEIGHT, Regression
from jaxcore.inference.restricted import Holding, Restriction
from jaxcore.models.ageing import Exposure
from jaxcore.stress import Named

# How far log life may move from the middle of the stresses seen to either end.
_SLOPES = np.sinh(np.linspace(-4.4, 4.4, 23)) - 0.03
_RELEASED = 4


class _Courses(NamedTuple):
    courses: Sequence[Course]

    def label(self, value: float) -> str:
        return self.courses[int(value)].name


def _read(transform: Exposure, params: Array, times: Array, course: Array) -> Array:
    return transform.read(params, times, (course,))[0]


@dataclass(frozen=True, eq=False)
class ExposureModel(Regression):
    courses: Sequence[Course] = ()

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

    def stress_at(self, times: Floats, courses: Floats) -> Floats:
        found = np.zeros((times.size, len(self.stresses)))
        for number in np.unique(courses).astype(int):
            own = courses[:, 0] == number
            found[own] = self.courses[number].at(times[own])
        return found

    @cached_property
    def _seen(self) -> Floats:
        return np.where(self.data.failed, self.data.upper, self.data.lower)

    @cached_property
    def stresses_seen(self) -> Floats:
        found = [self.stress_at(self._seen, self.data.stress)]
        for number in np.unique(self.data.stress).astype(int):
            course, last = self.courses[number], self._seen[self.data.stress[:, 0] == number].max()
            found.append(course.stress[course.times < last])
        stress = np.concatenate(found)
        return np.asarray(stress[self.ages(stress)])

    @property
    def names(self) -> Sequence[Named]:
        return [_Courses(self.courses)]

    @property
    def is_concave(self) -> bool:
        return False

    @cached_property
    def unit(self) -> float:
        return float(self._seen.max())

    @cached_property
    def centre(self) -> float:
        return math.log(self.unit) - float(self.offset(self.stresses_seen).min())

    @cached_property
    def scale(self) -> float:
        return self.known_sigma or 1.0

    @cached_property
    def form(self) -> Exposure:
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
        shift = known @ middles - self.known_part(self.use_stress)[0]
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
        )

    def columns(self, stress: Floats) -> Floats:
        return stress.T

    def y(self, times: ArrayLike, stress: Floats | None = None) -> Floats:
        if stress is None:
            return super().y(times)
        times = np.asarray(times, float)
        return np.where(times > 0, times / self.unit, -np.inf)

    def log_slopes(self, times: Floats) -> Floats:
        return np.full(times.shape, -math.log(self.unit))

    def at_use(self, params: Floats, times: Floats, stress: Floats) -> Floats:
        columns = (pad(each, row_bucket(times.size)) for each in (times / self.unit, stress[:, 0]))
        y = KERNELS.call(KernelSpec(_read), self.form, params, *columns)[: times.size]
        at_use = params[1:-1] @ self.use[1:] / params[-1]
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(self.centre + self.scale * (y + at_use)))

    def cautious_start(self, limit: Holding | None = None) -> Floats:
        start = np.append(np.zeros(self.held_slopes.size + 1), 1.0)
        if isinstance(limit, Restriction) and limit.free[-1]:
            start[-1] /= 1 + np.abs(limit.basis[:, -1]).max()
        return start

    def _at_slopes(self, slopes: Floats) -> Maximum:
        """With the slopes held, the likelihood is concave again."""
        limit, reach = Restriction.none(self.free), np.abs(slopes).sum()
        limit.basis[1:-1], limit.free[1:-1] = 0, False
        limit.basis[1:-1, -1] = slopes / self.scale
        tau = 1 / (1 + reach) if self.fits_sigma else 1.0
        return self.solve(np.array([tau * reach / self.scale, *slopes, tau]), limit)

    @cached_property
    def profile(self) -> list[Maximum]:
        """The best fit at each of many slopes. The first and last lie far out."""
        free = self.free[1:-1]
        if free.sum() < 2:
            grid = _SLOPES[:, None] * free if free.any() else np.zeros((1, free.size))
        else:
            inner = np.random.default_rng(0).choice(_SLOPES[3:-3], (24 * free.sum(), free.size))
            grid = np.vstack([_SLOPES[0] * free, inner * free, _SLOPES[-1] * free])
        return [self._at_slopes(slopes) for slopes in grid]

    @cached_property
    def maximum(self) -> Maximum | None:
        heights = np.array([each.value for each in self.profile])
        padded = np.pad(heights, 1, constant_values=-np.inf)
        is_top = (heights >= padded[:-2]) & (heights >= padded[2:]) | (self.free[1:-1].sum() > 1)
        order = [index for index in np.argsort(-heights) if is_top[index]][:_RELEASED]
        best = self.highest_peak(self.profile[index].params for index in order)
        return None if best is None or heights.max() > best.value + SAME_HEIGHT else best

    def falls_by(self, best: Maximum) -> float:
        """How far below its peak the likelihood lies at the most extreme slopes."""
        if len(self.profile) == 1:
            return math.inf
        return float(best.value - max(self.profile[0].value, self.profile[-1].value))
