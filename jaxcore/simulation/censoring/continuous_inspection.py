"""Groups of units that are watched until a failure, or until a time."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import (
    Floats,
    KernelTuple,
    Leaf,
    Leaves,
    OptionalLeaf,
    bucket,
    failure_capacity,
    kernel_input,
    pad,
)
from jaxcore._backend.rowwise import take
from jaxcore.data.rows import Points, Ranks, Reach, Rows, Size
from jaxcore.simulation.censoring.base import group_bucket, stress_columns
from jaxcore.simulation.censoring.draws import Draws
from jaxcore.simulation.censoring.truths import Model, Truth, UnitExponential

_FEW_GROUPS = 8  # with more, a running sum is quicker than a product with their memberships


class Queue(KernelTuple):
    """The failures that each group may see, in order, with one group after another."""

    inverse_at_risk: Leaf  # 0 in the padding
    x: Leaves
    group: Leaf
    first: Leaf  # each group's first row
    last: Leaf
    group_x: Leaves
    carried: OptionalLeaf  # 0 at the first row of a group; None for one group
    ranks: Ranks | None  # for one group

    @classmethod
    def of(cls, at_risk: Sequence[Floats], x: Sequence[Floats], least_rows: int = 0) -> "Queue":
        sizes, groups = np.array([each.size for each in at_risk]), np.arange(len(at_risk))
        last, count = np.cumsum(sizes) - 1, group_bucket(len(x))
        size = bucket(max(int(sizes.sum()), least_rows))
        carried = np.ones(size)
        carried[last - sizes + 1] = 0
        return cls(
            pad(1 / np.concatenate(at_risk), size),
            stress_columns(x, np.repeat(groups, sizes), size),
            pad(np.repeat(groups, sizes), size),
            pad(last - sizes + 1, count),
            pad(last, count),
            stress_columns(x, groups, count),
            carried if count > 1 else None,
            None if count > 1 else Ranks.of_single_failures(at_risk[0], size),
        )

    def totals(self, column: Array) -> Array:
        """Each group's sum. Those of the groups that are only padding mean nothing."""
        if len(self.last) > _FEW_GROUPS:
            return take(rowwise.running(column, self.carried), self.last)
        members = self.group[None] == jnp.arange(len(self.last))[:, None]
        return members.astype(column.dtype) @ column

    def draw(self, truth: Truth, draws: Draws, before: Array | None = None) -> tuple[Array, Points]:
        """The cumulative hazards, and the failures if no test were stopped early.

        `before` is each group's cumulative hazard when it enters.
        """
        cumulative_hazards = draws.ordered(self.inverse_at_risk, self.carried)
        if before is not None:
            cumulative_hazards += before[self.group]
        times = (
            rowwise.each(truth, cumulative_hazards, self.x)
            if truth.row_cost
            else cumulative_hazards
        )
        return cumulative_hazards, Points(times, (self.inverse_at_risk > 0).astype(float), self.x)


class FailureGroup(NamedTuple):
    x: Floats
    removals: Floats  # the survivors that are withdrawn at each failure


