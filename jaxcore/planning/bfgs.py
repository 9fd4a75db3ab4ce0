"""BFGS for one small problem. `multistart` runs it for many at once."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxcore._backend.compilation import once

_TOLERANCE = 1e-12  # twice the fall that the next step promises
_FLAT = 1e-9  # the same for a plain gradient step, in case the curvature was learnt badly
SHARPENING = 6.0
_MOST_UNROLLED = 32


class _State(NamedTuple):
    params: Array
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
    return once(reduce(jnp.add, (symmetric[i] * vector[i] for i in range(len(vector)))))


def _updated(inverse: Array, moved: Array, change: Array) -> Array:
    """Where the function bends the wrong way, later steps are lengthened instead."""
    bend = (moved * change).sum()
    image = _times(inverse, change)
    expected = (change * image).sum()
    convex = bend > 1e-10 * expected + 1e-100
    scaled = moved / jnp.where(convex, bend, jnp.inf)
    half = once(scaled * (bend + expected) / 2 - image)
    growth = jnp.where(convex | (expected == 0), 1.0, 2.0)
    return growth * inverse + jnp.outer(scaled, half) + jnp.outer(half, scaled)


def minimize(
    function: Callable[[Array, Array], Array],
    start: Array,
    scale: Array,
    sharpness: Array,
    most_steps: Array,
) -> tuple[Array, Array]:
    """The point, and whether it converged.

    `scale` guesses the inverse curvature. `function` also takes a sharpness, which is raised in
    stages from 1 to `sharpness`.
    """

    def advance(state: _State) -> _State:
        params = state.params + state.step
        value, gradient = jax.value_and_grad(function)(params, state.sharpness)
        slope, fresh = (state.step * state.gradient).sum(), jnp.isinf(state.value)
        finite = jnp.isfinite(value + gradient.sum())
        fell = finite & (value <= state.value + 1e-4 * slope + 1e-14)
        gradient = jnp.where(fell, gradient, state.gradient)
        change = jnp.where(fresh, 0.0, gradient - state.gradient)
        inverse = _updated(state.inverse, state.step, change)
        step = -_times(inverse, gradient)
        promise = -(step * gradient).sum()
        steepness = (scale * gradient**2).sum()
        settled = fell & (promise < _TOLERANCE) & (steepness < _FLAT * state.sharpness**2)
        step /= jnp.maximum(jnp.sqrt((step**2 / scale).max()), 1.0)
        # After a rise, step back to the least point of the parabola through what is known.
        shrink = jnp.clip(-slope / (2 * (value - state.value - slope)), 0.1, 0.5)
        step = jnp.where(fell, step, state.step * jnp.where(finite, shrink, 0.1))
        sharpen = settled & (state.sharpness < sharpness)
        done, stuck = settled & ~sharpen, ~(jnp.abs(step).max() > 1e-14) & ~sharpen
        active = ~done & ~stuck & (state.n_steps < most_steps)
        return _State(
            jnp.where(fell, params, state.params),
            jnp.where(sharpen, jnp.inf, jnp.where(fell, value, state.value)),
            gradient,
            inverse,
            jnp.where(sharpen, 0.0, step),
            jnp.where(sharpen, SHARPENING, 1.0) * state.sharpness,
            done,
            active,
            state.n_steps + 1,
        )

    zeros = jnp.zeros_like(start)
    first = _State(
        params=start,
        value=jnp.full((), jnp.inf, float),
        gradient=zeros,
        inverse=jnp.eye(len(start)) * scale,
        step=zeros,
        sharpness=jnp.ones(()),
        converged=jnp.array(False),
        active=jnp.array(True),
        n_steps=jnp.array(0),
    )
    last = lax.while_loop(lambda state: state.active, advance, first)
    return last.params, last.converged
