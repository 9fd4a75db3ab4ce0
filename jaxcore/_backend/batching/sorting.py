"""Sorts the rows of many replicates at once. Columns are shaped (rows, replicates)."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend import rowwise
from jaxcore._backend.target import is_gpu

# Up to this many rows, a row's number takes only the digits of a key below its thirteenth.
_MOST_NUMBERED = 1024


def _stages(columns: tuple[Array, ...], masks: Array) -> tuple[Array, ...]:
    """At each, a row is put in order with the one whose number differs from its own by the mask."""
    rows = jnp.arange(len(columns[0]), dtype=jnp.int32)
    for mask in masks:
        partner = jnp.where(rows ^ mask < len(rows), rows ^ mask, rows)
        others = [each.at[partner].get(mode="promise_in_bounds") for each in columns]
        is_first = jnp.expand_dims(rows < partner, range(1, columns[0].ndim))
        # In this form a CPU finds its own minimum and maximum, which is twice as fast.
        less, more = others[0] < columns[0], others[0] > columns[0]
        columns = tuple(
            jnp.where(is_first, jnp.where(less, *pair), jnp.where(more, *pair))
            for pair in zip(others, columns, strict=True)
        )
    return columns


def _exchanged(columns: tuple[Array, ...], masks: list[int]) -> tuple[Array, ...]:
    # Two stages fuse into one pass. Two passes a turn swap their buffers, and copy nothing.
    twos = jnp.array(masks + [0] * (len(masks) % 2), jnp.int32).reshape(-1, 2)
    return lax.scan(lambda *both: (rowwise.apart(_stages, *both), None), columns, twos, unroll=2)[0]


def _halvings(n_bits: int) -> list[int]:
    return [1 << bit for bit in reversed(range(n_bits))]


def merged(column: Array) -> Array:
    """Sorts a column that falls and then rises, which needs only the last part of the network."""
    if is_gpu():  # its own sort is one launch
        return jnp.sort(column, stable=False)
    return _exchanged((column,), _halvings((len(column) - 1).bit_length()))[0]


def _network(*columns: Array) -> tuple[Array, ...]:
    """A bitonic network, whose every stage is one vector operation across the replicates."""
    levels = range((len(columns[0]) - 1).bit_length())
    return _exchanged(columns, [mask for n in levels for mask in ((2 << n) - 1, *_halvings(n))])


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
