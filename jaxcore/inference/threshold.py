"""Life with a threshold, before which nothing fails. The point is (b, threshold, tau).

Times are counted from the first failure, in units of the data's range.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxcore._backend.arrays import Floats, Operand, kernel_input, static
from jaxcore.distributions import StandardDistribution
from jaxcore.inference.newton import Maximum
from jaxcore.inference.regression import Regression
from jaxcore.inference.restricted import Curved, Holding, Restriction
from jaxcore.models.ageing import Threshold

_GAPS = np.geomspace(1e-7, 1e3, 61)  # from the threshold to the first failure


@kernel_input
class _Through(Curved):
    """The law reaches `z` at `time`; or `time` is its mean."""

    time: Operand
    z: Operand
    scale: Operand
    is_mean: bool = static()

    def direction(self, params: Array) -> Array:
        return jnp.array([1.0, 0, 0])

    def distance(self, error: StandardDistribution, params: Array) -> Array:
        b, threshold, tau = params
        reading = jnp.log(jnp.maximum(self.time - threshold, 1e-100))
        reading -= error.log_mean(self.scale / tau) if self.is_mean else 0
        return jnp.subtract(tau * reading / self.scale - self.z, b)


@dataclass(frozen=True, eq=False)
class ThresholdModel(Regression):
    @cached_property
    def first(self) -> float:
        return float(self.data.upper.min())

    @cached_property
    def unit(self) -> float:
        last = max(self.data.lower.max(), self.data.upper[self.data.failed].max())
        return float(last - self.first) or self.first

    @cached_property
    def centre(self) -> float:
        return math.log(self.unit)

    @cached_property
    def scale(self) -> float:
        return self.known_sigma or 1.0

    @property
    def form(self) -> Threshold:
        return Threshold(np.array(self.scale))

    @property
    def is_concave(self) -> bool:
        return False

    @cached_property
    def free(self) -> np.ndarray:
        return np.array([True, True, self.fits_sigma])

    def x(self, stress: Floats) -> Floats:
        return np.array([np.ones(len(stress)), np.zeros(len(stress))])

    def columns(self, stress: Floats) -> Floats:
        return np.empty((0, len(stress)))

    def y(self, times: ArrayLike, stress: Floats | None = None) -> Floats:
        times = np.asarray(times, float)
        return np.where(times > 0, (times - self.first) / self.unit, -np.inf)

    def threshold(self, params: Floats) -> float:
        return self.first + self.unit * float(params[1])

    def log_slopes(self, times: Floats) -> Floats:
        return np.full(times.shape, -self.centre)

    def log_hazard(self, params: Floats, times: Floats) -> Floats:
        ages = times - self.threshold(params)
        return np.where(ages > 0, super().log_hazard(params, np.abs(ages)), -np.inf)

    def _start(self, threshold: float) -> Floats:
        tau = min(1.0, 3 / abs(math.log1p(-1 / threshold))) if self.fits_sigma else 1.0
        return np.array([tau * math.log1p(-threshold) / self.scale, threshold, tau])

    def cautious_start(self, limit: Holding | None = None) -> Floats:
        before = min(float(limit.time), 0.0) if isinstance(limit, _Through) else 0.0
        return self._start(before - 0.1)

    @cached_property
    def profile(self) -> list[Maximum]:
        """The best fit at each of many thresholds, from the first failure backwards."""
        held = Restriction.none(self.free & [True, False, True])
        return [self.solve(self._start(-gap), held) for gap in _GAPS]

    @cached_property
    def maximum(self) -> Maximum | None:
        """The highest interior peak. Toward the first failure the likelihood may rise for ever."""
        heights = np.array([each.value if each.converged else -np.inf for each in self.profile])
        rises = np.diff(heights.clip(-1e300))
        # A shallow peak between two grid points shows only as a pause in the fall.
        pauses = (rises[1:-1] > rises[:-2]) & (rises[1:-1] > rises[2:]) & (rises[1:-1] < 0)
        tops = np.flatnonzero((rises[:-1] > 0) & (rises[1:] <= 0)) + 1
        maxima = (
            self.maximize(self.profile[i].params) for i in (*tops, *np.flatnonzero(pauses) + 2)
        )
        peaks = [best for best, proper in maxima if proper and -best.params[1] > _GAPS[0]]
        best = max(peaks, key=lambda each: float(each.value), default=None)
        return best and self.solve(best.params)


@dataclass(frozen=True)
class ThresholdTime:
    model: ThresholdModel

    def value_and_gradient(self, params: Floats, model: Regression) -> tuple[float, Floats]:
        return self.model.threshold(params), np.array([0, self.model.unit, 0])

    def held_at(self, value: float, model: Regression) -> Restriction:
        limit = Restriction.none(model.free)
        limit.basis[1, 1], limit.free[1] = 0, False
        limit.offset[1] = (value - self.model.first) / self.model.unit
        return limit


def _through(model: ThresholdModel, time: float, z: float, is_mean: bool = False) -> _Through:
    at, reach, scale = map(np.array, ((time - model.first) / model.unit, z, model.scale))
    return _Through(model.free & [False, True, True], at, reach, scale, is_mean)


@dataclass(frozen=True)
class ShiftedLife:
    """The quantile whose error is `z`, or with None the mean."""

    model: ThresholdModel
    z: float | None

    def value_and_gradient(self, params: Floats, model: Regression) -> tuple[float, Floats]:
        error, (mu, sigma), tau = model.law.error, model.location_and_spread(params), params[-1]
        extra, slope = (
            (float(error.log_mean(sigma)), error.log_mean_slope(sigma))
            if self.z is None
            else (sigma * self.z, self.z)
        )
        with np.errstate(over="ignore", invalid="ignore"):
            age = np.exp(mu + extra)
            gradient = [age * sigma, self.model.unit, -age * (params[0] + slope) * sigma / tau]
        return self.model.threshold(params) + float(age), np.array(gradient)

    def held_at(self, value: float, model: Regression) -> Holding:
        return _through(self.model, value, self.z or 0.0, self.z is None)


@dataclass(frozen=True)
class ShiftedError:
    """The standardised value of a time after the threshold."""

    model: ThresholdModel
    time: float

    def value_and_gradient(self, params: Floats, model: Regression) -> tuple[float, Floats]:
        age = (self.time - self.model.threshold(params)) / self.model.unit
        y, tau = math.log(age) / model.scale, params[-1]
        return float(tau * y - params[0]), np.array([-1, -tau / (model.scale * age), y])

    def held_at(self, value: float, model: Regression) -> Holding:
        return _through(self.model, self.time, value)
