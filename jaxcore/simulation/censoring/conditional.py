"""One sample run again with its observed pattern kept, which makes its null nearly exact."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import Floats, Leaf, bucket, kernel_input, pad
from jaxcore._backend.elementary import expm1, log1p
from jaxcore.data.rows import Points, Ranks, Rows, Size
from jaxcore.simulation.censoring.draws import Draws
from jaxcore.simulation.censoring.truths import Truth


@kernel_input
class Counted:
    """Each step keeps its number of failures, drawn from the law truncated to that step."""

    inverse_at_risk: Leaf
    carried: Leaf  # 0 at the first failure of a step
    start: Leaf  # the cumulative hazard at which each row's step begins
    mass: Leaf  # the probability of failing in that step, having reached it
    end: Leaf
    survivors: Leaf
    ranks: Ranks

    @classmethod
    def of(cls, counts: np.ndarray, n_units: int, changes: Floats, end: float) -> "Counted":
        """`changes` and `end` are cumulative hazards. With no end, it stops at its last failure."""
        starts, ends = np.append(0.0, changes), np.append(changes, end)
        step = np.repeat(np.arange(counts.size), counts)
        position = np.arange(step.size) - (np.cumsum(counts) - counts)[step]
        competing, size = counts.copy(), bucket(step.size)
        if end == np.inf:
            competing[-1] += n_units - step.size
        return cls(
            pad(1 / (competing[step] - position), size),
            pad((position > 0) * 1.0, size, 1),
            pad(starts[step], size, starts[-1]),
            pad(-np.expm1(np.minimum(starts - ends, 0))[step], size, 1),
            np.array([end]),
            np.array([n_units - step.size], float),
            Ranks.of_single_failures(n_units - np.arange(step.size, dtype=float), size),
        )

    @property
    def size(self) -> Size:
        return Size(len(self.mass), 1, ranked=True)

    @property
    def cost(self) -> float:
        return 3.0 * len(self.mass)

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        def truncated(cumulative_hazard: Array, start: Array, mass: Array) -> Array:
            return truth(
                start
                + jnp.where(mass < 1, -log1p(expm1(-cumulative_hazard) * mass), cumulative_hazard)
            )

        start, mass, end = (
            each.astype(draws.precision) for each in (self.start, self.mass, self.end)
        )
        times = rowwise.each(
            truncated, draws.ordered(self.inverse_at_risk, self.carried), start, mass
        )
        # Without an end the last step is not truncated, so the padding repeats the last failure.
        stop = jnp.where(jnp.isfinite(end), truth(jnp.minimum(end, 700)), times[-1])
        failures = Points(times, (self.inverse_at_risk > 0).astype(float))
        return Rows(
            truth.time_transform, (failures,), (Points(stop, self.survivors),), ranks=self.ranks
        )
