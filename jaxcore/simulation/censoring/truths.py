"""The life that a simulated test runs under. A truth turns cumulative hazards into times."""

from collections.abc import Sequence
from typing import Any, ClassVar, Protocol

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import (
    Floats,
    Operand,
    coarse_bucket,
    kernel_input,
    numpy_for,
    pad,
    static,
)
from jaxcore._backend.compilation import KERNELS, Bound
from jaxcore.data.parts import Parts
from jaxcore.data.time_transforms import LOGGED, PLAIN, Clock
from jaxcore.distributions import Error, Law
from jaxcore.distributions.alternatives import log_times_from_table
from jaxcore.distributions.competing import Modes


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

    def chances(self, entries: Floats, ends: Floats, x: Floats) -> Floats:
        """On the host: of failing between two readings. `x` has a row for each group."""
        return np.asarray(-np.expm1(self.hazards_of(entries, x) - self.hazards_of(ends, x)))

    def hazards_of(self, readings: Floats, x: Floats) -> Floats:
        return np.asarray(self.hazards(readings, tuple(x.T)))

    @staticmethod
    def _location(point: Operand, x: Sequence[Operand]) -> Operand:
        return sum((point[i + 1] * column for i, column in enumerate(x)), point[0])


def _hazards(truth: Model, readings: Array, x: tuple[Array, ...]) -> Operand:
    return truth.hazards(readings, x)


@kernel_input
class _Formed(Model):
    form: Any

    def hazards_of(self, readings: Floats, x: Floats) -> Floats:
        size = coarse_bucket(readings.size, 64, 8)
        found = KERNELS.call(Bound(_hazards), self, pad(readings, size), tuple(pad(x.T, size)))
        return np.asarray(found[: readings.size])

    def _line(self, b: Operand, tau: Operand) -> Model:
        return Model(self.error, self.clock, [b, tau])


@kernel_input
class Warped(_Formed):
    """Its readings are plain times."""

    def __call__(self, hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        y = (self.point[0] + self.error.from_hazard(hazard)) / self.point[-1]
        return jnp.asarray(self.form.time(self.point, y, x))

    def hazards(self, readings: Operand, x: Sequence[Operand] = ()) -> Operand:
        y = self.form.read(self.point, readings, x)[0]
        return self._line(self.point[0], self.point[-1]).hazards(y)


@kernel_input
class InGroups(_Formed):
    """The last stress is the number of the group, which has a line of its own."""

    def _own(self, x: Sequence[Operand]) -> Model:
        columns, group = self.point.reshape(self.form.count, -1).T, x[-1].astype(jnp.int32)
        b, *slopes, tau = (column[group] for column in columns)
        return self._line(self._location([b, *slopes], x[:-1]), tau)

    def __call__(self, hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        b, tau = self._own(x).point
        return jnp.divide(b + self.error.from_hazard(hazard), tau)

    def hazards(self, readings: Operand, x: Sequence[Operand] = ()) -> Operand:
        return self._own(x).hazards(readings)


@kernel_input
class Competing(_Formed):
    """A unit fails by the first of its modes."""

    def modes(self, x: Sequence[Operand]) -> Modes:
        points = list(self.point.reshape(self.form.count, -1))
        b = [self._location(point, x) for point in points]
        return Modes(self.error, b, [point[-1] for point in points], [1.0] * len(points))

    def __call__(self, hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        return self.modes(x).reading(hazard)

    def hazards(self, readings: Operand, x: Sequence[Operand] = ()) -> Operand:
        return jnp.where(readings < jnp.inf, self.modes(x).hazard_and_rate(readings)[0], 1e300)


def truth_of(error: Error, point: Floats, form: Any) -> Model:
    if form is None:
        return Model(error, PLAIN, point)
    kind = (Competing if form.compete else InGroups) if isinstance(form, Parts) else Warped
    return kind(error, PLAIN, point, form)


@kernel_input
class Tabulated:
    """An alternative, from its `life_table`."""

    row_cost: ClassVar[float] = 3.0
    clock: ClassVar[Clock] = LOGGED
    table: Operand

    def __call__(self, hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        return log_times_from_table(self.table, hazard)
