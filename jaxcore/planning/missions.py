"""A plan for life under a mission.

An error in the slope moves that life as it would move life at one stress: the mean of the phases'
transformed stresses, weighted by their damage. So that stress takes the place of use.
"""

from typing import NamedTuple

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats
from jaxcore.data.missions import Usage
from jaxcore.errors import InputError

_SIZES = np.geomspace(1e-9, 1e4, 130)


class Anchor(NamedTuple):
    origin: float  # the weighted mean of the transformed stresses
    lead: float  # log life there, less that under the mission
    log_lives: Floats  # of the phases, but for a constant

    @classmethod
    def of(cls, usage: Usage, x: Floats, slope: float) -> "Anchor":
        """`x` has the transformed stress of each phase."""
        log_lives = slope * (x - x[0])
        origin = float(x[0] + usage.damage_shares(log_lives) @ (x - x[0]))
        return cls(origin, slope * (origin - x[0]) - usage.log_life(log_lives), log_lives)


def slope_for(usage: Usage, x: Floats, high: float, gain: float) -> float:
    """The gentlest slope under which log life in the mission is `gain` above that at `high`."""
    distances = x - high
    reach = float(usage.shares @ distances)
    direction = 1 / reach if reach else 0.0

    def excess(size: float) -> float:
        return usage.log_life(size * direction * distances) - gain

    above = next((each for each in _SIZES.tolist() if excess(each) > 0), None)
    if above is None or excess(0.0) >= 0:
        cause = "under this mission, no slope gives both it and p_high"
        raise InputError("no_acceleration", "p_use", cause, "Give the slope in its place")
    return direction * float(scipy.optimize.brentq(excess, 0.0, above, xtol=1e-14))
