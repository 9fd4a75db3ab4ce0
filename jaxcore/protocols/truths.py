"""The life that a simulated test runs under. A truth turns cumulative hazards into times."""

from collections.abc import Sequence
from typing import ClassVar, Protocol

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore.arrays import Operand, kernel_input, numpy_for, static
from jaxcore.clocks import LOGGED, PLAIN, Clock
from jaxcore.laws import Error, Law
from jaxcore.laws.alternatives import log_times_from_table


class Truth(Protocol):
    row_cost: ClassVar[float]

    @property
    def clock(self) -> Clock: ...

    def __call__(self, hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        """The clock's reading when units at the stresses `x` reach this cumulative hazard."""


@kernel_input
class UnitExponential:
    row_cost: ClassVar[float] = 0.0
    clock: ClassVar[Clock] = PLAIN

    def __call__(self, hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        return hazard


@kernel_input
class Model:
    """A fit, a constrained fit or planning values, as the point (b, tau)."""

    row_cost: ClassVar[float] = 3.0
    error: Error = static()
    clock: Clock = static()
    point: Operand

    @classmethod
    def of(cls, law: Law, mu: float, sigma: float) -> "Model":
        return cls(law.error, law.clock, np.array([mu, 1]) / sigma)

    def __call__(self, hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        point = self.point.astype(hazard.dtype)
        return jnp.divide(self._location(point, x) + self.error.from_hazard(hazard), point[-1])

    def hazards(self, readings: Operand, x: Sequence[Operand] = ()) -> Operand:
        """The inverse, on the host or in a kernel."""
        z = self.point[-1] * readings - self._location(self.point, x)
        with np.errstate(over="ignore"):
            return numpy_for(z).minimum(-self.error.log_sf(z), 1e300)

    @staticmethod
    def _location(point: Operand, x: Sequence[Operand]) -> Operand:
        return sum((point[i + 1] * column for i, column in enumerate(x)), point[0])


@kernel_input
class Tabulated:
    """An alternative, from its `life_table`."""

    row_cost: ClassVar[float] = 3.0
    clock: ClassVar[Clock] = LOGGED
    table: Operand

    def __call__(self, hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        return log_times_from_table(self.table, hazard)
