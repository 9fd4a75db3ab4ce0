"""A function's value with its first two derivatives, and the chain rule for them."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxcore._backend.arrays import KernelTuple, Leaf

_FEW = 8


class ValueGradHessian(KernelTuple):
    """A function near a point."""

    value: Leaf
    gradient: Leaf
    curvature: Leaf  # minus the Hessian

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


def with_two_derivatives(function: Callable[[Array], Any], at: Array) -> tuple[Any, Any, Any]:
    """The outputs, their gradients and their Hessians. The axes of `at` come last.

    It is in forward mode, where a branch that is not taken may hold infinities.
    """

    def slopes(params: Array) -> tuple[Any, tuple[Any, Any]]:
        first, value = jax.jacfwd(lambda each: (function(each),) * 2, has_aux=True)(params)
        return first, (value, first)

    second, (value, first) = jax.jacfwd(slopes, has_aux=True)(at)
    return value, first, second


def expanded(function: Callable[[Array], Array], at: Array) -> ValueGradHessian:
    value, gradient, hessian = with_two_derivatives(function, at)
    return ValueGradHessian(value, gradient, -hessian)


def composed(
    outer: Callable[[Array], ValueGradHessian], inner: Callable[[Array], Array], at: Array
) -> ValueGradHessian:
    value, jacobian, second = with_two_derivatives(inner, at)
    local = outer(value)
    found, bending = through(local, jacobian), added(local.gradient[:, None, None] * second)
    return found._replace(curvature=found.curvature - bending)


def with_known_derivatives(expansion: Callable[..., list[Any]]) -> Callable[..., Array]:
    """An elementwise function of arrays of one shape, whose derivatives are written by hand.

    `expansion(order, *arguments)` lists the value, then the first derivatives, then the rows of
    the second, as far as `order`. That compiles several times sooner than JAX's own derivatives.
    """
    to_order = [jax.jit(partial(expansion, order)) for order in range(3)]

    def along(slopes: Sequence[Array], moves: Sequence[Array]) -> Array:
        return reduce(jnp.add, map(jnp.multiply, slopes, moves))

    def second_rule(at: Sequence[Array], by: Sequence[Array]) -> tuple[Any, Any]:
        value, first, second = to_order[2](*at)
        return [value, first], [along(first, by), [along(row, by) for row in second]]

    def first_rule(at: Sequence[Array], by: Sequence[Array]) -> tuple[Array, Array]:
        value, first = with_slopes(*at)
        return value, along(first, by)

    with_slopes: jax.custom_jvp[Any] = jax.custom_jvp(lambda *at: to_order[1](*at)[:2])
    function: jax.custom_jvp[Array] = jax.custom_jvp(lambda *at: to_order[0](*at)[0])
    with_slopes.defjvp(second_rule)
    function.defjvp(first_rule)
    return lambda *at: function(*jnp.broadcast_arrays(*at))
