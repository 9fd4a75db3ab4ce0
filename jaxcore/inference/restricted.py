"""The maximum of the likelihood with one quantity held at a value."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.arrays import Operand, kernel_input
from jaxcore._backend.derivatives import ValueGradHessian, composed, through
from jaxcore.data.rows import Rows
from jaxcore.distributions import StandardDistribution
from jaxcore.inference.forms import is_estimate, local_near, logs_in, steps_for
from jaxcore.inference.newton import MOST_STEPS, TOLERANCE, Maximum, among, maximize


class Restriction(NamedTuple):
    """The point is `basis @ free + offset + bend * mean_term(tau)`, which fixes one quantity."""

    basis: Operand
    offset: Operand
    free: Operand
    bend: Operand  # zeros unless the quantity is a mean
    scale: Operand

    @classmethod
    def none(cls, free: np.ndarray) -> "Restriction":
        size = free.size
        return cls(np.eye(size), np.zeros(size), free.copy(), np.zeros(size), np.ones(()))

    def _mean_term(self, error: StandardDistribution, tau: Array) -> tuple[Array, Array, Array]:
        """With its first two derivatives."""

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

    def whole(self, error: StandardDistribution, params: Array) -> Array:
        return self._moved(params, self._mean_term(error, params[-1])[0])

    def local(
        self,
        error: StandardDistribution,
        function: Callable[[Array], ValueGradHessian],
        params: Array,
    ) -> ValueGradHessian:
        """`function` of the whole point, in the free coordinates."""
        term, slope, second = self._mean_term(error, params[-1])
        local = function(self._moved(params, term))
        last = np.eye(len(params))[-1:]
        found = through(local, self.basis + (self.bend * slope)[:, None] * last)
        bending = (self.bend * local.gradient).sum() * second
        return found._replace(curvature=found.curvature - bending * (last.T * last))


@kernel_input
class Curved:
    """A restriction that is no plane. It moves a point along a direction, until it is met."""

    free: Operand

    def direction(self, params: Array) -> Array:
        raise NotImplementedError

    def distance(self, error: StandardDistribution, params: Array) -> Array:
        raise NotImplementedError

    def whole(self, error: StandardDistribution, params: Array) -> Array:
        return params + self.distance(error, params) * self.direction(params)

    def local(
        self,
        error: StandardDistribution,
        function: Callable[[Array], ValueGradHessian],
        params: Array,
    ) -> ValueGradHessian:
        return composed(function, lambda at: self.whole(error, at), params)


Holding = Restriction | Curved


def restricted_maximum(
    error: StandardDistribution,
    rows: Rows,
    start: Array,
    limit: Holding,
    wanted: Operand = True,
    most_steps: int | None = None,
    tolerance: float = TOLERANCE,
) -> Maximum:
    """Its point and its curvature are in the free coordinates."""
    restricted = partial(limit.local, error, local_near(error, rows, start))
    most_steps, step_of = most_steps or steps_for(rows), among(limit.free)
    return maximize(restricted, start, step_of, wanted, most_steps, logs_in(rows), tolerance)


def whole_maximum(
    error: StandardDistribution, rows: Rows, start: Array, limit: Holding
) -> tuple[Maximum, Array]:
    """With whether it is a proper estimate."""
    best = restricted_maximum(error, rows, start, limit, most_steps=MOST_STEPS)
    whole = best._replace(params=limit.whole(error, best.params))
    return whole, is_estimate(rows, whole, limit.free)
