"""The maximum of the likelihood with one quantity held at a value."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore.arrays import Operand
from jaxcore.data.rows import Rows
from jaxcore.estimation.likelihood import Likelihood
from jaxcore.estimation.newton import Local, Maximum, among, maximise
from jaxcore.laws import Error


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

    def mean_term(self, error: Error, tau: Array) -> tuple[Array, Array, Array]:
        """With its first two derivatives."""

        def term(tau: Array) -> Array:
            return jnp.multiply(tau / self.scale, error.log_mean(self.scale / tau))

        found: tuple[Array, Array, Array] = lax.cond(
            self.bend.any(),
            lambda: (term(tau), *jax.value_and_grad(jax.grad(term))(tau)),
            lambda: (jnp.zeros_like(tau),) * 3,
        )
        return found

    def whole(self, point: Array, mean_term: Array) -> Array:
        moved = (self.basis * point[None]).sum(axis=1) + self.offset
        return jnp.where(self.bend != 0, moved + self.bend * mean_term, moved)


def restricted_maximum(
    error: Error, rows: Rows, start: Array, limit: Restriction, wanted: Operand = True
) -> Maximum:
    """Its point and its curvature are in the free coordinates."""

    def restricted(point: Array) -> Local:
        term, slope, second = limit.mean_term(error, point[-1])
        local = Likelihood(error, rows, limit.whole(point, term)).local()
        jacobian = jnp.asarray(limit.basis).at[:, -1].add(limit.bend * slope)
        bending = (limit.bend * local.gradient).sum() * second
        half = (local.curvature[:, :, None] * jacobian[None]).sum(axis=1)
        curvature = (jacobian[:, :, None] * half[:, None]).sum(axis=0).at[-1, -1].add(-bending)
        return Local(local.value, (jacobian * local.gradient[:, None]).sum(axis=0), curvature)

    return maximise(restricted, start, among(limit.free), wanted)


def whole_maximum(error: Error, rows: Rows, start: Array, limit: Restriction) -> Maximum:
    best = restricted_maximum(error, rows, start, limit)
    return best._replace(point=limit.whole(best.point, limit.mean_term(error, best.point[-1])[0]))
