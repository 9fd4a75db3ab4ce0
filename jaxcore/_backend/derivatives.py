"""A function's value with its first two derivatives, and the chain rule for them."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxcore._backend.arrays import Operand

_FEW = 3


class ValueGradHessian(NamedTuple):
    """A function near a point."""

    value: Operand
    gradient: Operand
    curvature: Operand  # minus the Hessian

    def plus(self, other: "ValueGradHessian") -> "ValueGradHessian":
        return ValueGradHessian(*(a + b for a, b in zip(self, other, strict=True)))

    def moved(self, step: Array) -> "ValueGradHessian":
        """The same a `step` away, if the function is a parabola."""
        gradient = self.gradient - added(self.curvature * step[:, None])
        gain = added((self.gradient + gradient) * step) / 2
        return ValueGradHessian(self.value + gain, gradient, self.curvature)


def added(terms: Array) -> Array:
    """Along the first axis. On a CPU, a reduction of so few terms is slower than adding them."""
    return reduce(jnp.add, terms) if len(terms) <= _FEW else terms.sum(axis=0)


def through(local: ValueGradHessian, jacobian: Array) -> ValueGradHessian:
    """In other coordinates, of which the old ones are a linear function."""
    half = added(local.curvature.T[:, :, None] * jacobian[:, None])
    curvature = added(jacobian[:, :, None] * half[:, None])
    return ValueGradHessian(local.value, added(jacobian * local.gradient[:, None]), curvature)


def composed(
    outer: Callable[[Array], ValueGradHessian], inner: Callable[[Array], Array], at: Array
) -> ValueGradHessian:
    def slopes(params: Array) -> tuple[Array, tuple[Array, Array]]:
        jacobian, value = jax.jacfwd(lambda each: (inner(each),) * 2, has_aux=True)(params)
        return jacobian, (value, jacobian)

    second, (value, jacobian) = jax.jacfwd(slopes, has_aux=True)(at)
    local = outer(value)
    found, bending = through(local, jacobian), (local.gradient[:, None, None] * second).sum(axis=0)
    return found._replace(curvature=found.curvature - bending)
