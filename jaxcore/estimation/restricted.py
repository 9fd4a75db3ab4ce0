"""The maximum of the likelihood with one quantity held at a value."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore.arrays import Operand
from jaxcore.data.rows import Rows
from jaxcore.estimation.likelihood import Likelihood
from jaxcore.estimation.newton import Local, Maximum, maximise
from jaxcore.laws import Error


class Restriction(NamedTuple):
    """The point is `basis @ free + offset + bend * mean_term(tau)`, which fixes one quantity."""

    basis: Operand
    offset: Operand
    free: Operand
    bend: Operand = None  # None unless the quantity is a mean
    scale: Operand = None

    @classmethod
    def none(cls, free: np.ndarray) -> "Restriction":
        return cls(np.eye(free.size), np.zeros(free.size), free.copy())


def restricted_maximum(
    error: Error, rows: Rows, start: Array, limit: Restriction, wanted: Operand = True
) -> Maximum:
    """Its point is the whole one, and its curvature is in the free coordinates."""

    def mean_term(tau: Array) -> Array:
        return jnp.multiply(tau / limit.scale, error.log_mean(limit.scale / tau))

    def whole(point: Array) -> Array:
        moved: Array = (limit.basis * point[None]).sum(axis=1) + limit.offset
        return moved if limit.bend is None else moved + limit.bend * mean_term(point[-1])

    def restricted(point: Array) -> Local:
        local, jacobian, bending = Likelihood(error, rows, whole(point)).local(), limit.basis, 0.0
        if limit.bend is not None:
            slope, second = jax.value_and_grad(jax.grad(mean_term))(point[-1])
            jacobian = jacobian.at[:, -1].add(limit.bend * slope)
            bending = (limit.bend * local.gradient).sum() * second
        half = (local.curvature[:, :, None] * jacobian[None]).sum(axis=1)
        curvature = (jacobian[:, :, None] * half[:, None]).sum(axis=0).at[-1, -1].add(-bending)
        return Local(local.value, (jacobian * local.gradient[:, None]).sum(axis=0), curvature)

    best = maximise(restricted, start, limit.free, wanted)
    return best._replace(point=whole(best.point))
