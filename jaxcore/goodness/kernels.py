"""The compiled path from draws to statistics, and the choice of its precision."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore.arrays import Operand
from jaxcore.goodness.estimators import estimate
from jaxcore.laws import EXPONENTIAL, WEIBULL, Law
from jaxcore.samples.samplers import Sampler, SamplerInputs
from jaxcore.simulation.draws import Draws
from jaxcore.statistics.entropy import default_window
from jaxcore.statistics.registry import STATISTICS, Choice, evaluate, outputs_of
from jaxcore.statistics.tails import Replicates

# Past this, rounding in the running sums begins to move float32 p-values.
_MOST_FLOAT32_ROWS = 8192


class Source(NamedTuple):
    """Where replicates come from, and what their fit is told."""

    sampler: Sampler
    inputs: SamplerInputs
    known_rate: Operand = None


class KernelInputs(NamedTuple):
    sampler: SamplerInputs
    known_rate: Operand
    options: Operand


@dataclass(frozen=True)
class StatisticsKernel:
    sampler: Sampler
    law: Law
    names: tuple[str, ...]

    @property
    def footprint(self) -> int:
        return self.sampler.layout.rows * np.dtype(self.sampler.precision).itemsize

    @property
    def cost(self) -> float:
        sampler, layout = self.sampler, self.sampler.layout
        sort = 0.2 * math.log2(layout.rows) ** 2
        row = 3.0 + sum(STATISTICS[name].row_cost(layout.rows) for name in self.names)
        row += 3.0 * (sampler.life != "hazard") + 1.5 * layout.changes
        if sampler.counts == "in_observed_order":
            row += 3 + (9 + sort) * sampler.rounded
        if "kim_shapiro_wilk" in self.names and sampler.life != "hazard":
            row += sort
        if self.law is not EXPONENTIAL:
            if layout.changes:
                row += 25 * (layout.changes + 2) ** 1.5
            elif self.law is WEIBULL:
                row += 6
            else:
                row += 15 + 15 * layout.censored + 50 * layout.withdrawals
        return layout.rows * row * (1 if sampler.precision == "float32" else 3)

    def __call__(self, inputs: KernelInputs, draws: Draws) -> Array:
        data = self.sampler(inputs.sampler, draws)
        found, fitted = estimate(self.law, self.sampler.layout, data, inputs.known_rate)
        return jnp.where(found.exists[None], evaluate(self.names, fitted, inputs.options), jnp.nan)


def _float32_is_enough(source: Source, law: Law, choices: Sequence[Choice]) -> bool:
    sampler, layout = source.sampler, source.sampler.layout
    if sampler.rounded or sampler.life == "table" or sampler.counts == "in_observed_order":
        return False
    # Across a narrow window, two float32 draws can tie.
    narrowest = min(3, default_window(int(source.inputs.scheme.n_units)))
    if layout.rows > _MOST_FLOAT32_ROWS or any((c.window or 3) < narrowest for c in choices):
        return False
    return law is EXPONENTIAL or not (layout.changes or (layout.censored and law is not WEIBULL))


def replicates(
    source: Source, law: Law, choices: Sequence[Choice], precision: str = "auto"
) -> Replicates | None:
    if not choices:
        return None
    fast = precision == "auto" and _float32_is_enough(source, law, choices)
    sampler = replace(source.sampler, precision="float32" if fast else "float64")
    outputs = outputs_of(choices)
    names, windows = zip(*outputs, strict=True)
    inputs = KernelInputs(source.inputs, source.known_rate, np.array(windows))
    return Replicates(StatisticsKernel(sampler, law, names), inputs, outputs, sampler.precision)
