"""The maximum of the likelihood with one quantity held at a value."""

from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend import roots
from jaxcore._backend.arrays import (
    KernelTuple,
    Leaf,
    kernel_input,
    static,
)
from jaxcore._backend.compilation import once
from jaxcore._backend.derivatives import ValueGradHessian, added, expanded, through
from jaxcore.data.rows import Rows
from jaxcore.inference.newton import MOST_STEPS, TOLERANCE, KernelMaximum
from jaxcore.inference.peaks import (
    is_estimate,
    local_maximum,
)
from jaxcore.models.base import LifeModel, Local


class Restriction(KernelTuple):
    """A fast path for `Implicit`: params = `basis @ free + offset + bend * mean_term(tau)`."""

    basis: Leaf
    offset: Leaf
    free: Leaf
    bend: Leaf  # zeros unless the quantity is a mean
    scale: Leaf

    @classmethod
    def none(cls, free: np.ndarray) -> "Restriction":
        size = free.size
        return cls(np.eye(size), np.zeros(size), free.copy(), np.zeros(size), np.ones(()))

    @classmethod
    def holding(cls, free: np.ndarray, index: int, value: float) -> "Restriction":
        """With one more coordinate held."""
        limit = cls.none(free)
        limit.basis[index, index], limit.free[index], limit.offset[index] = 0, False, value
        return limit

    @property
    def before(self) -> float:
        return np.inf

    def _mean_term(self, model: LifeModel, tau: Array) -> tuple[Array, Array, Array]:
        """With its first two derivatives. Only a fixed standard law holds its mean this way."""
        if (error := model.standard) is None:
            return (jnp.zeros_like(tau),) * 3

        def term(tau: Array) -> Array:
            return jnp.multiply(tau / self.scale, error.log_mean(self.scale / tau))

        found: tuple[Array, Array, Array] = lax.cond(
            self.bend.any(),
            lambda: (term(tau), *jax.value_and_grad(jax.grad(term))(tau)),
            lambda: (jnp.zeros_like(tau),) * 3,
        )
        return found

    def _moved(self, params: Array, mean_term: Array) -> Array:
        moved = (self.basis * params[None]).sum(axis=1) + self.offset
        return jnp.where(self.bend != 0, moved + self.bend * mean_term, moved)

    def whole(self, model: LifeModel, params: Array) -> Array:
        return self._moved(params, self._mean_term(model, params[-1])[0])

    def away(self, model: LifeModel, params: Array) -> Array:
        """A vector that points from the restriction to `params`."""
        return params - self.whole(model, params)

    def local(self, model: LifeModel, function: Local, params: Array) -> ValueGradHessian:
        """`function` of all the parameters, in the free coordinates."""
        term, slope, second = self._mean_term(model, params[-1])
        local = function(self._moved(params, term))
        last = np.eye(len(params))[-1:]
        found = through(local, self.basis + (self.bend * slope)[:, None] * last)
        bending = (self.bend * local.gradient).sum() * second
        return found._replace(curvature=found.curvature - bending * (last.T * last))


class Function(Protocol):
    """Any smooth function of the parameters, as a kernel input."""

    def __call__(self, params: Array) -> Array: ...


@kernel_input
class Implicit:
    """Holds `function` at `level`, by moving the parameters along `direction` until it is met."""

    function: Function
    level: Leaf
    sign: Leaf  # of the function's slope along the direction
    direction: Leaf
    free: Leaf  # it leaves out one coordinate in which the direction moves
    before: Leaf  # a reading at which units must be able to fail; it guides the choice of start
    is_linear: bool = static(default=False)  # along the direction, so that no search is needed

    def _excess(self, params: Array) -> Array:
        return jnp.multiply(self.sign, self.function(params) - self.level)

    def whole(self, model: LifeModel, params: Array) -> Array:
        """NaN where no move meets the level."""
        along = roots.with_slope(lambda by: self._excess(params + by * self.direction))
        if self.is_linear:
            distance = -jnp.divide(*along(jnp.zeros(())))
            found = jnp.isfinite(distance)
        else:
            distance, found = roots.search(along, jnp.zeros(()))
        return jnp.add(params, jnp.where(found, distance, jnp.nan) * self.direction)

    def away(self, model: LifeModel, params: Array) -> Array:
        return jnp.multiply(jnp.sign(self._excess(params)), self.direction)

    def local(self, model: LifeModel, function: Local, params: Array) -> ValueGradHessian:
        """By the implicit function theorem: the Lagrangian, along the surface that is held."""
        at = once(self.whole(model, params))
        held, local = ValueGradHessian(*map(once, expanded(self._excess, at))), function(at)
        slope = added(held.gradient * self.direction)
        multiplier = added(local.gradient * self.direction) / slope
        along = jnp.eye(len(at)) - self.direction[:, None] * held.gradient[None] / slope
        curvature = local.curvature - multiplier * held.curvature
        return through(local._replace(curvature=curvature), along)


Holding = Restriction | Implicit


def also_holding(limit: Holding, index: int) -> Holding:
    """With one more coordinate left wherever the search starts."""
    free: Any = np.asarray(limit.free) & (np.arange(limit.free.size) != index)
    return (
        limit._replace(free=free) if isinstance(limit, Restriction) else replace(limit, free=free)
    )


def restricted_maximum(
    model: LifeModel,
    rows: Rows,
    start: Array,
    limit: Holding,
    wanted: Array | bool = True,
    most_steps: int | None = None,
    tolerance: float = TOLERANCE,
    local: Local | None = None,
) -> KernelMaximum:
    """The parameters and the curvature that it returns are in the free coordinates."""
    restricted = partial(limit.local, model, local or model.local_near(rows, start))
    return local_maximum(model, rows, restricted, start, limit.free, wanted, most_steps, tolerance)


def whole_maximum(
    model: LifeModel, rows: Rows, start: Array, limit: Holding
) -> tuple[KernelMaximum, Array]:
    """With whether it is a proper estimate."""
    best = restricted_maximum(model, rows, start, limit, most_steps=MOST_STEPS)
    whole = best._replace(params=limit.whole(model, best.params))
    return whole, is_estimate(model, rows, whole, limit.free)
