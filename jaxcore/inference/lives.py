"""The life of a unit in given conditions, and the quantities that describe it under any model."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace

import jax.numpy as jnp
import numpy as np
import scipy
from jax import Array
from numpy.typing import ArrayLike

from jaxcore._backend.arrays import (
    Floats,
    Leaf,
    OptionalLeaf,
    kernel_input,
    static,
)
from jaxcore._backend.elementary import log
from jaxcore.data.time_transforms import TimeTransform
from jaxcore.distributions import StandardDistribution
from jaxcore.distributions.base import log_cumulative_hazard
from jaxcore.inference.line_quantities import LogMean, Reading, StandardizedReading
from jaxcore.inference.quantities import (
    LARGEST_LOG,
    Logged,
    Negated,
    Quantity,
    Smooth,
    held_function,
)
from jaxcore.inference.restricted import Holding
from jaxcore.models.base import Columns, LifeModel

# Logs of cumulative hazards. Beyond them reliability is exactly 1 or 0, and z loses its digits.
_EARLIEST, _LATEST = -1e4, 20.0
_END = np.array([1e12])  # a reading by which every unit that can fail has failed
_FEWEST_FAILING = 1e-9  # no search for a bound on reliability tells a smaller share from this


@kernel_input
class _OfUnit:
    model: LifeModel
    x: Leaf  # (columns,)

    @property
    def columns(self) -> Columns:
        return list(self.x)


@kernel_input
class _TimeAt(_OfUnit):
    cumulative_hazard: Leaf

    def __call__(self, params: Array) -> Array:
        return self.model.time_at(self.model.named(params), self.cumulative_hazard, self.columns)


@kernel_input
class _LogCumulativeHazard(_OfUnit):
    reading: Leaf

    def __call__(self, params: Array) -> Array:
        named = self.model.named(params)
        return self.model.log_cumulative_hazard(named, self.reading, self.columns)


@kernel_input
class _InStandardLaw(_OfUnit):
    reading: Leaf

    def __call__(self, params: Array) -> Array:
        return self.model.standardized(self.model.named(params), self.reading, self.columns)


@kernel_input
class _Mean(_OfUnit):
    log_unit: OptionalLeaf  # None on plain time

    def __call__(self, params: Array) -> Array:
        return self.model.mean(self.model.named(params), self.columns, self.log_unit)


@kernel_input
class _OfLaw(_OfUnit):
    """A weighted sum of the reading of mu, the inverse of sigma, and the log of that inverse."""

    weights: Leaf

    def __call__(self, params: Array) -> Array:
        location, tau = self.model.location_and_precision(self.model.named(params), self.columns)
        logged = jnp.where(self.weights[2] != 0, self.weights[2] * log(tau), 0.0)
        return jnp.add(
            jnp.where(self.weights[0] != 0, location, 0.0), self.weights[1] * tau + logged
        )


@kernel_input
class _Onset(_OfUnit):
    def __call__(self, params: Array) -> Array:
        return jnp.asarray(self.model.onset(self.model.named(params), self.columns))


@kernel_input
class _MeanAgainst:
    """The log of the mean over `level`, both from the onset, or infinity if that is later."""

    mean: _Mean
    level: Leaf

    def __call__(self, params: Array) -> Array:
        onset = _Onset(self.mean.model, self.mean.x)(params)
        return jnp.asarray(log((self.mean(params) - onset) / jnp.maximum(self.level - onset, 0)))


@kernel_input
class _LogRatio:
    """Of two times, which is infinite unless both are positive."""

    above: _TimeAt
    below: _TimeAt
    centre: Leaf
    scale: Leaf
    logged: bool = static()

    def __call__(self, params: Array) -> Array:
        above, below = (
            self.centre + self.scale * each(params) for each in (self.above, self.below)
        )
        if self.logged:
            return jnp.subtract(above, below)
        return jnp.where(below > 0, log(jnp.maximum(above, 0) / below), jnp.nan)


@dataclass(frozen=True)
class Life:
    """A transformed time is `centre + scale * reading`, and so are this life's quantities."""

    model: LifeModel
    x: Floats  # (columns,)
    time_transform: TimeTransform
    centre: float
    scale: float
    paper: StandardDistribution
    longer: Floats  # a direction in which the parameters make this life longer
    has_onset: bool = False
    # The life is plain time, but is uncertain by a factor, so Wald's limits belong on its log.
    prefers_logs: bool = False

    def reading(self, times: ArrayLike) -> Floats:
        times = np.asarray(times, float)
        return np.asarray((self.time_transform.read(times) - self.centre) / self.scale)

    def _columns(self, values: Floats) -> Floats:
        return np.tile(self.x[:, None], values.size)

    def cumulative_hazards(self, params: Floats, times: Floats) -> Floats:
        return self.model.cumulative_hazards(params, self.reading(times), self._columns(times))

    def log_hazards(self, params: Floats, times: Floats) -> Floats:
        slopes = self.time_transform.log_slope(self.time_transform.read(times))
        found = self.model.log_hazards(params, self.reading(times), self._columns(times))
        return np.asarray(found + slopes - math.log(self.scale))

    def quantiles(self, params: Floats, shares: Floats) -> Floats:
        """As transformed times."""
        readings = self.model.times_at(params, -np.log1p(-shares), self._columns(shares))
        return self.centre + self.scale * readings

    def _time_at(self, probability: float) -> _TimeAt:
        return _TimeAt(self.model, self.x, np.array(-math.log1p(-probability)))

    def reaching(self, reading: float, log_hazard: float, free: np.ndarray) -> Holding:
        """Holds the log of the cumulative hazard at a reading."""
        if standard := self.model.standard:
            z = float(standard.from_cumulative_hazard(np.exp(log_hazard)))
            in_law = _InStandardLaw(self.model, self.x, np.array(reading))
            return held_function(in_law, z, -1, self.longer, free, reading, is_linear=True)
        function = _LogCumulativeHazard(self.model, self.x, np.array(reading))
        return held_function(function, log_hazard, -1, self.longer, free, reading)

    def quantile(self, probability: float) -> Quantity:
        return _Quantile(self, probability)

    def quantile_from(self, probability: float, time: float, se: float) -> Quantity:
        """For a search alone, down from `time`, where the estimate is infinite.

        `se` is how far one step of it goes, over the error of the parameters along `longer`.
        """
        return _Unreached(self, probability, float(self.time_transform.read(time)), se)

    def subpopulation(self, index: int) -> "Life":
        return replace(self, model=self.model.subpopulation(index))

    def share_that_fails(self, params: Floats) -> float:
        """In the end."""
        return -math.expm1(-self.model.cumulative_hazards(params, _END, self._columns(_END))[0])

    def log_scale(self, centre: float, unit: float, power: float) -> Quantity:
        """Mu, which is `centre` + `unit` * its reading, plus `power` times the log of sigma."""
        function = _OfLaw(self.model, self.x, np.array([1, 0, -power / unit]))
        intercept = np.eye(self.longer.size)[0]
        return Smooth(function, intercept, centre + power * math.log(unit), unit, is_linear=True)

    def log_sigma(self, unit: float, tau_index: int) -> Quantity:
        """Sigma is `unit` over a multiple of one parameter."""
        function = _OfLaw(self.model, self.x, np.array([0.0, 1, 0]))
        along = np.eye(self.longer.size)[tau_index]
        return Negated(Logged(Smooth(function, along, 0.0, 1 / unit, is_linear=True)))

    def mean(self) -> Quantity:
        log_unit = np.array(self.scale) if self.time_transform.logged else None
        kind = _MeanAfterOnset if self.has_onset else Smooth
        return kind(_Mean(self.model, self.x, log_unit), self.longer, self.centre, self.scale)

    def standardized(self, time: float) -> Quantity:
        """The z on the law's paper that has the reliability of this time."""
        return _Standardized(self, float(self.reading(time)))

    def standardized_near_onset(self, time: float) -> Quantity:
        """The same, for a search alone, where few or no units are estimated to fail by `time`."""
        return _NearOnset(self, float(self.reading(time)))

    def onset(self, later: Floats) -> Quantity:
        """`later` is a direction in which the parameters put it off."""
        return Smooth(_Onset(self.model, self.x), later, self.centre, self.scale)

    def log_ratio(self, other: "Life", probability: float) -> Quantity:
        """Of this life's quantile over that of another on the same scale."""
        numbers = np.array(self.centre), np.array(self.scale)
        times = self._time_at(probability), other._time_at(probability)
        return Smooth(_LogRatio(*times, *numbers, self.time_transform.logged), self.longer)


