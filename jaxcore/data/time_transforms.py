"""The scale of time on which a law is a location and a spread."""

import math
from dataclasses import dataclass

import numpy as np

from jaxcore._backend.arrays import Floats, Values
from jaxcore._backend.elementary import exp, log


@dataclass(frozen=True)
class TimeTransform:
    logged: bool

    def read(self, time: Values) -> Values:
        return log(time) if self.logged else time

    def time(self, reading: Values) -> Values:
        return exp(reading) if self.logged else reading

    def moved(self, time: Floats | float, shift: Floats | float) -> Floats:
        """The time whose reading lies `shift` after that of `time`."""
        return np.asarray(time * np.exp(shift) if self.logged else time + shift)

    def stretch(self, time: Values) -> Values | float:
        """How far the reading moves for each relative change in `time`."""
        return 1.0 if self.logged else time

    def log_slope(self, reading: Values) -> Values:
        """What turns the log of a reading's density into that of the time."""
        return -reading if self.logged else 0 * reading

    def in_units(self, mu: float, sigma: float, unit: float) -> tuple[float, float]:
        """The location and spread once every time is multiplied by `unit`."""
        return (mu + math.log(unit), sigma) if self.logged else (mu * unit, sigma * unit)


LOGGED, PLAIN = TimeTransform(logged=True), TimeTransform(logged=False)
