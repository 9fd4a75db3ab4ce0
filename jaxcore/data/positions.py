"""Where a level's failures stand on a probability plot, with no law assumed."""

from collections.abc import Callable

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.data.turnbull import Turnbull


def plotting_positions(
    level: Observations, pause: Callable[[], None] = lambda: None
) -> tuple[Floats, Floats]:
    """Times, and the share failed by each. Exact times stand halfway up their jump."""
    estimate = Turnbull(level, pause)
    shares = -np.expm1(-estimate.hazard)
    if level.exact.sum() == level.failed.sum():
        shares = shares - np.diff(shares, prepend=0) / 2
    return estimate.times[estimate.falls], shares[estimate.falls]
