"""Groups of units whose failures are counted at inspections."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxcore._backend.arrays import (
    Floats,
    Leaf,
    Leaves,
    Operand,
    bucket,
    coarse_bucket,
    kernel_input,
    numpy_for,
    pad,
    static,
)
from jaxcore._backend.target import is_gpu
from jaxcore.data.rows import IntervalCensored, Points, Reach, Rows, Size
from jaxcore.data.time_transforms import TimeTransform
from jaxcore.simulation.censoring.base import stress_columns
from jaxcore.simulation.censoring.draws import Draws
from jaxcore.simulation.censoring.multinomial import (
    InspectionRows,
    counts_by_halving,
    counts_in_turn,
)
from jaxcore.simulation.censoring.truths import Model, Truth


class InspectedGroup(NamedTuple):
    x: Floats
    n_units: int
    readings: Floats  # transformed times, at each inspection; the last one ends the test
    withdrawals: Floats  # at each inspection but the last
    entry: float = -np.inf


@kernel_input
class Inspected:
    """A row for each inspection, with one group after another."""

    x: Leaves
    lower: Leaf
    upper: Leaf
    starting: Leaf  # the group's units, at its first row
    withdrawals: Leaf
    leaving: Leaf  # the rows at which units may be withdrawn, padded with -1
    most_units: int = static()
    any_late: bool = static()

    @classmethod
    def of(cls, groups: Sequence[InspectedGroup]) -> "Inspected":
        owners = np.repeat(np.arange(len(groups)), [group.readings.size for group in groups])
        upper = np.concatenate([group.readings for group in groups])
        lower = np.concatenate([np.append(group.entry, group.readings[:-1]) for group in groups])
        x, size = [group.x for group in groups], bucket(upper.size) if upper.size > 6 else 6
        columns = (
            lower,
            upper,
            np.concatenate([pad([float(group.n_units)], group.readings.size) for group in groups]),
            np.concatenate([np.append(group.withdrawals, np.inf) for group in groups]),
        )
        most_units = coarse_bucket(max(group.n_units for group in groups), 4096, 256)
        lower, upper, starting, withdrawals = (pad(each, size) for each in columns)
        x_columns = stress_columns(x, owners, size)
        leaving = np.flatnonzero(withdrawals)
        leaving = pad(leaving, min(coarse_bucket(leaving.size, 2), size), -1)
        late = any(group.entry > -np.inf for group in groups)
        return cls(x_columns, lower, upper, starting, withdrawals, leaving, most_units, late)

    @property
    def size(self) -> Size:
        return Size(survivors=len(self.leaving), cells=len(self.upper))

    @property
    def cost(self) -> float:
        return 1.3 * len(self.upper) * math.sqrt(self.most_units)

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        assert isinstance(truth, Model)
        before, after = (
            truth.cumulative_hazards(each, self.x) for each in (self.lower, self.upper)
        )
        uniforms = draws.uniforms(len(self.upper))
        rows = InspectionRows(uniforms, self.starting, before, after, self.withdrawals)
        failures, at_risk = (
            counts_by_halving(rows, self.leaving) if is_gpu() else counts_in_turn(rows)
        )
        withdrawn = jnp.minimum(at_risk - failures, self.withdrawals)
        return self.found(truth.time_transform, failures, withdrawn, at_risk)

    def found(
        self, time_transform: TimeTransform, failures: Operand, withdrawn: Operand, at_risk: Operand
    ) -> Rows:
        """The rows if the inspections find these counts."""
        where, at, late = numpy_for(failures).where, self.leaving, self.lower > -np.inf
        latest = where(withdrawn > 0, self.upper, where(failures > 0, self.lower, np.inf))
        return Rows(
            time_transform,
            survivors=(
                Points(self.upper[at], withdrawn[at] * (at >= 0), tuple(x[at] for x in self.x)),
            ),
            cells=(IntervalCensored(self.lower, self.upper, failures, at_risk, self.x),),
            reach=(Reach(where(failures > 0, self.upper, np.inf), latest, self.x),),
            left_truncated=(Points(where(late, self.lower, 0), self.starting * late, self.x),)
            * self.any_late,
        )
