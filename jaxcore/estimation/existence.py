"""Whether an estimate exists, by the condition of Hamada and Tse.

Moving along a direction never lowers the likelihood if every lower bound's z falls or stays, and
every upper bound's rises or stays. An estimate exists only if no direction does that: that is, if
those constraints positively span the space. At each level, only the earliest upper bound and the
latest lower bound matter.
"""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxcore.data.rows import Reach

_TOLERANCE = 1e-9
_GREEDY_PIVOTS, _MOST_PIVOTS = 40, 2000


def _has_full_rank(vectors: Array) -> Array:
    independent = jnp.array(True)
    for index in range(len(vectors)):
        length = jnp.linalg.norm(vectors[index])
        independent &= length > _TOLERANCE
        unit = (vectors[index] / jnp.maximum(length, _TOLERANCE))[None]
        vectors -= (vectors * unit).sum(axis=1, keepdims=True) * unit
    return independent


def _in_cone(vectors: Array, target: Array) -> Array:
    """Whether `target` is a non-negative mix of the columns: phase one of the simplex method."""
    size, count = vectors.shape
    sign = jnp.where(target < 0, -1.0, 1.0)[:, None]
    rows = jnp.arange(size)

    def gains(table: Array, basis: Array) -> Array:
        return jnp.where((basis < 0)[:, None], table, 0.0).sum(axis=0)

    def pivot(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        table, basis, pivots = state
        gain = gains(table, basis)[:count]
        # Bland's rule, which cannot cycle, takes over from the quicker greedy one.
        entering = jnp.argmax(jnp.where(pivots < _GREEDY_PIVOTS, gain, gain > _TOLERANCE))
        column = table[:, entering]
        ratio = jnp.where(column > _TOLERANCE / 16, table[:, count] / column, jnp.inf)
        leaving = jnp.argmin(jnp.where(ratio <= ratio.min(), basis, count))
        row = (table[leaving] / column[leaving])[None]
        table = jnp.where((rows == leaving)[:, None], row, table - column[:, None] * row)
        return table, jnp.where(rows == leaving, entering, basis), pivots + 1

    def improvable(state: tuple[Array, Array, Array]) -> Array:
        gain = gains(state[0], state[1])
        return (gain[:count].max() > _TOLERANCE) & (state[2] < _MOST_PIVOTS)

    start = jnp.concatenate([vectors, target[:, None]], axis=1) * sign, rows - size, jnp.array(0)
    table, basis, _ = lax.while_loop(improvable, pivot, start)
    return gains(table, basis)[count] <= _TOLERANCE * (1 + jnp.abs(target).sum())


def estimate_exists(reaches: Sequence[Reach], free: Array) -> Array:
    reach = jax.tree.map(lambda *columns: jnp.concatenate(columns), *reaches)

    def constraints(bound: Array) -> Array:
        rows = jnp.stack([-jnp.ones_like(bound), *(-each for each in reach.x), bound])
        return jnp.where(jnp.isfinite(bound)[None], rows, 0.0)

    axes = jnp.eye(len(free))
    held = jnp.where(free[None], 0.0, axes)
    data = jnp.concatenate(
        [constraints(reach.earliest_upper), -constraints(reach.latest_lower), axes[:, -1:]], 1
    )
    vectors = jnp.concatenate([jnp.where(free[:, None], data, 0.0), held, -held], axis=1)
    return _has_full_rank(vectors) & _in_cone(vectors, -vectors.sum(axis=1))
