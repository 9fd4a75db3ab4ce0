"""Protocols that wrap another: changes of stress, and rounding."""

from dataclasses import replace

import jax.numpy as jnp
from jax import Array

from jaxcore.arrays import Operand, kernel_input
from jaxcore.clocks import PLAIN
from jaxcore.data.rounding import ROUNDED_ZERO
from jaxcore.data.rows import Rows, Size
from jaxcore.data.steps import Steps
from jaxcore.protocols.base import Protocol
from jaxcore.protocols.draws import Draws
from jaxcore.protocols.truths import Truth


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
    """Times are read to the nearest whole number. A timed test still stops at its exact `end`."""

    end: Operand

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        def rounded(time: Array) -> Array:
            return jnp.minimum(jnp.maximum(jnp.round(time), ROUNDED_ZERO), self.end)

        rows = self._plain_rows(truth, draws).retimed(rounded)
        survivors = tuple(
            block._replace(time=jnp.where(jnp.isfinite(self.end), self.end, block.time))
            for block in rows.survivors
        )
        return replace(rows, survivors=survivors, tick=1.0)
