"""Damped Newton steps on one small problem."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxcore._backend.arrays import Floats, Index
from jaxcore._backend.batching import uneven_while_loop
from jaxcore._backend.compilation import once
from jaxcore._backend.derivatives import ValueGradHessian

MOST_STEPS = 300
# Twice the gain that the last step promises. That step is still taken, which squares the error.
TOLERANCE = 1e-8
_LONGEST_STRETCH = 8
_FEW = 3


class KernelMaximum(NamedTuple):
    """Where Newton's method stopped, inside a kernel."""

    params: Array  # (parameters,)
    value: Array  # ()
    curvature: Array  # (parameters, parameters): minus the Hessian
    converged: Array  # ()


class Maximum(NamedTuple):
    """The same, on the host."""

    params: Floats
    value: float
    curvature: Floats
    converged: bool


def solve(matrix: Array, right: Array, free: Array) -> Array:
    """Solve for each column of `right`, with the unknowns that are not `free` held at zero.

    The pivots are made positive, so a step goes uphill even where the function is not concave.
    Plain elimination also lowers for every backend, with no call to a linear algebra library.
    """
    size, rows = len(matrix), jnp.arange(len(matrix))[:, None]
    matrix = jnp.where(free[:, None] & free[None], matrix, jnp.eye(size))

    def eliminate(index: Index, table: Array) -> Array:
        floor = 1e-14 * jnp.abs(matrix[index, index]) + 1e-200
        row = (table[index] / jnp.maximum(jnp.abs(table[index, index]), floor))[None]
        return jnp.where(rows == index, row, table - table[:, index][:, None] * row)

    table = jnp.concatenate([matrix, jnp.where(free[:, None], right, 0.0)], axis=1)
    if size > _FEW:
        reduced: Array = lax.fori_loop(0, size, eliminate, table)
        return reduced[:, size:]
    for index in range(size):
        table = eliminate(index, table)
    return table[:, size:]


def among(free: Array) -> Callable[[ValueGradHessian], Array]:
    """Newton's step in the `free` coordinates."""
    return lambda local: jnp.where(
        free, solve(local.curvature, local.gradient[:, None], free)[:, 0], 0.0
    )


def _stretch(gain: Array, growth: Array, n_logs: Array) -> Array:
    """How far to take a step that would multiply the last coordinate by 1 + `growth`.

    A parabola fits a logarithm badly, and alone would at most double that coordinate at each step.
    """
    parabolic = 1 - jnp.minimum(n_logs * growth**2 / jnp.maximum(gain, 1e-300), 1)
    root = jnp.sqrt(jnp.maximum((1 - growth) ** 2 + 4 * parabolic * growth, 0))
    return jnp.where(n_logs > 0, 2 / jnp.maximum(1 - growth + root, 2 / _LONGEST_STRETCH), 1.0)


class _State(NamedTuple):
    best: KernelMaximum
    step: Array
    damping: Array
    active: Array
    n_steps: Array


def maximize(
    function: Callable[[Array], ValueGradHessian],
    start: Array,
    step_of: Callable[[ValueGradHessian], Array],
    wanted: Array | bool,
    most_steps: int = MOST_STEPS,
    n_logs: Array | None = None,
    tolerance: float = TOLERANCE,
    noise: float = 0.0,
    may_wander: bool = False,
) -> KernelMaximum:
    """Newton's method from `start`. If it is not `wanted`, do nothing.

    It is quicker if told that `function` holds `n_logs` times the log of the last coordinate.
    A step may lose as much as the `noise` in the function's value. Only where `function`
    is concave is it known that no search `may_wander`, and take far more steps than the rest.
    """

    def advance(state: _State) -> _State:
        params = state.best.params + state.damping * state.step
        local = function(params)
        step = once(step_of(local))
        gain = jnp.where(step != 0, step * local.gradient, 0.0).sum()
        if n_logs is not None:
            step *= _stretch(gain, step[-1] / params[-1], n_logs)
        floor = state.best.value - 1e-12 * (1 + jnp.abs(state.best.value)) - noise
        accepted = (local.value >= floor) & jnp.isfinite(local.value + gain)
        done = accepted & (gain < tolerance)
        found = KernelMaximum(
            jnp.where(done, params + step, params),
            jnp.where(done, local.value + gain / 2, local.value),
            local.curvature,
            done,
        )
        damping = jnp.where(accepted, 1.0, state.damping * jnp.where(state.damping > 0.1, 0.5, 0.1))
        return _State(
            jax.tree.map(lambda new, old: jnp.where(accepted, new, old), found, state.best),
            jnp.where(accepted, step, state.step),
            damping,
            ~done & (damping > 1e-30) & (state.n_steps < most_steps),
            state.n_steps + 1,
        )

    unknown = KernelMaximum(
        start,
        jnp.full((), -jnp.inf, float),
        jnp.zeros((len(start), *start.shape)),
        jnp.array(False),
    )
    first = _State(unknown, jnp.zeros_like(start), jnp.ones(()), jnp.asarray(wanted), jnp.array(1))
    loop = uneven_while_loop if may_wander else lax.while_loop
    return loop(lambda state: state.active, advance, first).best
