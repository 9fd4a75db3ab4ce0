"""Copies of one model, each with parameters of its own: groups of units, or modes of failure."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import kernel_input, static
from jaxcore._backend.derivatives import ValueGradHessian
from jaxcore.data.rows import IntervalCensored, Points, Rows
from jaxcore.models.base import Columns, LifeModel, Params

Block = TypeVar("Block", Points, IntervalCensored)


def kept(blocks: tuple[Block, ...], keeps: Callable[[Array], Array | bool]) -> tuple[Block, ...]:
    """The rows whose last column `keeps` accepts, without that column."""
    return tuple(
        block._replace(x=block.x[:-1], units=block.units * keeps(block.x[-1])) for block in blocks
    )


@kernel_input
class Parts(LifeModel):
    """The likelihood is a sum over the parts. A row's last column is the number of its own."""

    model: LifeModel
    count: int = static()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"{part}.{name}" for part in range(self.count) for name in self.model.names)

    def each(self, params: Params, function: Callable[[Params], Any]) -> Any:
        """What `function` gives for each part's parameters, along a new first axis."""
        stacked = {
            name: jnp.stack([params[f"{part}.{name}"] for part in range(self.count)])
            for name in self.model.names
        }
        return jax.vmap(function)(stacked)

    def rows_of(self, rows: Rows, part: Array) -> Rows:
        """What one part sees."""
        raise NotImplementedError

    @property
    def effort(self) -> float:
        return 1.5 * self.count * self.model.effort

    @property
    def may_never_fail(self) -> bool:
        return self.model.may_never_fail

    @property
    def is_concave(self) -> bool:
        return self.model.is_concave

    def penalty(self, params: Params) -> Array:
        return jnp.sum(self.each(params, self.model.penalty))

    def log_reference_density(self, params: Params) -> Array:
        return jnp.sum(self.each(params, self.model.log_reference_density))

    def local(self, rows: Rows, vector: Array) -> ValueGradHessian:
        """Part by part, since no term holds the parameters of two."""
        value, gradient, curvature = lax.map(
            lambda each: self.model.local(self.rows_of(rows, each[0]), each[1]),
            (jnp.arange(self.count), vector.reshape(self.count, -1)),
        )
        blocks = jnp.eye(self.count)[:, None, :, None] * curvature[:, :, None, :]
        return ValueGradHessian(value.sum(), gradient.ravel(), blocks.reshape(len(vector), -1))

    def may_have_maximum(self, rows: Rows, free: Array) -> Array:
        own = free[: len(self.model.names)]
        found: Array = lax.map(
            lambda part: self.model.may_have_maximum(self.rows_of(rows, part), own),
            jnp.arange(self.count),
        )
        return found.all()


@kernel_input
class ByGroup(Parts):
    """Each unit follows the model of its own group."""

    def _of_own(self, params: Params, x: Columns, function: Callable[..., Any], at: Array) -> Any:
        """`function` is a method of the model, and `at` its column."""
        shape = jnp.shape(at)

        def one_unit(at: Array, *x: Array) -> Any:
            group = x[-1].astype(jnp.int32)
            own = {name: rowwise.take(column, group) for name, column in stacked.items()}
            return function(own, at, x[:-1])

        stacked = self.each(params, lambda own: own)
        columns = (jnp.broadcast_to(each, shape).ravel() for each in (at, *x))
        return jax.tree.map(lambda each: each.reshape(shape), rowwise.each(one_unit, *columns))

    def log_sf(self, params: Params, t: Array, x: Columns) -> Array:
        return jnp.asarray(self._of_own(params, x, self.model.log_sf, t))

    def log_pdf(self, params: Params, t: Array, x: Columns) -> Array:
        return jnp.asarray(self._of_own(params, x, self.model.log_pdf, t))

    def log_tails(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        below, above = self._of_own(params, x, self.model.log_tails, t)
        return below, above

    def time_at(self, params: Params, cumulative_hazard: Array, x: Columns) -> Array:
        return jnp.asarray(self._of_own(params, x, self.model.time_at, cumulative_hazard))

    def rows_of(self, rows: Rows, part: Array) -> Rows:
        def own(blocks: tuple[Block, ...]) -> tuple[Block, ...]:
            return kept(blocks, lambda group: group == part)

        return replace(
            rows,
            failures=own(rows.failures),
            survivors=own(rows.survivors),
            cells=own(rows.cells),
            left_truncated=own(rows.left_truncated),
            reach=(),
        )