@dataclass(frozen=True)
class _HeldByHazard:
    """A quantity that is held by the cumulative hazard at one time, which needs no inverse."""

    life: Life

    @property
    def _smooth(self) -> Smooth:
        raise NotImplementedError

    @property
    def hypothesis(self) -> tuple[Hashable, int]:
        return self._smooth.hypothesis


@dataclass(frozen=True)
class _Quantile(_HeldByHazard):
    probability: float

    @property
    def _smooth(self) -> Smooth:
        life = self.life
        return Smooth(life._time_at(self.probability), life.longer, life.centre, life.scale)

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        return self._smooth.value_and_gradient(params)

    def values(self, params: Floats) -> Floats:
        return self._smooth.values(params)

    def held_at(self, value: float, free: np.ndarray) -> Holding:
        reading = (value - self.life.centre) / self.life.scale
        return self.life.reaching(reading, math.log(-math.log1p(-self.probability)), free)


@dataclass(frozen=True)
class _Unreached(_Quantile):
    stand_in: float
    se: float

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        return self.stand_in, self.se * self.life.longer


class _MeanAfterOnset(Smooth):
    def held_at(self, value: float, free: np.ndarray) -> Holding:
        assert isinstance(self.function, _Mean)
        level = (value - self.shift) / self.factor
        function = _MeanAgainst(self.function, np.array(level))
        is_linear = self.function.model.standard is not None
        return held_function(function, 0.0, 1, self.direction, free, level, is_linear)