@kernel_input
class ToFailure:
    """Complete, Type II and progressive tests."""

    queue: Queue
    withdrawn_at: Leaf
    withdrawn: Leaf

    @classmethod
    def of(cls, groups: Sequence[FailureGroup]) -> "ToFailure":
        at_risk = [np.cumsum(1 + group.removals[::-1])[::-1] for group in groups]
        removals = np.concatenate([group.removals for group in groups])
        rows = np.flatnonzero(removals)
        size = rows.size if rows.size <= 1 else max(8, group_bucket(rows.size))
        queue = Queue.of(at_risk, [group.x for group in groups])
        return cls(queue, pad(rows, size), pad(removals[rows], size))

    @property
    def size(self) -> Size:
        queue = self.queue
        return Size(len(queue.inverse_at_risk), len(self.withdrawn), ranked=bool(queue.ranks))

    @property
    def cost(self) -> float:
        return 3.0 * self.size.failures

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        queue, at = self.queue, self.withdrawn_at
        cumulative_hazards, failures = queue.draw(truth, draws)
        survivors = Points(
            take(failures.time, at), self.withdrawn, tuple(each[at] for each in queue.x)
        )
        in_use = (jnp.arange(len(queue.last)) == 0) | (queue.last > 0)
        first, last = (
            jnp.where(in_use, take(failures.time, i), jnp.inf) for i in (queue.first, queue.last)
        )
        return Rows(
            truth.time_transform,
            (failures,),
            (survivors,) if len(at) else (),
            reach=(Reach(first, last, queue.group_x),),
            ranks=queue.ranks,
            sorted_spacings=self._sorted_spacings(truth, cumulative_hazards, draws),
        )

    def _sorted_spacings(
        self, truth: Truth, cumulative_hazards: Array, draws: Draws
    ) -> Array | None:
        """Exponential spacings, once sorted, have the law of a complete exponential sample."""
        if not isinstance(truth, UnitExponential):
            return None
        remaining = jnp.maximum(self.queue.last[0] + 1 - jnp.arange(len(cumulative_hazards)), 1)
        return draws.ordered(1 / remaining) if len(self.withdrawn) else cumulative_hazards


class TimeGroup(NamedTuple):
    x: Floats
    n_units: int
    end: float  # infinite if every unit runs until it fails
    n_rows: int  # more failures than this are all but impossible

    @classmethod
    def at_hazard(cls, n_units: int, cumulative_hazard: float) -> "TimeGroup":
        return cls(
            np.empty(0),
            n_units,
            cumulative_hazard,
            failure_capacity(n_units, -np.expm1(-cumulative_hazard)),
        )


@kernel_input
class ToTime:
    """Type I tests, in which the number of failures is random. Ends are cumulative hazards."""

    queue: Queue
    n_units: Leaf
    end: Leaf

    @classmethod
    def of(cls, groups: Sequence[TimeGroup], least_rows: int = 0) -> Self:
        at_risk = [group.n_units - np.arange(group.n_rows, dtype=float) for group in groups]
        queue = Queue.of(at_risk, [group.x for group in groups], least_rows)
        n_units, end = (
            pad(np.array([g[i] for g in groups], float), len(queue.last)) for i in (1, 2)
        )
        return cls(queue, n_units, end)

    @property
    def size(self) -> Size:
        return Size(len(self.queue.group), len(self.end), ranked=bool(self.queue.ranks))

    @property
    def cost(self) -> float:
        return 3.0 * self.size.failures

    def ends(self, truth: Truth, precision: str) -> tuple[Array, Array]:
        """As cumulative hazards, and as the truth's transformed times."""
        return self.end.astype(precision), truth(self.end.astype(precision), self.queue.group_x)

    def __call__(self, truth: Truth, draws: Draws, before: Array | None = None) -> Rows:
        queue, (end_hazard, end) = self.queue, self.ends(truth, draws.precision)
        cumulative_hazards, failures = queue.draw(truth, draws, before)
        failed = failures.units * (cumulative_hazards <= end_hazard[queue.group])
        counts = jnp.where(self.n_units > 0, queue.totals(failed), 0)
        first = jnp.where(counts > 0, take(failures.time, queue.first), jnp.inf)
        last = jnp.where(counts < self.n_units, end, take(failures.time, queue.last))
        return Rows(
            truth.time_transform,
            (failures._replace(units=failed),),
            (Points(end, self.n_units - counts, queue.group_x),),
            reach=(Reach(first, jnp.where(self.n_units > 0, last, jnp.inf), queue.group_x),),
            ranks=queue.ranks,
        )


@kernel_input
class ToReading(ToTime):
    """Ends are transformed times, so the same test can be run under any model."""

    def ends(self, truth: Truth, precision: str) -> tuple[Array, Array]:
        assert isinstance(truth, Model)
        end = jnp.asarray(self.end)
        return truth.cumulative_hazards(end, self.queue.group_x), end
