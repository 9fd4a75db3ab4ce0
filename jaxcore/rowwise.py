"""Work over the rows of one replicate. A function given here sees one row at a time.

On plain columns `vmap` puts the replicates first, which leaves a CPU's vector units idle when the
rows are few. `each` is a primitive whose one purpose is to have `vmap` put them last.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, custom_batching, lax
from jax.extend.core import Jaxpr, Primitive
from jax.interpreters import ad, batching, mlir

from jaxcore.arrays import Operand, numpy_for

Axes = Sequence[int | None]
_LONGEST_LOOP = 64
_PARALLEL = ContextVar("parallel", default=False)


def _one_row(jaxpr: Jaxpr, *operands: Array) -> tuple[Array, ...]:
    shared = len(jaxpr.constvars)
    return tuple(jax.core.eval_jaxpr(jaxpr, operands[:shared], *operands[shared:]))


def _over_rows(*operands: Array, jaxpr: Jaxpr, row: Callable[..., Any] | None = None) -> Any:
    axes = (None,) * len(jaxpr.constvars) + (0,) * len(jaxpr.invars)
    return jax.vmap(row or partial(_one_row, jaxpr), axes)(*operands)


def _replicates_last(operands: Sequence[Array], axes: Axes, jaxpr: Jaxpr) -> tuple[Any, Axes]:
    operands, axes = list(operands), list(axes)
    for index in range(len(jaxpr.constvars), len(operands)):
        if (axis := axes[index]) is not None:
            operands[index], axes[index] = jnp.moveaxis(operands[index], axis, 1), 0
    # What is the same in every replicate is computed once.
    inputs = zip([*jaxpr.constvars, *jaxpr.invars], axes, strict=True)
    varying = {id(variable) for variable, axis in inputs if axis is not None}
    for equation in jaxpr.eqns:
        if varying.intersection(map(id, equation.invars)):
            varying.update(map(id, equation.outvars))
    found = tuple(0 if id(variable) in varying else None for variable in jaxpr.outvars)
    row = jax.vmap(partial(_one_row, jaxpr), tuple(axes), found)
    return _over_rows(*operands, jaxpr=jaxpr, row=row), [
        axis if axis is None else 1 for axis in found
    ]


_EACH = Primitive("each_row")
_EACH.multiple_results = True
_EACH.def_abstract_eval(
    lambda *operands, jaxpr: [
        jax.core.ShapedArray(operands[-1].shape, variable.aval.dtype) for variable in jaxpr.outvars
    ]
)
mlir.register_lowering(_EACH, mlir.lower_fun(_over_rows))
batching.primitive_batchers[_EACH] = _replicates_last
ad.primitive_jvps[_EACH] = lambda at, by, jaxpr: jax.jvp(
    partial(_over_rows, jaxpr=jaxpr), tuple(at), tuple(map(ad.instantiate_zeros, by))
)


def each(function: Callable[..., Any], *columns: Any) -> Any:
    """The columns that `function` makes of the rows."""
    row = jax.tree.map(lambda column: jax.ShapeDtypeStruct((), column.dtype), columns)
    traced, shape = jax.make_jaxpr(function, return_shape=True)(*row)
    found = _EACH.bind(*traced.consts, *jax.tree.leaves(columns), jaxpr=traced.jaxpr)
    return jax.tree.unflatten(jax.tree.structure(shape), found)


def total(term: Callable[..., Any], *columns: Any) -> Any:
    """The sum over rows of each number that `term` returns."""
    return jax.tree.map(jnp.sum, each(term, *columns))


def largest(term: Callable[..., Any], *columns: Any) -> Any:
    return jax.tree.map(jnp.max, each(term, *columns))


def _looped(terms: Array, carried: Array | None) -> Array:
    def add(before: Array, row: tuple[Array, Array | None]) -> tuple[Array, Array]:
        after = row[0] + (before if row[1] is None else before * row[1])
        return after, after

    return lax.scan(add, jnp.zeros_like(terms[0]), (terms, carried))[1]


def _in_blocks(terms: Array, carried: Array | None) -> Array:
    """All blocks of rows are summed side by side, so the loops are as short as a block."""
    size, rest = len(terms), terms.shape[1:]
    length = next(n for n in range(math.isqrt(size), 0, -1) if size % n == 0)
    if size <= _LONGEST_LOOP or length < 4:
        return _looped(terms, carried)
    blocks, ones = terms.reshape(-1, length, *rest), [1] * len(rest)
    if carried is None:
        within, kept = _looped(blocks.swapaxes(0, 1), None), None
    else:
        factors = carried.reshape(-1, length, *ones).swapaxes(0, 1)
        within, kept = _looped(blocks.swapaxes(0, 1), factors), jnp.cumprod(factors, axis=0)
    ends = _looped(within[-1], None if kept is None else kept[-1])
    before = jnp.concatenate([jnp.zeros_like(ends[:1]), ends[:-1]])[None]
    return (
        (within + (before if kept is None else before * kept)).swapaxes(0, 1).reshape(terms.shape)
    )


def running(terms: Operand, carried: Operand = None) -> Operand:
    """Running sums, in which each is its term plus `carried` times the sum before."""
    if numpy_for(terms) is not jnp:
        return terms.cumsum()
    if not is_parallel():
        return rearranging(_in_blocks)(terms, carried)
    pairs = terms, jnp.ones_like(terms) if carried is None else carried
    return lax.associative_scan(lambda a, b: (a[0] * b[1] + b[0], a[1] * b[1]), pairs)[0]


def is_parallel() -> bool:
    return _PARALLEL.get()


@contextmanager
def scanning(parallel: bool) -> Iterator[None]:
    """While a kernel is traced: a loop over rows suits a CPU, and a parallel scan a GPU."""
    token = _PARALLEL.set(parallel)
    try:
        yield
    finally:
        _PARALLEL.reset(token)


def rearranging(function: Callable[..., Array]) -> Callable[..., Array]:
    """For a function that moves the rows of its first argument, whatever axes follow them."""
    wrapped = custom_batching.custom_vmap(function)
    wrapped.def_vmap(lambda width, batched, column, *rest: (function(column.T, *rest).T, True))
    return wrapped


@rearranging
def take(column: Array, rows: Array) -> Array:
    """`rows` must be the same in every replicate."""
    return column.at[rows].get(mode="clip")


@rearranging
def sums_by(column: Array, groups: Array, like: Array) -> Array:
    """A sum for each row of `like`. `groups` must be the same in every replicate."""
    return jax.ops.segment_sum(column, groups, len(like), mode="clip")


@rearranging
def _shifted(column: Array) -> Array:
    return jnp.concatenate([jnp.zeros_like(column[:1]), column[:-1]])


def previous(column: Operand) -> Operand:
    """Each row's predecessor, with zero before the first."""
    return _shifted(column) if numpy_for(column) is jnp else np.append(0, column[:-1])
