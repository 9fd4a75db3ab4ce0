"""What a law must say. Transformed life is mu + sigma * e."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.arrays import Operand, numpy_for
from jaxcore._backend.elementary import chance_of, exp, expm1, log, log_of_positive
from jaxcore.data.rows import Rows, Size
from jaxcore.data.time_transforms import LOGGED, TimeTransform
from jaxcore.errors import Caution


class Residual(NamedTuple):
    """Where a time stands in a law."""

    cumulative_hazard: Array
    cdf: Array
    log_cdf: Array

    @classmethod
    def from_cumulative_hazard(cls, cumulative_hazard: Array) -> "Residual":
        cdf = chance_of(cumulative_hazard)
        return cls(cumulative_hazard, cdf, log_of_positive(cdf))


class Cell(NamedTuple):
    """The probability between two bounds, and the density at each over that probability."""

    log_mass: Array
    at_lower: Array
    at_upper: Array


@dataclass(frozen=True)
class StandardDistribution(ABC):
    """The law of e, whose density is log-concave. Methods take NumPy and JAX arrays alike.

    The defaults are for a symmetric law.
    """

    tail_depth: ClassVar[float]  # this far below its bulk, it holds no mass that float64 can see
    upper_end: ClassVar[float]
    is_parabola: ClassVar[bool] = False  # its `log_pdf`

    @abstractmethod
    def log_pdf(self, z: Operand) -> Operand: ...

    @abstractmethod
    def score(self, z: Operand) -> Operand:
        """Minus the slope of `log_pdf`."""

    @abstractmethod
    def score_slope(self, z: Operand) -> Operand: ...

    @abstractmethod
    def cdf(self, z: Operand) -> Operand: ...

    @abstractmethod
    def log_cdf(self, z: Operand) -> Operand: ...

    @abstractmethod
    def ppf(self, probability: Operand) -> Operand: ...

    @abstractmethod
    def log_mean(self, sigma: Operand) -> Operand:
        """ln E exp(sigma * e), or infinity."""

    @abstractmethod
    def log_mean_slope(self, sigma: float) -> float: ...

    def log_sf(self, z: Operand) -> Operand:
        return self.log_cdf(-z)

    def log_tail(self, z: Operand, above: Operand) -> Operand:
        return self.log_cdf(numpy_for(z).where(above, -z, z))

    def tails(self, z: Operand) -> tuple[Operand, Operand]:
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

    def from_cumulative_hazard(self, cumulative_hazard: Operand) -> Operand:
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


class Solution(NamedTuple):
    """A maximum of the likelihood, where z = tau * (reading - origin) - b . (1, x).

    `params` holds b, then the log of each later step's acceleration, then tau. A law on a logged
    scale may leave `rows` in plain time, and give the `cumulative_hazard` of such a time.
    """

    rows: Rows
    params: Array
    exists: Array
    origin: Operand = 0.0
    cumulative_hazard: Callable[[Array], Array] | None = None
    total_hazard: Array | None = None  # of every unit, where the maximum fixes it


@dataclass(frozen=True)
class Law:
    name: ClassVar[str]
    title: ClassVar[str]
    error: ClassVar[StandardDistribution]
    time_transform: ClassVar[TimeTransform] = LOGGED
    # The names under which callers give the spread, the usual one first. Shape is 1 / sigma.
    spreads: ClassVar[tuple[str, ...]] = ("sigma",)
    holds_exponential: ClassVar[bool] = False  # as one of its members

    @property
    def has_sigma(self) -> bool:
        """Without one, the hazard is constant."""
        return bool(self.spreads)

    def parameters(self, mu: float, sigma: float) -> dict[str, float]:
        """The parameters under the names that engineers use for this law."""
        if "shape" not in self.spreads:
            return {"mu": mu, "sigma": sigma}
        return {"shape": 1 / sigma, "scale": math.exp(mu) if mu < 709 else math.inf}

    def in_scipy(self, mu: float, sigma: float, threshold: float) -> Any:
        """As a frozen distribution."""
        raise NotImplementedError

    def cautions_at(self, mu: float, sigma: float) -> list[Caution]:
        """Reasons to doubt this member as a law of life."""
        return []

    def shortcut_cost(self, size: Size) -> float | None:
        """The work for each row of `shortcut`, or None if it does not suit such a sample."""
        return None

    def has_shortcut(self, rows: Rows) -> bool:
        timed = rows.failures and not (rows.cells or rows.left_truncated or rows.form)
        size = Size(1, len(rows.survivors), changes=rows.change_slots)
        return bool(timed) and self.shortcut_cost(size) is not None

    def shortcut(self, rows: Rows, known_rate: Array) -> Solution:
        """Fits one sample faster than the general solver, and in float32 too."""
        raise NotImplementedError
