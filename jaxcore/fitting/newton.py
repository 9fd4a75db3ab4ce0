"""Damped Newton steps on a batch of small problems. The batch is the last axis."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxcore.arrays import Operand

_MOST_STEPS = 300
# Twice the gain that the last step promises. That step is still taken, which squares the error.
_TOLERANCE = 1e-10


class Local(NamedTuple):
    """A function near a point."""

    value: Operand
    gradient: Operand
    curvature: Operand  # minus the Hessian

    def plus(self, other: "Local") -> "Local":
        return Local(*(a + b for a, b in zip(self, other, strict=True)))


class Maximum(NamedTuple):
    point: Operand
    value: Operand
    curvature: Operand
    converged: Operand


def solve(matrix: Array, right: Array) -> Array:
    """Solve (p, p, ...) by (p, r, ...) for a symmetric matrix, with its pivots made positive.

    A Newton step from it therefore climbs, even where the function is not concave. Plain
    elimination also lowers for every backend, with no call to a linear algebra library.
    """
    size = matrix.shape[0]
    rows = jnp.arange(size).reshape(size, *[1] * (matrix.ndim - 1))

    def eliminate(index: Operand, table: Array) -> Array:
        floor = 1e-14 * jnp.abs(matrix[index, index]) + 1e-200
        row = (table[index] / jnp.maximum(jnp.abs(table[index, index]), floor))[None]
        return jnp.where(rows == index, row, table - table[:, index][:, None] * row)

    table = jnp.concatenate([matrix, right], axis=1)
    if size > 3:
        reduced: Array = lax.fori_loop(0, size, eliminate, table)
        return reduced[:, size:]
    for index in range(size):
        table = eliminate(index, table)
    return table[:, size:]


def solve_free(matrix: Array, right: Array, free: Array) -> Array:
    """`solve` for one right-hand side, with the unknowns that are not `free` held at zero."""
    identity = jnp.eye(len(free)).reshape(len(free), len(free), *[1] * (matrix.ndim - 2))
    held = jnp.where(free[:, None] & free[None], matrix, identity)
    return solve(held, jnp.where(free, right, 0.0)[:, None])[:, 0]


class _State(NamedTuple):
    best: Maximum
    step: Array
    damping: Array
    active: Array
    n_steps: Array


def maximise(
    function: Callable[[Array], Local], start: Array, free: Array, wanted: Array
) -> Maximum:
    """Climb from `start` (p, batch) in the `free` (p, 1) coordinates, in the `wanted` lanes.

    A lane that has finished is left alone, so that no answer depends on its neighbours.
    """

    def advance(state: _State) -> _State:
        point = state.best.point + state.damping * state.step
        local = function(point)
        step = solve_free(local.curvature, local.gradient, free)
        gain = jnp.where(free, step * local.gradient, 0.0).sum(axis=0)
        floor = state.best.value - 1e-12 * (1 + jnp.abs(state.best.value))
        accepted = state.active & (local.value >= floor) & jnp.isfinite(local.value + gain)
        done = accepted & (gain < _TOLERANCE)
        found = Maximum(
            jnp.where(done, point + step, point),
            jnp.where(done, local.value + gain / 2, local.value),
            local.curvature,
            done,
        )
        damping = jnp.where(accepted, 1.0, state.damping * jnp.where(state.damping > 0.1, 0.5, 0.1))
        return _State(
            jax.tree.map(lambda new, old: jnp.where(accepted, new, old), found, state.best),
            jnp.where(accepted, step, state.step),
            damping,
            state.active & ~done & (damping > 1e-30),
            state.n_steps + 1,
        )

    size, width = start.shape
    unknown = Maximum(
        start, jnp.full(width, -jnp.inf), jnp.zeros((size, size, width)), jnp.zeros(width, bool)
    )
    first = _State(
        unknown,
        jnp.zeros_like(start),
        jnp.ones(width),
        jnp.broadcast_to(wanted, width),
        jnp.array(0),
    )
    return lax.while_loop(lambda s: s.active.any() & (s.n_steps < _MOST_STEPS), advance, first).best
