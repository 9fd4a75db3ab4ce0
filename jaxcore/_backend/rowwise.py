"""Work over the rows of one replicate. A function given here sees one row at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial, reduce
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.arrays import is_jax
from jaxcore._backend.target import is_gpu, is_tuned_cpu

T = TypeVar("T")
_SLAB = 4096  # so many rows' terms stay in a CPU's cache until they are summed
_MOST_STACKED = 4096  # bytes of one replicate; a tile of more would leave that cache
_LEAST_VECTORISED = 4096  # XLA sums fewer numbers than this one at a time
_MOST_FUSED = 8  # XLA computes more terms than this in a pass each, and then copies them
_FEW_ROWS = 4  # these are added one to another, with no pass of their own
_LONGEST_LOOP, _BLOCK = 128, 4
_TILE_WIDTH = ContextVar[int | None]("tile_width", default=None)


def each(function: Callable[..., Any], *columns: Any) -> Any:
    """The columns that `function` makes of the rows."""
    return jax.vmap(function)(*columns)


def _folded_length(length: int, n_terms: int = 1, most: int = 8) -> int:
    """A CPU's tile waits on its cache, so a term's rows are joined in part before it is stored."""
    width = _TILE_WIDTH.get()
    if width is None or not is_tuned_cpu():
        return length
    most = min(most, n_terms * length * width // _LEAST_VECTORISED)
    return length // next((n for n in (8, 4, 2) if n <= most and length % n == 0), 1)


def _folded(column: Array, join: Any, length: int) -> Array:
    return reduce(join, (column[i : i + length] for i in range(0, len(column), length)))


def _joined_alike(terms: list[Array], join: Any, most_bytes: float) -> list[Array]:
    """In one pass, where that is quicker."""
    length = len(terms[0])
    if in_tile() and is_tuned_cpu():
        if length <= _FEW_ROWS:
            return [reduce(join, column) for column in terms]
        if (count := len(terms)) > _MOST_FUSED:
            halves = terms[: count // 2], terms[count // 2 :]
            return [each for half in halves for each in _joined_alike(half, join, most_bytes)]
    if len(terms) > 1 and (step := _folded_length(length, len(terms))) < length:
        terms = [_folded(column, join, step) for column in terms]
    elif len(terms) < 4 or sum(column.nbytes for column in terms) > most_bytes:
        return list(map(join.reduce, terms))
    return list(join.reduce(jnp.stack(terms), axis=1))


def _joined(columns: Any, join: Any, most_bytes: float = np.inf) -> Any:
    terms, tree = jax.tree.flatten(columns)
    found = {
        kind: iter(_joined_alike([c for c in terms if c.dtype == kind], join, most_bytes))
        for kind in dict.fromkeys(column.dtype for column in terms)
    }
    return jax.tree.unflatten(tree, [next(found[column.dtype]) for column in terms])


def total(term: Callable[..., Any], *columns: Any) -> Any:
    """The sum over rows of each number that `term` returns."""
    length = len(jax.tree.leaves(columns)[0])
    if is_gpu():
        return _joined(each(term, *columns), jnp.add)
    if length <= 4 * _SLAB or length % _SLAB:
        return _joined(each(term, *columns), jnp.add, _MOST_STACKED)
    slabs = jax.tree.map(lambda column: column.reshape(-1, _SLAB), columns)
    return jax.tree.map(jnp.sum, lax.map(lambda slab: _joined(each(term, *slab), jnp.add), slabs))


def largest(term: Callable[..., Any], *columns: Any) -> Any:
    return _joined(each(term, *columns), jnp.maximum, 0)


def in_fours(factors: Array) -> Array:
    """A column with the same product. In a CPU's tile it is shorter, which saves logarithms."""
    return _folded(factors, jnp.multiply, _folded_length(len(factors), most=4))


