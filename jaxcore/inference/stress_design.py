"""How constant stresses enter the location of life: their transforms, scaling and known slopes."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from jaxcore._backend.arrays import Floats, inner
from jaxcore.data.missions import Phase, Usage
from jaxcore.inference.problem import Problem


class StressDesign(Problem):
    """The parameters are the intercept, the slopes, any `extras`, and tau."""

    known_slopes: Sequence[float | None]
    interaction: bool
    mission: Sequence[Phase]

    @property
    def extras(self) -> tuple[str, ...]:
        """The parameters between the slopes and tau."""
        return tuple(each.name for each in self.law.family.free_shapes)

    @property
    def slopes(self) -> slice:
        """Their positions among the parameters."""
        return slice(1, 1 + self.held_slopes.size)

    @cached_property
    def held_slopes(self) -> Floats:
        """NaN where a slope is fitted."""
        return np.array(
            self.known_slopes or [None] * (len(self.stresses) + self.interaction), float
        )

    @cached_property
    def usage(self) -> Usage:
        return Usage.of(self.stresses, self.mission)

    @cached_property
    def x_in_use(self) -> Floats:
        """A column of the design for each phase."""
        return self.x(self.usage.stress)

    @cached_property
    def phases_differ(self) -> bool:
        """In a stress whose slope is fitted. Life in use is then no straight line in the slopes."""
        return bool(np.ptp(self.x_in_use, axis=1).any())

    @cached_property
    def known_in_use(self) -> float:
        return self.usage.log_life(self.known_part(self.usage.stress))

    def transformed(self, stress: Floats) -> Floats:
        columns = [
            each.transform(stress[:, i], "observations") for i, each in enumerate(self.stresses)
        ]
        columns += [columns[0] * columns[1]] if self.interaction else []
        return np.reshape(columns, (len(columns), len(stress)))

    def known_part(self, stress: Floats) -> Floats:
        """Of each row's location."""
        offsets = (each.offset(stress[:, i]) for i, each in enumerate(self.stresses))
        return np.asarray(
            sum(offsets, inner(np.nan_to_num(self.held_slopes), self.transformed(stress)))
        )

    def offset(self, stress: Floats) -> Floats:
        return self.known_part(stress) - self.known_in_use

    @cached_property
    def stresses_seen(self) -> Floats:
        return np.asarray(self.data.stress[self.data.level_starts()])

    @cached_property
    def stress_scaling(self) -> tuple[Floats, Floats]:
        values = self.transformed(self.stresses_seen)
        spread = np.ptp(values, axis=1)
        return values.min(axis=1) + spread / 2, np.where(spread > 0, spread / 2, 1.0)

    def x(self, stress: Floats) -> Floats:
        """The design, shaped (parameters before tau, rows). It is zero for the extras."""
        centre, spread = self.stress_scaling
        scaled = (self.transformed(stress) - centre[:, None]) / spread[:, None]
        fitted = np.isnan(self.held_slopes)[:, None]
        ones, zeros = np.ones((1, len(stress))), np.zeros((len(self.extras), len(stress)))
        return np.concatenate([ones, np.where(fitted, scaled, 0.0), zeros])

    def columns(self, stress: Floats) -> Floats:
        return self.x(stress)[self.slopes]
