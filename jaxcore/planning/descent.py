"""BFGS on a batch of small problems. The batch is the last axis.

It is batched by hand. A plan's numbers are a few short arrays, and `vmap` puts the batch in front
of them, which leaves a CPU's vector units idle (`make bench`, batching).
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.flatten_util import ravel_pytree

from jaxcore import rowwise
from jaxcore.compilation import once

_TOLERANCE = 1e-12  # twice the fall that the next step promises
_FLAT = 1e-9  # the same for a plain gradient step, in case the curvature was learnt badly
SHARPENING = 6.0
_MOST_UNROLLED = 32


class _State(NamedTuple):
    point: Array
    value: Array
    gradient: Array
    inverse: Array  # the estimate of the inverse Hessian
    step: Array
    sharpness: Array
    converged: Array
    active: Array
    n_steps: Array


def _times(symmetric: Array, vector: Array) -> Array:
    if len(vector) > _MOST_UNROLLED:
        return (symmetric * vector[:, None]).sum(axis=0)
    # On a CPU, one fused loop is several times faster than XLA's reduction of a small array.
    terms = (row * entry[None] for row, entry in zip(symmetric, vector, strict=True))
    return once(reduce(jnp.add, terms))


def _updated(inverse: Array, moved: Array, change: Array) -> Array:
    """Where the function bends the wrong way, later steps are lengthened instead."""
    bend = (moved * change).sum(axis=0)
    image = _times(inverse, change)
    expected = (change * image).sum(axis=0)
    convex = bend > 1e-10 * expected + 1e-100
    scaled = moved / jnp.where(convex, bend, jnp.inf)[None]
    half = once(scaled * (bend + expected)[None] / 2 - image)
    growth = jnp.where(convex | (expected == 0), 1.0, 2.0)[None, None]
    return growth * inverse + scaled[:, None] * half[None] + half[:, None] * scaled[None]


def _as_one_loop(descend: Callable[[], _State]) -> _State:
    """On a CPU, a step is too small to repay a call to the runtime for each of its parts.

    XLA aborts the process if it finds an input of such a loop unused, so all go in as one array.
    """
    traced = jax.make_jaxpr(descend)()
    inputs, unpacked = ravel_pytree(traced.consts)
    found = rowwise.apart(
        lambda packed: jax.core.eval_jaxpr(traced.jaxpr, unpacked(packed)), inputs, as_one_loop=True
    )
    return _State(*found)


def minimise(
    function: Callable[[Array, Array], Array],
    start: Array,
    scale: Array,
    sharpness: Array,
    most_steps: Array,
) -> tuple[Array, Array]:
    """The point, and whether it converged. A lane that has finished is left alone.

    `scale` guesses the inverse curvature. `function` also takes a sharpness, which is raised in
    stages from 1 to `sharpness`.
    """

    def advance(state: _State) -> _State:
        point = state.point + state.step
        value, pull_back = jax.vjp(lambda at: function(at, state.sharpness), point)
        (gradient,) = pull_back(jnp.ones_like(value))
        slope, fresh = (state.step * state.gradient).sum(axis=0), jnp.isinf(state.value)
        finite = jnp.isfinite(value + gradient.sum(axis=0))
        fell = state.active & finite & (value <= state.value + 1e-4 * slope + 1e-14)
        gradient = jnp.where(fell[None], gradient, state.gradient)
        change = jnp.where(fresh[None], 0.0, gradient - state.gradient)
        inverse = _updated(state.inverse, state.step, change)
        step = -_times(inverse, gradient)
        promise = -(step * gradient).sum(axis=0)
        steepness = (scale * gradient**2).sum(axis=0)
        settled = fell & (promise < _TOLERANCE) & (steepness < _FLAT * state.sharpness**2)
        step /= jnp.maximum(jnp.sqrt((step**2 / scale).max(axis=0)), 1.0)[None]
        # After a rise, step back to the least point of the parabola through what is known.
        shrink = jnp.clip(-slope / (2 * (value - state.value - slope)), 0.1, 0.5)
        step = jnp.where(fell[None], step, state.step * jnp.where(finite, shrink, 0.1)[None])
        sharpen = settled & (state.sharpness < sharpness)
        done, stuck = settled & ~sharpen, ~(jnp.abs(step).max(axis=0) > 1e-14) & ~sharpen
        active = state.active & ~done & ~stuck & (state.n_steps < most_steps)
        return _State(
            jnp.where(fell[None], point, state.point),
            jnp.where(sharpen, jnp.inf, jnp.where(fell, value, state.value)),
            gradient,
            inverse,
            jnp.where((active & ~sharpen)[None], step, 0.0),
            jnp.where(sharpen, SHARPENING, 1.0) * state.sharpness,
            state.converged | done,
            active,
            state.n_steps + 1,
        )

    ones, zeros = jnp.ones_like(start[0]), jnp.zeros_like(start)
    inverse = jnp.eye(len(start))[..., None] * scale[None]
    first = _State(
        start, ones * jnp.inf, zeros, inverse, zeros, ones, ones < 0, ones > 0, jnp.array(0)
    )
    last = _as_one_loop(lambda: lax.while_loop(lambda state: state.active.any(), advance, first))
    return last.point, last.converged
