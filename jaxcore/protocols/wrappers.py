"""Protocols that wrap another: changes of stress, rounding, and a detection limit."""

from dataclasses import replace

import jax.numpy as jnp

from jaxcore import rowwise
from jaxcore.arrays import Operand, kernel_input
from jaxcore.clocks import PLAIN
from jaxcore.data.rounding import Rounding
from jaxcore.data.rows import Cells, Rows, Size, Unseen
from jaxcore.data.steps import Steps
from jaxcore.protocols.base import Protocol
from jaxcore.protocols.draws import Draws
from jaxcore.protocols.truths import Truth
from jaxcore.protocols.watched import ToFailure, ToTime


@kernel_input
class _Wrapper:
    inner: Protocol

    @property
    def size(self) -> Size:
        return self.inner.size

    @property
    def cost(self) -> float:
        return self.inner.cost

    def _plain_rows(self, truth: Truth, draws: Draws) -> Rows:
        return replace(self.inner(truth, draws).on(PLAIN), sorted_spacings=None)


@kernel_input
class InSteps(_Wrapper):
    """The stress changes at these cumulative hazards.

    No step speeds life up, because each step's own acceleration is fitted and so cancels.
    """

    steps: Steps

    @property
    def size(self) -> Size:
        return self.inner.size._replace(changes=len(self.steps.ends) - 1)

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        hazards = self.steps.ends.astype(draws.precision)
        ends = jnp.where(jnp.isfinite(hazards), truth.clock.time(truth(hazards)), jnp.inf)
        return replace(self._plain_rows(truth, draws), steps=self.steps._replace(ends=ends))


@kernel_input
class Tampered(InSteps):
    """The stress changes at these times, and each step has its acceleration."""

    accelerations: Operand

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        ends = self.steps.ends
        lengths = jnp.where(jnp.isfinite(ends), jnp.diff(ends, prepend=0), jnp.inf)
        at_use = self.steps._replace(ends=jnp.cumsum(lengths * self.accelerations))
        rows = self._plain_rows(truth, draws)
        rows = rows.retimed(lambda time: at_use.weighted(time, 1 / self.accelerations))
        return replace(rows, steps=self.steps)


@kernel_input
class Rounded(_Wrapper):
    rounding: Rounding

    @property
    def size(self) -> Size:
        return self.inner.size._replace(rounded=True)

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        rows, end = self._plain_rows(truth, draws).retimed(self.rounding.middle), self.rounding.end
        survivors = tuple(
            block._replace(time=jnp.where(jnp.isfinite(end), end, block.time))
            for block in rows.survivors
        )
        return replace(rows, survivors=survivors, rounding=self.rounding)


@kernel_input
class Detected(_Wrapper):
    """A failure before its group's limit is only counted. Minus infinity is no limit."""

    inner: ToTime | ToFailure
    limit: Operand

    @property
    def size(self) -> Size:
        inner = self.inner.size
        return Size(inner.failures, inner.survivors, len(self.limit))

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        rows, queue = self.inner(truth, draws), self.inner.queue
        (failures,), (reach,), limit = rows.failures, rows.reach, self.limit[queue.group]
        early = rowwise.each(lambda row, limit: row.units * (row.time <= limit), failures, limit)
        position = rowwise.running(early, queue.carried)
        counts = jnp.where(self.limit > -jnp.inf, rowwise.take(position, queue.last), 0)
        share = (position - 0.5) / rowwise.take(counts, queue.group)
        return Rows(
            rows.clock,
            (failures._replace(units=failures.units - early),),
            rows.survivors,
            (Cells(self.limit - jnp.inf, self.limit, counts, counts, queue.group_x),),
            (reach._replace(earliest_upper=jnp.maximum(reach.earliest_upper, self.limit)),),
            (Unseen(limit, share, early, failures.x),),
        )
