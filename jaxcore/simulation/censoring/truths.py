"""The life that a simulated test runs under. A truth turns cumulative hazards into times."""

from collections.abc import Sequence
from typing import ClassVar, Protocol

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import (
    Floats,
    Leaf,
    kernel_input,
    static,
)
from jaxcore.data.time_transforms import LOGGED, PLAIN, TimeTransform
from jaxcore.distributions import Law
from jaxcore.distributions.alternatives import log_times_from_table
from jaxcore.models.base import LifeModel, Params
from jaxcore.models.location_scale import LocationScale

_GREATEST_HAZARD = 1e300


class Truth(Protocol):
    @property
    def row_cost(self) -> float: ...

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
    """A model of life at a fit, at a constrained fit or at planning values."""

    model: LifeModel
    time_transform: TimeTransform = static()
    params: Leaf

    @classmethod
    def of(cls, law: Law, mu: float, sigma: float, shapes: Sequence[float] = ()) -> "Model":
        pairs = zip(law.family.free_shapes, shapes, strict=True)
        params = np.array([mu / sigma, *(each.coordinate(v) for each, v in pairs), 1 / sigma])
        return cls(LocationScale(law.family), law.time_transform, params)

    @property
    def row_cost(self) -> float:
        return 3.0 if self.model.line else 15.0 * self.model.effort

    def named(self, like: Array) -> Params:
        return self.model.named(self.params.astype(like.dtype))

    def __call__(self, cumulative_hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        return self.model.time_at(self.named(cumulative_hazard), cumulative_hazard, x)

    def cumulative_hazards(self, readings: Array, x: Sequence[Array] = ()) -> Array:
        """The inverse, in a kernel."""
        found = -self.model.log_sf(self.named(readings), readings, x)
        return jnp.minimum(jnp.where(readings < jnp.inf, found, jnp.inf), _GREATEST_HAZARD)

    def cumulative_hazards_of(self, readings: Floats, x: Floats) -> Floats:
        """The same on the host. `x` has a row for each reading."""
        found = self.model.cumulative_hazards(np.asarray(self.params), readings, x.T)
        return np.minimum(found, _GREATEST_HAZARD)

    def chances(self, entries: Floats, ends: Floats, x: Floats) -> Floats:
        """On the host: of failing between two readings."""
        return np.asarray(
            -np.expm1(self.cumulative_hazards_of(entries, x) - self.cumulative_hazards_of(ends, x))
        )


@kernel_input
class Tabulated:
    """An alternative, from its `life_table`."""

    row_cost: ClassVar[float] = 3.0
    time_transform: ClassVar[TimeTransform] = LOGGED
    table: Leaf

    def __call__(self, cumulative_hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        return log_times_from_table(self.table, cumulative_hazard)
