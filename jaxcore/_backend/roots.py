"""Where a rising function crosses zero, for each element of an array."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

WithSlope = Callable[[Array], tuple[Array, Array]]
# Newton's last step is still taken from a value this small, which squares the error.
_TOLERANCE = 1e-7
_MOST_STEPS = 80
_FIRST_REACH, _FARTHEST = 4.0, 1e9


class _Search(NamedTuple):
    at: Array
    low: Array
    high: Array
    reach: Array  # the longest step allowed, which doubles whenever it is used
    found: Array
    active: Array


def with_slope(function: Callable[[Array], Array]) -> WithSlope:
    return lambda at: jax.jvp(function, (at,), (jnp.ones_like(at),))


def search(
    function: WithSlope, start: Array, low: Array | float = -jnp.inf, high: Array | float = jnp.inf
) -> tuple[Array, Array]:
    """Newton's method, kept inside a bracket. Returns where it stopped, and whether at a root.

    The function's values must be on a scale where 1 is a large change.
    """

    def advance(state: tuple[_Search, Array]) -> tuple[_Search, Array]:
        last, count = state
        value, slope = function(last.at)
        low = jnp.where(value < 0, last.at, last.low)
        high = jnp.where(value > 0, last.at, last.high)
        usable = jnp.isfinite(value) & (slope > 0) & jnp.isfinite(slope)
        step = jnp.where(usable, -value / slope, -jnp.sign(value) * jnp.inf)
        moved = last.at + step.clip(-last.reach, last.reach)
        close = usable & (jnp.abs(value) < _TOLERANCE)
        moved = jnp.where(close | ((moved > low) & (moved < high)), moved, (low + high) / 2)
        closed = high - low < 1e-15 * jnp.minimum(jnp.abs(low), jnp.abs(high))
        reach = jnp.where(jnp.abs(step) > last.reach, 2 * last.reach, last.reach)
        guided = jnp.isfinite(value) | jnp.isfinite(last.low) | jnp.isfinite(last.high)
        going = ~(close | closed) & jnp.isfinite(moved) & guided & (reach < _FARTHEST)
        new = _Search(moved, low, high, reach, close | closed, going)
        return jax.tree.map(lambda a, b: jnp.where(last.active, a, b), new, last), count + 1

    start, low, high, reach = (
        jnp.broadcast_to(each, start.shape).astype(float)
        for each in (start, low, high, _FIRST_REACH)
    )
    first = _Search(start, low, high, reach, jnp.zeros(start.shape, bool), jnp.isfinite(start))
    last, _ = lax.while_loop(
        lambda state: state[0].active.any() & (state[1] < _MOST_STEPS),
        advance,
        (first, jnp.array(0)),
    )
    return last.at, last.found


def differentiable_root(function: Callable[[Array], Array], root: Array) -> Array:
    """Gives a `root`, found with its inputs held, the derivatives that `function` implies."""
    return jnp.asarray(
        lax.custom_root(
            function, root, lambda _, at: at, lambda slope, by: by / slope(jnp.ones_like(by))
        )
    )
