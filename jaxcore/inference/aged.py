"""A regression whose model runs on a unit's age. Its rows hold plain times."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from jaxcore._backend.arrays import Floats
from jaxcore.inference.regression import Regression
from jaxcore.models.ageing import Acceleration, Ageing
from jaxcore.models.base import LifeModel
from jaxcore.models.time_transformed import TimeTransformed


class AgedRegression(Regression):
    """An age of 1 is a time of exp(`centre`), where every scaled stress is zero."""

    @cached_property
    def scale(self) -> float:
        return self.known_sigma or 1.0

    @cached_property
    def unit(self) -> float:
        """Of the rows' times."""
        return math.exp(self.centre)

    @property
    def by_steady_stress(self) -> tuple[Ageing, ...]:
        count = self.held_slopes.size
        return (Acceleration(np.array(self.scale), count),) if count else ()

    @property
    def by_stress(self) -> tuple[Ageing, ...]:
        """How the stress of the data's rows turns time into age."""
        return self.by_steady_stress

    @property
    def by_waiting(self) -> tuple[Ageing, ...]:
        """What is then done to that age."""
        return ()

    def aged(self, by_stress: tuple[Ageing, ...]) -> LifeModel:
        return TimeTransformed(self.law_model(0), by_stress + self.by_waiting, np.array(self.scale))

    @cached_property
    def model(self) -> LifeModel:
        return self.aged(self.by_stress)

    def row_offsets(self, stress: Floats) -> Floats:
        """The known part of log life, unless the model's ageing allows for it."""
        return self.offset(stress)

    def log_slopes(self, times: Floats, stress: Floats) -> Floats:
        return -self.row_offsets(stress) - math.log(self.unit)

    def y(self, times: ArrayLike, stress: Floats) -> Floats:
        times = np.asarray(times, float)
        readings = (times * np.exp(-self.row_offsets(stress)) / self.unit).reshape(times.shape)
        return np.where(times > 0, readings, -np.inf)

    def time_of(self, readings: Floats, stress: Floats) -> Floats:
        return np.asarray(readings * self.unit * np.exp(self.row_offsets(stress)))
