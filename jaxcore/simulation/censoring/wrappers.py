"""Schemes that wrap another: steps, rounding, a detection limit, late entry, and causes."""

from dataclasses import replace

import jax.numpy as jnp
from jax import Array

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import Leaf, kernel_input, static
from jaxcore.data.rounding import Rounding
from jaxcore.data.rows import IntervalCensored, LeftCensored, Points, Rows, Size
from jaxcore.data.steps import Steps
from jaxcore.data.time_transforms import PLAIN
from jaxcore.models.base import LifeModel
from jaxcore.simulation.censoring.base import CensoringScheme
from jaxcore.simulation.censoring.continuous_inspection import ToFailure, ToReading, ToTime
from jaxcore.simulation.censoring.draws import Draws
from jaxcore.simulation.censoring.truths import Model, Truth

_MODE_STREAM = 8  # past those of the censoring schemes that may run side by side


@kernel_input
class Wrapper:
    inner: CensoringScheme

    @property
    def size(self) -> Size:
        return self.inner.size

    @property
    def cost(self) -> float:
        return self.inner.cost

    def _plain_rows(self, truth: Truth, draws: Draws) -> Rows:
        return replace(self.inner(truth, draws).on(PLAIN), sorted_spacings=None)


@kernel_input
class InSteps(Wrapper):
    """The stress changes at these cumulative hazards.

    No step speeds life up, because each step's own acceleration is fitted and so cancels.
    """

    steps: Steps

    @property
    def size(self) -> Size:
        return self.inner.size._replace(changes=len(self.steps.ends) - 1)

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        cumulative_hazards = self.steps.ends.astype(draws.precision)
        ends = jnp.where(
            jnp.isfinite(cumulative_hazards),
            truth.time_transform.time(truth(cumulative_hazards)),
            jnp.inf,
        )
        return replace(self._plain_rows(truth, draws), steps=self.steps._replace(ends=ends))


@kernel_input
class Tampered(InSteps):
    """The stress changes at these times, and each step has its acceleration."""

    accelerations: Leaf

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        ends = self.steps.ends
        lengths = jnp.where(jnp.isfinite(ends), jnp.diff(ends, prepend=0), jnp.inf)
        at_use = self.steps._replace(ends=jnp.cumsum(lengths * self.accelerations))
        rows = self._plain_rows(truth, draws)
        rows = rows.retimed(lambda time: at_use.weighted(time, 1 / self.accelerations))
        return replace(rows, steps=self.steps)


@kernel_input
class Rounded(Wrapper):
    """Rounding may change the order of failures and survivors that are interleaved."""

    rounding: Rounding

    @property
    def size(self) -> Size:
        inner = self.inner.size
        return inner._replace(rounded=True, ranked=inner.ranked and not inner.interleaved)

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        rows, end = self._plain_rows(truth, draws).retimed(self.rounding.middle), self.rounding.end
        survivors = tuple(
            block._replace(time=jnp.where(jnp.isfinite(end), end, block.time))
            for block in rows.survivors
        )
        ranks = rows.ranks if self.size.ranked else None
        return replace(rows, survivors=survivors, ranks=ranks, rounding=self.rounding)


@kernel_input
class Detected(Wrapper):
    """A failure before its group's limit is only counted. Minus infinity is no limit."""

    inner: ToTime | ToFailure
    limit: Leaf

    @property
    def size(self) -> Size:
        inner = self.inner.size
        return Size(inner.failures, inner.survivors, len(self.limit))

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        rows, queue = self.inner(truth, draws), self.inner.queue
        (failures,), (reach,), limit = rows.failures, rows.reach, self.limit[queue.group]
        early = failures.units * (failures.time <= limit)
        position = rowwise.running(early, queue.carried)
        counts = jnp.where(self.limit > -jnp.inf, rowwise.take(position, queue.last), 0)
        share = (position - 0.5) / rowwise.take(counts, queue.group)
        return Rows(
            rows.time_transform,
            (failures._replace(units=failures.units - early),),
            rows.survivors,
            (IntervalCensored(self.limit - jnp.inf, self.limit, counts, counts, queue.group_x),),
            (reach._replace(earliest_upper=jnp.maximum(reach.earliest_upper, self.limit)),),
            (LeftCensored(limit, share, early, failures.x),),
        )


@kernel_input
class EnteringLate(Wrapper):
    """Each group comes under watch at a reading of its own. Minus infinity is from new."""

    inner: ToReading
    entry: Leaf

    @property
    def size(self) -> Size:
        return Size(self.inner.size.failures, 2 * len(self.entry))

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        assert isinstance(truth, Model)
        queue, late = self.inner.queue, jnp.isfinite(self.entry)
        entry = jnp.where(late, self.entry, 0.0)
        rows = self.inner(
            truth, draws, jnp.where(late, truth.cumulative_hazards(entry, queue.group_x), 0.0)
        )
        return replace(
            rows,
            failures=(rows.failures[0]._replace(entry=self.entry[queue.group]),),
            survivors=(rows.survivors[0]._replace(entry=self.entry),),
            left_truncated=(Points(entry, self.inner.n_units * late, queue.group_x),),
            ranks=None,
        )


@kernel_input
class UnderModel(Wrapper):
    """For a model that is more than a line. If it tells causes apart, each failure draws one."""

    effort: float = static()

    @property
    def size(self) -> Size:
        return self.inner.size._replace(effort=self.effort)

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        assert isinstance(truth, Model)
        rows, model = self.inner(truth, draws), truth.model
        if not model.n_causes:
            return rows

        def causes(row: Points, uniform: Array) -> tuple[Array, ...]:
            return model.causes(truth.named(uniform), row.time, row.x, uniform)

        def failed(index: int, block: Points) -> Points:
            uniforms = replace(draws, stream=_MODE_STREAM + index).uniforms(len(block.time))
            return block._replace(x=(*block.x, *rowwise.each(causes, block, uniforms)))

        def running(block: Points) -> Points:
            return block._replace(x=(*block.x, *[jnp.zeros(len(block.time))] * model.n_causes))

        return replace(
            rows,
            failures=tuple(failed(*each) for each in enumerate(rows.failures)),
            survivors=tuple(map(running, rows.survivors)),
            left_truncated=tuple(map(running, rows.left_truncated)),
        )


def under_model(censoring: CensoringScheme, model: LifeModel) -> CensoringScheme:
    return censoring if model.line else UnderModel(censoring, model.effort)
