"""Field data, in which units leave at times of their own. Nothing is assumed of why they leave."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import Floats, Leaf, bucket, kernel_input, pad
from jaxcore._backend.batching.sorting import merged
from jaxcore._backend.elementary import exp, log_of_positive
from jaxcore.data.rows import Points, Ranks, Reach, Rows, Size, largest
from jaxcore.data.time_transforms import TimeTransform
from jaxcore.simulation.censoring.draws import Draws
from jaxcore.simulation.censoring.truths import Truth
from jaxcore.simulation.censoring.wrappers import Wrapper

# A very early withdrawal can have a fitted hazard of zero, which has no logarithm.
_LEAST_SHARE = 1e-25
_NEAR_THE_END = 1e-6  # nearer than this, float32 could lose the order of the last rows


@kernel_input
class Interleaved:
    """Each survivor leaves at its observed share of the total time on test.

    Counted in cumulative hazard, that time has a gamma law, and the failures fall uniformly in it.
    """

    shares: Leaf  # falling, and past 1 for the padding and for survivors that end the test
    failed: Leaf  # the last rows
    at_risk: Leaf  # once the rows are in order; 0 in the padding
    runs_on: Leaf

    @classmethod
    def of(cls, failed: np.ndarray, cumulative_hazards: Floats) -> "Interleaved":
        """For single units in order, with their fitted cumulative hazards."""
        size, at_risk = bucket(failed.size), np.arange(failed.size, 0.0, -1)
        reached = np.cumsum(at_risk * np.diff(cumulative_hazards, prepend=0).clip(0))
        shares = np.maximum(reached[~failed] / reached[-1], _LEAST_SHARE)
        shares = pad(np.where(shares < 1 - _NEAR_THE_END, shares, 2), size - failed.sum(), 2)
        return cls(
            pad(shares[::-1], size),
            np.arange(size) >= shares.size,
            pad(at_risk, size),
            np.array(reached[failed][-1] < reached[-1]),
        )

    @property
    def size(self) -> Size:
        return Size(len(self.shares), len(self.shares), ranked=True, interleaved=True)

    @property
    def cost(self) -> float:
        return len(self.shares) * (8 + 0.1 * math.log2(len(self.shares)) ** 2)

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        kind = draws.precision
        waits = -log_of_positive(draws.uniforms(len(self.shares)))
        # Over their total, which has the gamma law, these sums are uniforms that need no sort.
        reached = rowwise.running(jnp.where(self.failed, waits, 0))
        whole = reached[-1]
        # A test that runs on has a survivor, whose spare draw places the last failure.
        last = jnp.where(self.runs_on, exp(-waits[0] / self.failed.sum().astype(kind)), 1)
        places = jnp.where(self.failed, reached * (last / whole), self.shares.astype(kind))
        # A share's last bit says whether it is a failure's, so that only one column is merged.
        bits = places.view(f"int{kind[-2:]}")
        shares = merged((bits & ~1 | self.failed).view(kind))
        failed, at_risk = (shares.view(bits.dtype) & 1).astype(kind), self.at_risk.astype(kind)
        shares = jnp.minimum(shares, 1)
        rises = (shares - rowwise.previous(shares)) * (1 / jnp.maximum(at_risk, 1)) * whole
        times = rowwise.each(truth, rowwise.running(rises))
        return Rows(
            truth.time_transform,
            (Points(times, failed),),
            (Points(times, (at_risk > 0) - failed),),
            ranks=Ranks.of(failed, at_risk),
            runs_on=self.runs_on,
        )


@dataclass(frozen=True)
class _AtStress:
    truth: Truth
    x: tuple[Array, ...]
    row_cost: ClassVar[float] = 3.0

    @property
    def time_transform(self) -> TimeTransform:
        return self.truth.time_transform

    def __call__(self, cumulative_hazard: Array, x: tuple[Array, ...] = ()) -> Array:
        return self.truth(cumulative_hazard, self.x)


@kernel_input
class AsLevel(Wrapper):
    """One sample's censoring scheme, as a level of a model."""

    x: Leaf

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        rows = self.inner(_AtStress(truth, tuple(self.x)), draws)
        failures, survivors = (
            tuple(block._replace(x=self._columns(len(block.time))) for block in blocks)
            for blocks in (rows.failures, rows.survivors)
        )
        first = -largest(failures, lambda row: -row.time)
        last = largest(failures + survivors, lambda row: row.time)
        reach = Reach(first[None], last[None], self._columns(1))
        return replace(rows, failures=failures, survivors=survivors, reach=(reach,))

    def _columns(self, size: int) -> tuple[Array, ...]:
        return tuple(jnp.full(size, each) for each in self.x)
