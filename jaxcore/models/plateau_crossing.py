"""The share of units whose rise toward a plateau has passed a limit.

The log of a unit's rise is concave in its two standard normal effects, so those that have failed
lie in a convex region. It is crossed along the direction of its nearest edge, which is exact, and
Gauss and Hermite's rule integrates over the other direction, in which it changes slowly.
"""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.elementary import chance_of, exp, log
from jaxcore.distributions.lognormal import Gaussian
from jaxcore.models.path import Spread

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(13)
_FAR = 37.0  # no normal tail beyond this is a float64
_TO_THE_EDGE, _TO_A_CROSSING = 6, 8  # steps


def log_risen(log_age: Array) -> tuple[Array, Array]:
    """ln(1 - exp(-age)), and its slope in the log of age."""
    age = exp(log_age.clip(-30, 6))
    risen = chance_of(age)
    return log(risen) + jnp.minimum(log_age + 30, 0), age * exp(-age) / risen


def _toward_edge(room: Array, log_age: Array, spread: Spread) -> tuple[Array, Array]:
    """A unit vector, by the iteration of Hasofer and Lind."""

    def gradient(z1: Array) -> tuple[Array, Array, Array]:
        risen, slope = log_risen(log_age + spread.rate * z1)
        by_z1 = spread.cross + spread.rate * slope
        return risen - spread.rate * slope * z1, by_z1, jnp.hypot(by_z1, spread.own)

    def refine(_: Array, z1: Array) -> Array:
        height, by_z1, size = gradient(z1)
        return (z1 + (-by_z1 * (room + height) / size**2).clip(-8, 8)) / 2

    _, by_z1, size = gradient(lax.fori_loop(0, _TO_THE_EDGE, refine, 0 * log_age))
    return by_z1 / size, spread.own / size


def _along_lines(
    room: Array, log_age: Array, spread: Spread, across: tuple[Array, Array]
) -> Callable[[Array], tuple[Array, Array]]:
    """The log of the rise over the limit, and its slope, at a distance along each node's line."""
    first, second, room, log_age = (each[..., None, None] for each in (*across, room, log_age))

    def excess(distance: Array) -> tuple[Array, Array]:
        z1, z2 = first * distance - second * _NODES, second * distance + first * _NODES
        risen, slope = log_risen(log_age + spread.rate * z1)
        value = room + spread.cross * z1 + spread.own * z2 + risen
        return value, (spread.cross + spread.rate * slope) * first + spread.own * second

    return excess


def crossing_tails(room: Array, log_age: Array, spread: Spread) -> tuple[Array, Array]:
    """The shares past the limit and short of it. `room` is the log of the median plateau over the
    limit, and `log_age` that of the median rate times the time."""
    room, log_age = jnp.broadcast_arrays(room, log_age)
    held = lax.stop_gradient((room, log_age, spread))
    across, sides = _toward_edge(*held), np.array([[1.0], [-1.0]])

    def step(excess: Callable[[Array], tuple[Array, Array]], at: Array) -> Array:
        """Newton's, from outside the region, where concavity keeps it from overshooting."""
        value, slope = excess(at)
        moved = jnp.where(
            slope * sides > 0, at - value / slope, jnp.where(value < 0, sides * _FAR, at)
        )
        return moved.clip(-_FAR, _FAR)

    searched, exact = _along_lines(*held, across), _along_lines(room, log_age, spread, across)
    start = jnp.broadcast_to(-sides * _FAR, (*room.shape, 2, _NODES.size))
    found = lax.fori_loop(0, _TO_A_CROSSING, lambda _, at: step(searched, at), start)
    # Two more steps give the crossings their first two derivatives.
    ends = step(exact, step(exact, found))
    is_met = (searched(found)[0] > -1e-3).all(axis=-2)
    (below, above), entry = Gaussian().tails(ends), ends[..., 0, :]
    inside = jnp.where(
        entry > 0, above[..., 0, :] - above[..., 1, :], below[..., 1, :] - below[..., 0, :]
    )
    outside = below[..., 0, :] + above[..., 1, :]
    weights = _WEIGHTS / _WEIGHTS.sum()
    past = (weights * jnp.where(is_met & (inside > 0), inside, 0.0)).sum(axis=-1)
    return past, (weights * jnp.where(is_met & (inside > 0), outside, 1.0)).sum(axis=-1)
