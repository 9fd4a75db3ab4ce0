"""Standard laws. Transformed life is mu + sigma * e, and these are the laws of e."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol, Self

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.arrays import Values, numpy_for
from jaxcore._backend.elementary import (
    chance_of,
    exp,
    expm1,
    log,
    log_chance_in_float32,
    log_of_positive,
)
from jaxcore._backend.target import needs_vector_functions

EQUALS_ITS_HAZARD = -36.0  # from this log down, a probability equals its cumulative hazard


class Residual(NamedTuple):
    """Where a time stands in a law."""

    cumulative_hazard: Array
    cdf: Array
    log_cdf: Array

    @classmethod
    def from_cumulative_hazard(cls, hazard: Array, its_log: Array | None = None) -> "Residual":
        cdf = chance_of(hazard)
        if hazard.dtype == jnp.float32 and needs_vector_functions():
            its_log = log_of_positive(hazard) if its_log is None else its_log
            return cls(hazard, cdf, log_chance_in_float32(hazard, its_log))
        if its_log is None:
            return cls(hazard, cdf, log_of_positive(cdf))
        return cls(
            hazard, cdf, jnp.where(its_log < EQUALS_ITS_HAZARD, its_log, log_of_positive(cdf))
        )


class Cell(NamedTuple):
    """The probability between two bounds, and the density at each over that probability."""

    log_mass: Array
    at_lower: Array
    at_upper: Array


def log_cumulative_hazard(log_cdf: Values, log_sf: Values) -> Values:
    """It stays finite in the early tail, where the hazard itself is too small for float64."""
    early = log_cdf < EQUALS_ITS_HAZARD
    where = numpy_for(log_sf).where
    return where(early, log_cdf, log(where(early, 1.0, -log_sf)))


class Member(Protocol):
    """One law of e. JAX must be able to differentiate each method twice."""

    def log_pdf(self, z: Array) -> Array: ...

    def log_sf(self, z: Array) -> Array: ...

    def log_tails(self, z: Array) -> tuple[Array, Array]:
        """The logs of the probabilities below and above."""

    def from_cumulative_hazard(self, cumulative_hazard: Array) -> Array: ...

    def log_mean(self, sigma: Array) -> Array: ...


class FreeShape(NamedTuple):
    """A parameter of a family, between -`bound` and `bound`. The solver's coordinate has no end."""

    name: str
    bound: float
    starts: tuple[float, ...]

    def value(self, coordinate: Values) -> Values:
        return self.bound * numpy_for(coordinate).tanh(coordinate / self.bound)

    def coordinate(self, value: float) -> float:
        """NaN beyond the bound."""
        inside = abs(value) < self.bound
        return self.bound * math.atanh(value / self.bound) if inside else math.nan


@dataclass(frozen=True)
class Family(ABC):
    """Laws of e, which may change with sigma and with shapes of their own."""

    free_shapes: ClassVar[tuple[FreeShape, ...]] = ()
    effort: ClassVar[float] = 1.0  # of a row's likelihood, over that of a `StandardDistribution`

    @abstractmethod
    def member(self, sigma: Array, *shapes: Array) -> Member: ...

    @property
    def only_member(self) -> "StandardDistribution | None":
        return None


@dataclass(frozen=True)
class StandardDistribution(Family):
    """One fixed law of e, whose density is log-concave. Methods take NumPy and JAX arrays alike.

    The defaults are for a symmetric law.
    """

    tail_depth: ClassVar[float]  # this far below its bulk, it holds no mass that float64 can see
    upper_end: ClassVar[float]
    is_parabola: ClassVar[bool] = False  # its `log_pdf`
    mean: ClassVar[float] = 0.0

    @abstractmethod
    def log_pdf(self, z: Values) -> Values: ...

    @abstractmethod
    def score(self, z: Values) -> Values:
        """Minus the slope of `log_pdf`."""

    @abstractmethod
    def score_slope(self, z: Values) -> Values: ...

    @abstractmethod
    def cdf(self, z: Values) -> Values: ...

    @abstractmethod
    def log_cdf(self, z: Values) -> Values: ...

    @abstractmethod
    def ppf(self, probability: Values) -> Values: ...

    @abstractmethod
    def log_mean(self, sigma: Values) -> Values:
        """ln E exp(sigma * e), or infinity."""

    @abstractmethod
    def log_mean_slope(self, sigma: float) -> float: ...

    def member(self, sigma: Array, *shapes: Array) -> Self:
        return self

    @property
    def only_member(self) -> Self:
        return self

    def log_sf(self, z: Values) -> Values:
        return self.log_cdf(-z)

    def log_tails(self, z: Values) -> tuple[Values, Values]:
        return self.log_cdf(z), self.log_sf(z)

    def log_tail(self, z: Values, above: Values) -> Values:
        return self.log_cdf(numpy_for(z).where(above, -z, z))

    def tails(self, z: Values) -> tuple[Values, Values]:
        """The probabilities below and above."""
        where = numpy_for(z).where
        tail = self.cdf(where(z < 0, z, -z))
        return where(z < 0, tail, 1 - tail), where(z < 0, 1 - tail, tail)

    def cell(self, lower: Array, upper: Array, open_below: Array) -> Cell:
        """Taken from whichever tail keeps the digits."""
        high = (lower > 0) & ~open_below
        larger = self.log_tail(jnp.where(high, lower, upper), high)
        smaller = self.log_tail(jnp.where(high, upper, lower), high)
        log_mass = larger + log(-expm1(jnp.where(open_below, -800.0, smaller - larger)))
        at_lower, at_upper = (exp(self.log_pdf(z) - log_mass) for z in (lower, upper))
        return Cell(log_mass, jnp.where(open_below, 0.0, at_lower), at_upper)

    def from_cumulative_hazard(self, cumulative_hazard: Values) -> Values:
        """The inverse of the cumulative hazard."""
        xp, early = numpy_for(cumulative_hazard), cumulative_hazard < math.log(2)
        z = self.ppf(xp.where(early, chance_of(cumulative_hazard), exp(-cumulative_hazard)))
        return xp.where(early, z, -z)

    def hazard_and_slope(self, z: Array, log_sf: Array) -> tuple[Array, Array]:
        hazard = exp(self.log_pdf(z) - log_sf)
        return hazard, jnp.clip(hazard * (hazard - self.score(z)), 0.0, 1.0)

    def exact_ratio_tail(self, statistic: float, df: int, n: int, n_spare: int) -> float | None:
        """The p-value of a likelihood ratio between nested locations, for `n` exact failures."""
        return None

    def residual(self, z: Array) -> Residual:
        log_cdf = self.log_cdf(z)
        return Residual(-self.log_sf(z), exp(log_cdf), log_cdf)
