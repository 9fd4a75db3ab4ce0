"""Critical values of a null law, exact or simulated."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats
from jaxcore.inference.statistics.registry import Tail
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import TIE_TOLERANCE


class CriticalValue(NamedTuple):
    """Values strictly beyond `threshold` reject. The others lie one standard error to each side."""

    threshold: float
    stricter: float
    looser: float
    last_rejected: float | None  # for a discrete statistic, the attained value next to it

    @property
    def se(self) -> float:
        return abs(self.looser - self.stricter) / 2


def simulated_cut(ordered: Floats, side: str, probability: float) -> CriticalValue | None:
    """Where the Monte Carlo p-value reaches `probability`; None if it never can."""
    inward = ordered if side == "lower" else ordered[::-1]
    rank = math.floor(probability * (inward.size + 1) * (1 + 1e-12)) - 1
    if rank < 0:
        return None
    threshold = float(inward[min(rank, inward.size - 1)])
    error = math.sqrt(inward.size * probability * (1 - probability))
    # A wider span than one error gives a steadier slope.
    first = max(0, rank - math.ceil(2 * error))
    last = min(inward.size - 1, rank + math.ceil(2 * error))
    step = float(inward[last] - inward[first]) * error / max(last - first, 1)
    outer = inward[:rank]
    outer = outer[np.abs(outer - threshold) > TIE_TOLERANCE * abs(threshold)]
    return CriticalValue(
        threshold, threshold - step, threshold + step, float(outer[-1]) if outer.size else None
    )


def exact_cut(law: tuple[Tail, Tail], side: str, probability: float, run: Run) -> CriticalValue:
    def excess(value: float) -> float:
        run.stop_if_cancelled()
        return float(law[side == "upper"](np.array([value]))[0]) - probability

    low, high = -1.0, 1.0
    while excess(low) * excess(high) > 0:
        low, high = 2 * low, 2 * high
    threshold = float(scipy.optimize.brentq(excess, low, high, xtol=1e-12))
    return CriticalValue(threshold, threshold, threshold, threshold)


def exact_work(n_units: int) -> float:
    """The work of one exact tail probability."""
    return 4.0 * n_units**2 + 1e4 * n_units
