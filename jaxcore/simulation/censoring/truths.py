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
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.data.parts import Parts
from jaxcore.data.time_transforms import LOGGED, PLAIN, TimeTransform
from jaxcore.distributions import Law, StandardDistribution
from jaxcore.distributions.alternatives import log_times_from_table
from jaxcore.distributions.competing import Modes


class Truth(Protocol):
    row_cost: ClassVar[float]

    @property
    def time_transform(self) -> TimeTransform: ...

    def __call__(self, cumulative_hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        """The transformed time at which units at the stresses `x` reach this cumulative hazard."""


@kernel_input
class UnitExponential:
    row_cost: ClassVar[float] = 0.0
    time_transform: ClassVar[TimeTransform] = PLAIN

    def __call__(self, cumulative_hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        return cumulative_hazard


@kernel_input
class Model:
    """A fit, a constrained fit or planning values, as the point (b, tau)."""

    row_cost: ClassVar[float] = 3.0
    error: StandardDistribution = static()
    time_transform: TimeTransform = static()
    params: Operand

    @classmethod
    def of(cls, law: Law, mu: float, sigma: float) -> "Model":
        return cls(law.error, law.time_transform, np.array([mu, 1]) / sigma)

    def __call__(self, cumulative_hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        params = self.params.astype(cumulative_hazard.dtype)
        return jnp.divide(
            self._location(params, x) + self.error.from_cumulative_hazard(cumulative_hazard),
            params[-1],
        )

    def cumulative_hazards(self, readings: Operand, x: Sequence[Operand] = ()) -> Operand:
        """The inverse, on the host or in a kernel."""
        z = self.params[-1] * readings - self._location(self.params, x)
        with np.errstate(over="ignore"):
            return numpy_for(z).minimum(-self.error.log_sf(z), 1e300)

    def chances(self, entries: Floats, ends: Floats, x: Floats) -> Floats:
        """On the host: of failing between two readings. `x` has a row for each group."""
        return np.asarray(
            -np.expm1(self.cumulative_hazards_of(entries, x) - self.cumulative_hazards_of(ends, x))
        )

    def cumulative_hazards_of(self, readings: Floats, x: Floats) -> Floats:
        return np.asarray(self.cumulative_hazards(readings, tuple(x.T)))

    @staticmethod
    def _location(params: Operand, x: Sequence[Operand]) -> Operand:
        return sum((params[i + 1] * column for i, column in enumerate(x)), params[0])


def _cumulative_hazards(truth: Model, readings: Array, x: tuple[Array, ...]) -> Operand:
    return truth.cumulative_hazards(readings, x)


@kernel_input
class _Formed(Model):
    form: Any

    def cumulative_hazards_of(self, readings: Floats, x: Floats) -> Floats:
        size = coarse_bucket(readings.size, 64, 8)
        found = KERNELS.call(
            KernelSpec(_cumulative_hazards), self, pad(readings, size), tuple(pad(x.T, size))
        )
        return np.asarray(found[: readings.size])

    def _line(self, b: Operand, tau: Operand) -> Model:
        return Model(self.error, self.time_transform, [b, tau])


@kernel_input
class Transformed(_Formed):
    """Its readings are plain times."""

    def __call__(self, cumulative_hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        y = (self.params[0] + self.error.from_cumulative_hazard(cumulative_hazard)) / self.params[
            -1
        ]
        return jnp.asarray(self.form.time(self.params, y, x))

    def cumulative_hazards(self, readings: Operand, x: Sequence[Operand] = ()) -> Operand:
        y = self.form.read(self.params, readings, x)[0]
        return self._line(self.params[0], self.params[-1]).cumulative_hazards(y)


@kernel_input
class InGroups(_Formed):
    """The last stress is the number of the group, which has a line of its own."""

    def _own(self, x: Sequence[Operand]) -> Model:
        columns, group = self.params.reshape(self.form.count, -1).T, x[-1].astype(jnp.int32)
        b, *slopes, tau = (column[group] for column in columns)
        return self._line(self._location([b, *slopes], x[:-1]), tau)

    def __call__(self, cumulative_hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        b, tau = self._own(x).params
        return jnp.divide(b + self.error.from_cumulative_hazard(cumulative_hazard), tau)

    def cumulative_hazards(self, readings: Operand, x: Sequence[Operand] = ()) -> Operand:
        return self._own(x).cumulative_hazards(readings)


@kernel_input
class Competing(_Formed):
    """A unit fails by the first of its modes."""

    def modes(self, x: Sequence[Operand]) -> Modes:
        points = list(self.params.reshape(self.form.count, -1))
        b = [self._location(params, x) for params in points]
        return Modes(self.error, b, [params[-1] for params in points], [1.0] * len(points))

    def __call__(self, cumulative_hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        return self.modes(x).reading(cumulative_hazard)

    def cumulative_hazards(self, readings: Operand, x: Sequence[Operand] = ()) -> Operand:
        return jnp.where(readings < jnp.inf, self.modes(x).hazard_and_rate(readings)[0], 1e300)


def truth_of(error: StandardDistribution, params: Floats, form: Any) -> Model:
    if form is None:
        return Model(error, PLAIN, params)
    kind = (Competing if form.compete else InGroups) if isinstance(form, Parts) else Transformed
    return kind(error, PLAIN, params, form)


@kernel_input
class Tabulated:
    """An alternative, from its `life_table`."""

    row_cost: ClassVar[float] = 3.0
    time_transform: ClassVar[TimeTransform] = LOGGED
    table: Operand

    def __call__(self, cumulative_hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        return log_times_from_table(self.table, cumulative_hazard)
