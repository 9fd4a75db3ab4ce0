"""Sorts the rows of many replicates at once. Columns are shaped (rows, replicates)."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

# Up to this many rows, a row's number takes only the digits of a key below its thirteenth.
_MOST_NUMBERED = 1024


def _network(*columns: Array) -> tuple[Array, ...]:
    """A bitonic network, whose every stage is one vector operation across the replicates."""
    size = len(columns[0])
    masks = []
    for level in range(1, (size - 1).bit_length() + 1):
        masks += [(1 << level) - 1, *(1 << bit for bit in reversed(range(level - 1)))]
    masks += [0] * (len(masks) % 2)  # two stages a turn swap their buffers, and copy nothing
    rows = jnp.arange(size, dtype=jnp.int32)

    def exchange(current: tuple[Array, ...], mask: Array) -> tuple[tuple[Array, ...], None]:
        partner = jnp.where(rows ^ mask < size, rows ^ mask, rows)
        other = [each.at[partner].get(mode="promise_in_bounds") for each in current]
        swap = jnp.where((rows < partner)[:, None], other[0] < current[0], other[0] > current[0])
        return tuple(jnp.where(swap, *pair) for pair in zip(other, current, strict=True)), None

    return lax.scan(exchange, columns, jnp.array(masks, jnp.int32), unroll=2)[0]


def sorted_columns(*columns: Array) -> tuple[Array, ...]:
    """In the order of the first. Keys that agree to twelve digits may count as tied."""
    keys, size = columns[0], len(columns[0])
    if len(columns) == 1 or size > _MOST_NUMBERED or keys.dtype != jnp.float64:
        return _network(*columns)
    # One column sorts more than twice as fast as two, so each key carries the number of its row.
    last_bits, largest = (1 << (size - 1).bit_length()) - 1, np.finfo(float).max
    # A subnormal number would compare as zero, which does no harm among equal keys.
    bits = keys.clip(-largest, largest).view(jnp.int64) & ~last_bits
    (numbered,) = _network((bits | jnp.arange(size)[:, None]).view(jnp.float64))
    order = numbered.view(jnp.int64) & last_bits
    return tuple(jnp.take_along_axis(each, order, 0, mode="clip") for each in columns)
