"""How constant stresses enter the location of life: their transforms, scaling and known slopes."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from jaxcore._backend.arrays import Floats, inner
from jaxcore.data.missions import Phase, Usage
from jaxcore.inference.problem import Problem

_NARROWEST = 1 / 30


class StressDesign(Problem):
    """The parameters are the intercept, the slopes, any `extras`, and tau.

    The slopes are those of the stresses, of any interaction, and then of any squares.
    """

    known_slopes: Sequence[float | None]
    interaction: bool
    mission: Sequence[Phase]

    @property
    @abstractmethod
    def centre(self) -> float:
        """The transformed time whose reading is zero."""

    @property
    @abstractmethod
    def scale(self) -> float:
        """Of transformed time, in one reading."""

    @cached_property
    def least_sigma(self) -> float:
        """For models whose likelihood may rise as a spread vanishes.

        It is a thirtieth of a life, or of the range of the failures if that is less.
        """
        transform, times = self.law.time_transform, self.data.upper[self.data.failed]
        if not times.size:
            return _NARROWEST * self.scale
        size = float(transform.stretch(float(np.median(times))))
        return _NARROWEST * min(size, float(np.ptp(transform.read(times))) or size)

    @property
    def highest_tau(self) -> Floats:
        return np.array(self.scale / self.least_sigma if self.free[-1] else np.inf)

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
        given = self.known_slopes or [None] * self.n_straight
        return np.array([*given, *[None] * len(self.squared)], float)

    @property
    def n_straight(self) -> int:
        """The slopes that come before those of squares."""
        return len(self.stresses) + self.interaction

    @cached_property
    def squared(self) -> tuple[int, ...]:
        """The positions of the stresses of degree 2."""
        return tuple(index for index, each in enumerate(self.stresses) if each.degree == 2)

    @cached_property
    def square_centres(self) -> Floats:
        """A square that was not centred could hardly be told from the stress itself."""
        seen = (self.stresses[i].transform(self.stresses_seen[:, i]) for i in self.squared)
        return np.array([(each.min() + each.max()) / 2 for each in seen])

    def without_centring(self, coefficients: Floats) -> Floats:
        """Rows for the intercept and each slope, as those of the plain squares."""
        found = coefficients.copy()
        pairs = zip(self.squared, self.square_centres, strict=True)
        for (index, centre), row in zip(pairs, coefficients[1 + self.n_straight :], strict=True):
            found[0] += centre**2 * row
            found[1 + index] -= 2 * centre * row
        return found

    @cached_property
    def usage(self) -> Usage:
        return Usage.of(self.stresses, self.mission, is_fitted=True)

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
        pairs = zip(self.squared, self.square_centres, strict=True)
        columns += [(columns[index] - centre) ** 2 for index, centre in pairs]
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

    def scaled(self, stress: Floats) -> Floats:
        """A column for each slope, which runs from -1 to 1 over the stresses seen."""
        centre, spread = self.stress_scaling
        return np.asarray((self.transformed(stress) - centre[:, None]) / spread[:, None])

    def x(self, stress: Floats) -> Floats:
        """The design, shaped (parameters before tau, rows). It is zero for the extras."""
        scaled, fitted = self.scaled(stress), np.isnan(self.held_slopes)[:, None]
        ones, zeros = np.ones((1, len(stress))), np.zeros((len(self.extras), len(stress)))
        return np.concatenate([ones, np.where(fitted, scaled, 0.0), zeros])

    def position(self, name: str) -> int:
        return self.model.names.index(name)

    def along(self, name: str) -> Floats:
        """The direction in which one parameter alone rises."""
        return np.asarray(np.eye(self.free.size)[self.position(name)])
