"""Whether an estimate exists, by the condition of Hamada and Tse.

Moving along a direction never lowers the likelihood if every lower bound's z falls or stays, and
every upper bound's rises or stays. An estimate exists only if no direction does that: that is, if
those constraints positively span the space. At each level, only the earliest upper bound and the
latest lower bound matter.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxcore.data.rows import Reach

_TOLERANCE = 1e-9
_GREEDY_PIVOTS, _MOST_PIVOTS = 40, 2000
_MOST_PAIRED = 16


def _has_full_rank(vectors: Array, free: Array) -> Array:
    """Of the `free` rows. The others are zero."""
    independent, rows = jnp.array(True), list(vectors)
    for wanted in free:
        first = rows.pop(0)
        square = (first * first).sum()
        independent &= ~wanted | (square > _TOLERANCE**2)
        along = first / jnp.maximum(square, _TOLERANCE**2)
        rows = [row - (row * first).sum() * along for row in rows]
    return independent


def _first_largest(values: Array) -> Array:
    """`argmax`, in steps that a CPU can vectorise."""
    return jnp.where(values == values.max(), jnp.arange(len(values), dtype=float), jnp.inf).min()


class _Simplex(NamedTuple):
    table: Array
    values: Array  # of the variables in the basis
    basis: Array  # negative for an artificial variable
    gains: Array
    pivots: Array


def _in_cone(vectors: Array, target: Array) -> Array:
    """Whether `target` is a non-negative mix of the columns: phase one of the simplex method."""
    size, count = vectors.shape
    rows, columns = jnp.arange(size, dtype=float), jnp.arange(count, dtype=float)

    def pivot(state: _Simplex) -> _Simplex:
        table, values, basis, gains, pivots = state
        # Bland's rule, which cannot cycle, takes over from the quicker greedy one.
        entering = _first_largest(jnp.where(pivots < _GREEDY_PIVOTS, gains, gains > _TOLERANCE))
        column = jnp.where(columns == entering, table, 0.0).sum(axis=1)
        ratio = jnp.where(column > _TOLERANCE / 16, values / column, jnp.inf)
        leaving = rows == _first_largest(-jnp.where(ratio <= ratio.min(), basis, count))
        row = jnp.where(leaving[:, None], table, 0.0).sum(axis=0) / (column * leaving).sum()
        return _Simplex(
            jnp.where(leaving[:, None], row, table - column[:, None] * row),
            jnp.where(leaving, ratio, values - column * ratio.min()),
            jnp.where(leaving, entering, basis),
            gains - jnp.where(basis < 0, column, 0.0).sum() * row,
            pivots + 1,
        )

    def improvable(state: _Simplex) -> Array:
        return (state.gains.max() > _TOLERANCE) & (state.pivots < _MOST_PIVOTS)

    table = vectors * jnp.where(target < 0, -1.0, 1.0)[:, None]
    start = _Simplex(table, jnp.abs(target), rows - size, table.sum(axis=0), jnp.zeros(()))
    last = lax.while_loop(improvable, pivot, start)
    left = jnp.where(last.basis < 0, last.values, 0.0).sum()
    return left <= _TOLERANCE * (1 + jnp.abs(target).sum())


def by_simplex(reach: Reach, free: Array) -> Array:
    def constraints(bound: Array) -> Array:
        rows = jnp.stack([-jnp.ones_like(bound), *(-each for each in reach.x), bound])
        return jnp.where(jnp.isfinite(bound)[None], rows, 0.0)

    rising = jnp.eye(len(free))[:, -1:]
    data = jnp.hstack([constraints(reach.earliest_upper), -constraints(reach.latest_lower), rising])
    vectors = jnp.where(free[:, None], data, 0.0)
    return _has_full_rank(vectors, free) & _in_cone(vectors, -vectors.sum(axis=1))


def by_pairs(reach: Reach, free: Array) -> Array:
    """The same for at most one stress, with no search: each pair of bounds limits the slope."""
    # An intercept that is held acts as an exact failure at the origin.
    held = jnp.where(free[0], jnp.inf, 0.0)
    upper, lower = (jnp.append(each, held) for each in reach[:2])
    has_upper, has_lower = jnp.isfinite(upper), jnp.isfinite(lower)
    upper, lower = jnp.where(has_upper, upper, jnp.inf), jnp.where(has_lower, lower, -jnp.inf)
    may_shift = ~(has_upper.any() & has_lower.any())
    if not reach.x:
        return ~may_shift & ~(free[-1] & (lower.max() <= upper.min() + _TOLERANCE))

    x = jnp.append(jnp.where(free[1], reach.x[0], 0.0), 0.0)

    def lies_left(first: Array, second: Array) -> Array:
        rightmost = jnp.where(first, x, -jnp.inf).max()
        return rightmost <= jnp.where(second, x, jnp.inf).min() + _TOLERANCE

    may_tilt = free[1] & (lies_left(has_upper, has_lower) | lies_left(has_lower, has_upper))
    # Sigma may vanish if one line passes below every upper bound, and above every lower one.
    run, rise = (x[:, None] - x[None]).ravel(), (upper[:, None] - lower[None]).ravel() + _TOLERANCE
    slopes = rise / jnp.where(run == 0, 1e-100, run)  # so bounds that cross allow no slope at all
    steepest = jnp.where(run >= 0, slopes, jnp.inf).min()
    has_line = jnp.where(run < 0, slopes, -1e80).max() <= steepest
    return ~may_shift & ~may_tilt & ~(free[-1] & has_line)


def estimate_exists(reaches: Sequence[Reach], free: Array) -> Array:
    reach = jax.tree.map(lambda *columns: jnp.concatenate(columns), *reaches)
    few = not reach.x or (len(reach.x) == 1 and len(reach.x[0]) <= _MOST_PAIRED)
    return (by_pairs if few else by_simplex)(reach, free)
