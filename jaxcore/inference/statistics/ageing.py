"""Tests of the exponential law against "new better than used"."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.arrays import Floats, Operand
from jaxcore._backend.target import is_gpu
from jaxcore.inference.statistics.fitted import Fitted

# A sum of two times that is this close to a third equals it, whatever the unit of time.
_EQUAL = 1e-12
_CACHED = 1 << 14  # numbers


def _weights(position: Operand) -> Operand:
    return position**2 / 2 - position + 1 / 3


def kim_nbu(fitted: Fitted) -> Array:
    spacings = fitted.spacings
    weights = _weights(jnp.arange(1, len(spacings) + 1) / fitted.n_units).astype(spacings.dtype)
    return jnp.divide(*fitted.total(lambda _, d, weight: (weight * d, d), spacings, weights))


def _chances_above(weights: Floats, values: Floats) -> Floats:
    """`weights` rise. Row i becomes the chance for the run of weights that starts there."""
    gaps = weights[:, None] - values
    over, under, chance = np.maximum(gaps, 0), np.maximum(-gaps, 0), (gaps > 0).astype(float)
    first, last = weights.searchsorted([values.min(), values.max()], "right").tolist()
    for distance in range(1, weights.size):
        # A run that lies wholly on one side of a value keeps its chance of 0 or 1.
        start, end = max(first - distance, 0), min(last, weights.size - distance)
        above, below = over[start + distance : end + distance], under[start:end]
        mixed = above * chance[start + 1 : end + 1] + below * chance[start:end]
        chance[start:end] = mixed / (above + below)
    return np.asarray(chance[0])


def _in_blocks(weights: Floats, values: Floats) -> Floats:
    blocks = np.array_split(values, -(-values.size // max(1, _CACHED // weights.size)))
    return np.concatenate([_chances_above(weights, each) for each in blocks])


def kim_nbu_tails(n_units: int) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    """The exact lower and upper tail probabilities, each accurate far into its own tail.

    Every step of the recursion is a convex mix, so nothing cancels.
    """
    falling = _weights(np.arange(1, n_units + 1) / n_units)
    return (
        lambda values: _in_blocks(-falling, -values),
        lambda values: _in_blocks(falling[::-1], values),
    )


def _count_at_most(ordered: Array, values: Array) -> Array:
    """A binary search. `ordered` ends in infinity and has a power of two rows."""
    count = jnp.zeros(values.shape, jnp.int32)
    step = len(ordered) // 2
    while step:
        probe = ordered.at[count + (step - 1)].get(mode="promise_in_bounds")
        count += jnp.where(probe <= values, step, 0).astype(jnp.int32)
        step //= 2
    return count


def pairings(n_rows: int) -> int:
    """The distances between rows that a GPU takes at once. Up to 256 rows, that is all of them."""
    return min(n_rows // 2, 128)


def hollander_proschan(fitted: Fitted) -> Array:
    n = fitted.n_units.astype(jnp.int32)
    times = jnp.where(fitted.failures > 0, fitted.cumulative_hazards, jnp.inf)
    rows = jnp.arange(len(times), dtype=jnp.int32)
    spare = (1 << len(times).bit_length()) - len(times)
    ordered = jnp.pad(times, (0, spare), constant_values=jnp.inf)
    # Continuous draws, the only ones in float32, have no ties to count.
    margins = (1 - _EQUAL, 1 + _EQUAL) if times.dtype == jnp.float64 else (1.0,)

    def triples(distance: Array) -> Array:
        # Pairing each row with the one `distance` on, round the circle, meets every pair once.
        partner = (rows + distance) % n
        counted = rows < jnp.where(2 * distance == n, distance, n * (2 * distance < n))
        sums = times + times[partner]
        # The longer of the pair is never its own third, however short the other is.
        rank = jnp.maximum(rows, partner) + 1
        longer = sum(n - jnp.maximum(_count_at_most(ordered, sums * m), rank) for m in margins)
        return jnp.where(counted, longer, 0).sum().astype(float)

    at_once = pairings(len(times)) if is_gpu() else 1

    def add_pairs(turn: Array, total: Array) -> Array:
        return total + jax.vmap(triples)(turn * at_once + 1 + rows[:at_once]).sum()

    count: Array = (
        add_pairs(jnp.int32(0), jnp.zeros(()))
        if 2 * at_once >= len(times)
        else lax.fori_loop(jnp.int32(0), -(-(n // 2) // at_once), add_pairs, jnp.zeros(()))
    )
    size = n.astype(float)
    return jnp.multiply(count / len(margins), 2 / (size * (size - 1) * (size - 2)))