def apart(function: Callable[..., T], *operands: Any) -> T:
    """On a CPU, keeps XLA from fusing `function` with its neighbours. It changes only the speed."""
    if not is_tuned_cpu():
        return function(*operands)
    from jax.experimental.xla_metadata import set_xla_metadata

    found: T = set_xla_metadata(jax.jit(function)(*operands), inlineable="false")
    return found


def _summed_in_place(terms: Array, carried: Array | None) -> Array:
    row = partial(lax.dynamic_index_in_dim, allow_negative_indices=False)
    put = partial(lax.dynamic_update_index_in_dim, allow_negative_indices=False)

    def add(index: Array, sums: Array) -> Array:
        before = row(sums, index - 1)
        found = row(sums, index) + (before if carried is None else before * row(carried, index))
        return jnp.asarray(put(sums, found, index, 0))

    sums: Array = lax.fori_loop(1, len(terms), add, terms)
    return sums


def _summed_in_blocks(terms: Array, carried: Array | None) -> Array:
    """Each turn of a loop is a call to XLA's runtime, so a long loop runs over blocks of rows."""
    if len(terms) <= _LONGEST_LOOP:
        return _summed_in_place(terms, carried)

    def in_blocks(column: Array) -> Array:
        return jnp.pad(column, (0, -len(column) % _BLOCK)).reshape(-1, _BLOCK)

    blocks, factors = in_blocks(terms), None if carried is None else in_blocks(carried)

    def advanced(sums: Array, place: int) -> Array:
        kept = sums if factors is None else sums * factors[:, place, None]
        return jnp.add(kept, blocks[:, place, None])

    totals = reduce(advanced, range(1, _BLOCK), blocks[:, :1])[:, 0]
    through = None if factors is None else reduce(jnp.multiply, factors.T)
    sums = jnp.pad(apart(_summed_in_blocks, totals, through)[:-1], (1, 0))[:, None]
    for place in range(_BLOCK):
        sums = jnp.where(jnp.arange(_BLOCK) >= place, advanced(sums, place), sums)
    return sums.ravel()[: len(terms)]


def running(terms: Array, carried: Array | None = None) -> Array:
    """Running sums, in which each is its term plus `carried` times the sum before."""
    if not is_jax(terms):
        return terms.cumsum()
    if not is_gpu():
        return apart(_summed_in_blocks, terms, carried)
    pairs = terms, jnp.ones_like(terms) if carried is None else carried
    sums: Array = lax.associative_scan(lambda a, b: (a[0] * b[1] + b[0], a[1] * b[1]), pairs)[0]
    return sums


def running_product(factors: Array) -> Array:
    if not is_jax(factors):
        return factors.cumprod()
    return running(jnp.where(jnp.arange(len(factors)) == 0, factors, 0), factors)


def tile_width() -> int:
    return _TILE_WIDTH.get() or 1


def in_tile() -> bool:
    return _TILE_WIDTH.get() is not None


@contextmanager
def tiled(width: int) -> Iterator[None]:
    """While the trace of one replicate is taken, for a tile of `width` replicates."""
    token = _TILE_WIDTH.set(width)
    try:
        yield
    finally:
        _TILE_WIDTH.reset(token)


def take(column: Array, rows: Array) -> Array:
    return column.at[rows].get(mode="clip")


def sums_by(column: Array, groups: Array, like: Array) -> Array:
    """A sum for each row of `like`."""
    return jax.ops.segment_sum(column, groups, len(like), mode="clip")


def sort_rows(*columns: Array) -> tuple[Array, ...]:
    """The columns in the order of the first."""
    return tuple(lax.sort(columns, is_stable=False, num_keys=1))


def previous(column: Array, first: float = 0) -> Array:
    """Each row's predecessor, with `first` before them all."""
    if not is_jax(column):
        return np.append(first, column[:-1])
    rows = jnp.arange(len(column))
    return jnp.where(rows > 0, take(column, rows - 1), first)
