"""Where a level's failures stand on a probability plot, with no law assumed."""

from collections.abc import Callable

import numpy as np

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import Floats, Operand, Scalar
from jaxcore.data.observations import Observations
from jaxcore.data.turnbull import Turnbull


def johnsons_ranks(at_risk: Operand, n_units: Scalar) -> Operand:
    """Of single failures in order. Survivors' ranks are shared among the failures after them."""
    return (n_units + 1) * (1 - rowwise.running_product(at_risk / (at_risk + 1)))


def benard(ranks: Operand, n_units: Scalar) -> Operand:
    """Nearly the median of the share that has failed at each rank."""
    return (ranks - 0.3) / (n_units + 0.4)


def plotting_positions(
    level: Observations, pause: Callable[[], None] = lambda: None
) -> tuple[Floats, Floats]:
    """Times, and the share failed by each. Exact times stand halfway up their jump."""
    estimate = Turnbull(level, pause)
    shares = -np.expm1(-estimate.hazard)
    if level.exact.sum() == level.failed.sum():
        shares = shares - np.diff(shares, prepend=0) / 2
    return estimate.times[estimate.falls], shares[estimate.falls]
