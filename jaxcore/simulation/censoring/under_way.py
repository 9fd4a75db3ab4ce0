"""Tests that are under way: as they stand at a look, and carried on from what has been seen."""

from dataclasses import replace
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.arrays import Leaf, kernel_input
from jaxcore._backend.rowwise import take
from jaxcore.data.rows import Points, Reach, Rows, Size
from jaxcore.simulation.censoring.draws import Draws
from jaxcore.simulation.censoring.truths import Model, Truth
from jaxcore.simulation.censoring.wrappers import Wrapper


@kernel_input
class AtLook(Wrapper):
    """What is known at one look. Its reading is each group's last column, which is then dropped.

    The whole test is drawn, so one seed gives the same lives at every look. A group that has not
    been inspected yet has minus infinity.
    """

    @property
    def size(self) -> Size:
        inner = self.inner.size
        return Size(inner.failures, inner.points + inner.cells, inner.cells, effort=inner.effort)

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        rows, later = self.inner(truth, draws), []

        def running(time: Array, units: Array, x: tuple[Array, ...]) -> Points:
            is_seen = jnp.isfinite(time := jnp.minimum(time, x[-1]))
            return Points(jnp.where(is_seen, time, 0.0), units * is_seen, x[:-1])

        def found(block: Any, time: Array) -> Any:
            later.append(running(time, block.units * (time > block.x[-1]), block.x))
            return block._replace(units=block.units * (time <= block.x[-1]), x=block.x[:-1])

        def reach(block: Reach) -> Reach:
            upper, lower, (*x, look) = block.earliest_upper, block.latest_lower, block.x
            is_seen = (lower < jnp.inf) & (look > -jnp.inf)
            lower = jnp.where(is_seen, jnp.minimum(lower, look), jnp.inf)
            return Reach(jnp.where(upper <= look, upper, jnp.inf), lower, tuple(x))

        failures = tuple(found(block, block.time) for block in rows.failures)
        cells = tuple(found(block, block.upper) for block in rows.cells)
        survivors = *(running(each.time, each.units, each.x) for each in rows.survivors), *later
        return Rows(rows.time_transform, failures, survivors, cells, tuple(map(reach, rows.reach)))


@kernel_input
class Continued(Wrapper):
    """The inner scheme runs the survivors on from their ages, and `past` has all the other rows.

    Each replicate takes its truth from a column of `plausible`.
    """

    past: Rows
    plausible: Leaf  # (parameters, draws)

    @property
    def size(self) -> Size:
        inner, past = self.inner.size, self.past
        return Size(
            inner.failures + sum(len(each.units) for each in past.failures),
            inner.survivors + sum(len(each.units) for each in past.censored),
            inner.cells + sum(len(each.units) for each in past.cells),
            effort=inner.effort,
        )

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        assert isinstance(truth, Model)
        column = (draws.replicate % self.plausible.shape[1]).astype(jnp.int32)
        params = jnp.stack([take(each, column) for each in self.plausible])
        rows, past = self.inner(replace(truth, params=params), draws), self.past
        # The survivors were watched until now, so they did not enter late.
        return Rows(
            rows.time_transform,
            past.failures + tuple(each._replace(entry=None) for each in rows.failures),
            past.survivors + tuple(each._replace(entry=None) for each in rows.survivors),
            past.cells + rows.cells,
            past.reach + rows.reach,
            left_truncated=past.left_truncated,
        )
