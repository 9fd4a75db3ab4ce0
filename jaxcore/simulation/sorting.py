"""Sorting and running sums down the rows of a batch, where XLA's own are slow on a CPU."""

import jax.numpy as jnp
from jax import Array, lax


def sort_rows(values: Array) -> Array:
    return sort_rows_with(values)[0]


def sort_rows_with(values: Array, *carried: Array) -> tuple[Array, ...]:
    """Sort each column by a bitonic network, whose every stage is one vector operation."""
    size = values.shape[0]
    masks = []
    for level in range(1, (size - 1).bit_length() + 1):
        masks += [(1 << level) - 1, *(1 << bit for bit in reversed(range(level - 1)))]
    rows = jnp.arange(size, dtype=jnp.int32)

    def exchange(current: tuple[Array, ...], mask: Array) -> tuple[tuple[Array, ...], None]:
        partner = jnp.where(rows ^ mask < size, rows ^ mask, rows)
        other = [each.at[partner].get(mode="promise_in_bounds") for each in current]
        swap = jnp.where((rows < partner)[:, None], other[0] < current[0], other[0] > current[0])
        return tuple(jnp.where(swap, *pair) for pair in zip(other, current, strict=True)), None

    return lax.scan(exchange, (values, *carried), jnp.array(masks, jnp.int32))[0]


def cumulative_sum(values: Array) -> Array:
    def add(total: Array, row: Array) -> tuple[Array, Array]:
        return total + row, total + row

    sums: Array = lax.platform_dependent(
        values,
        cpu=lambda terms: lax.scan(add, jnp.zeros_like(terms[0]), terms)[1],
        default=lambda terms: jnp.cumsum(terms, axis=0),
    )
    return sums
