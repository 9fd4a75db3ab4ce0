"""Sorts the rows of one replicate."""

import jax.numpy as jnp
from jax import Array, custom_batching, lax


@custom_batching.custom_vmap
def sort_rows(*columns: Array) -> tuple[Array, ...]:
    """The columns in the order of the first."""
    return tuple(lax.sort(columns, num_keys=1))


@sort_rows.def_vmap
def _network(width: int, batched: list[bool], *columns: Array) -> tuple[object, object]:
    """A bitonic network, whose every stage is one vector operation across the replicates.

    It is batched by hand because `vmap` of a sort is several times slower (`make bench`, batching).
    """
    size = columns[0].shape[-1]
    masks = []
    for level in range(1, (size - 1).bit_length() + 1):
        masks += [(1 << level) - 1, *(1 << bit for bit in reversed(range(level - 1)))]
    rows = jnp.arange(size, dtype=jnp.int32)

    def exchange(current: tuple[Array, ...], mask: Array) -> tuple[tuple[Array, ...], None]:
        partner = jnp.where(rows ^ mask < size, rows ^ mask, rows)
        other = [each.at[partner].get(mode="promise_in_bounds") for each in current]
        swap = jnp.where((rows < partner)[:, None], other[0] < current[0], other[0] > current[0])
        return tuple(jnp.where(swap, *pair) for pair in zip(other, current, strict=True)), None

    start = tuple(jnp.broadcast_to(column, (width, size)).T for column in columns)
    ordered = lax.scan(exchange, start, jnp.array(masks, jnp.int32))[0]
    return tuple(column.T for column in ordered), (True,) * len(columns)