@dataclass(frozen=True)
class _Standardized(_HeldByHazard):
    reading: float

    @property
    def _smooth(self) -> Smooth:
        life = self.life
        return Smooth(
            _LogCumulativeHazard(life.model, life.x, np.array(self.reading)), -life.longer
        )

    def _on_paper(self, z: float) -> float:
        with np.errstate(over="ignore"):
            found = log_cumulative_hazard(*self.life.paper.log_tails(np.float64(z)))
        return min(float(found), LARGEST_LOG)

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        value, gradient = self._smooth.value_and_gradient(params)
        value, paper = min(max(value, _EARLIEST), _LATEST), self.life.paper
        ends = 2 * _EARLIEST, math.exp(max(value, 0)) + 2
        z = float(scipy.optimize.brentq(lambda z: self._on_paper(z) - value, *ends, xtol=1e-14))
        log_rate = float(paper.log_pdf(z) - paper.log_sf(z))
        return z, np.nan_to_num(gradient, posinf=0, neginf=0) * math.exp(value - log_rate)

    def values(self, params: Floats) -> Floats:
        hazards = np.exp(self._smooth.values(params).clip(-LARGEST_LOG / 2, 6))
        return np.asarray(self.life.paper.from_cumulative_hazard(hazards))

    def held_at(self, value: float, free: np.ndarray) -> Holding:
        return self.life.reaching(self.reading, self._on_paper(value), free)


class _NearOnset(_Standardized):
    """There z may be minus infinity and its slope has no bound, so each has a stand-in."""

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        least = float(self.life.paper.ppf(_FEWEST_FAILING))
        return max(super().value_and_gradient(params)[0], least), -self.life.longer


class LineLife(Life):
    """The fast path for a straight line with a fixed standard law, which is its `paper`."""

    @property
    def _location(self) -> Reading:
        return Reading(self.scale, np.append(1.0, self.x), self.centre)

    def quantile(self, probability: float) -> Quantity:
        return replace(self._location, error=float(self.paper.ppf(probability)))

    def mean(self) -> Quantity:
        logged = self.time_transform.logged
        return LogMean(self._location, self.paper) if logged else self._location

    def standardized(self, time: float) -> Quantity:
        return StandardizedReading(self._location.weights, float(self.reading(time)))
