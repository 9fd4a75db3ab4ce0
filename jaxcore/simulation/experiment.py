"""The one thing that is simulated: run a test under some truth, refit it, and measure the fit."""

from functools import cached_property
from typing import Protocol

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, kernel_input, static
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.data.rows import Rows, Size
from jaxcore.inference.estimators import Estimator, Fit
from jaxcore.inference.statistics.ageing import pairings
from jaxcore.inference.statistics.measure import Statistics
from jaxcore.simulation.censoring.base import CensoringScheme
from jaxcore.simulation.censoring.draws import Draws
from jaxcore.simulation.censoring.truths import Truth


class Measure(Protocol):
    def cost(self, size: Size) -> float:
        """The work for one fit, as if in float32."""

    def __call__(self, fit: Fit) -> Array:
        """A few numbers. A NaN among them discards the replicate."""


def _measured(estimator: Estimator, measure: Measure, rows: Rows) -> Array:
    fit = estimator(rows)
    return jnp.where(fit.solution.exists, measure(fit), jnp.nan)


def observe(estimator: Estimator, measure: Measure, rows: Rows) -> Floats:
    """Observed data take the path of a replicate, in float64."""
    return np.asarray(KERNELS.call(KernelSpec(_measured), estimator, measure, rows))


@kernel_input
class Experiment:
    censoring: CensoringScheme
    truth: Truth
    estimator: Estimator
    measure: Measure
    precision: str = static(default="float64")

    def replicate(self, key: Array, number: Array) -> Array:
        rows = self.censoring(self.truth, Draws(key, number, self.precision))
        return _measured(self.estimator, self.measure, rows)

    @property
    def may_wander(self) -> bool:
        """Whether some replicates' searches take many times as long as the rest."""
        return any(getattr(each, "may_wander", False) for each in (self.estimator, self.measure))

    def footprint(self, parallel: bool) -> int:
        """Bytes that one replicate takes in the largest array."""
        size = self.censoring.size
        paired = parallel and isinstance(self.measure, Statistics) and self.measure.compares_pairs
        return (
            max(size.points + size.cells, size.least_footprint)
            * (pairings(size.failures) if paired else 1)
            * np.dtype(self.precision).itemsize
        )

    @cached_property
    def cost(self) -> float:
        """Work for one replicate."""
        size = self.censoring.size
        drawing = self.censoring.cost + self.truth.row_cost * size.failures
        work = drawing + self.estimator.cost(size) + self.measure.cost(size)
        return work * (1 if self.precision == "float32" else 3)
