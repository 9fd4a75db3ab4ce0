"""Where a level's failures stand on a probability plot, with no law assumed."""

import numpy as np

from jaxcore.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.data.rows import Ranks

_MOST_ROUNDS = 2000
_MOST_WORK = 5e7


def _product_limit(level: Observations) -> tuple[Floats, Floats]:
    order = np.lexsort([~level.failed, level.lower])
    counts, failed = level.count[order], level.failed[order]
    ranks = Ranks.of(counts * failed, np.cumsum(counts[::-1])[::-1])
    return level.lower[order][failed], ranks.middle[failed]


def _self_consistent(level: Observations) -> tuple[Floats, Floats]:
    """Turnbull's estimate. Mass is needed only at the upper bounds."""
    times = np.unique(level.upper)
    last = np.searchsorted(times, level.upper)
    first = np.where(level.exact, last, np.searchsorted(times, level.lower, "right"))
    mass, shares = np.full(times.size, 1 / times.size), level.count / level.count.sum()
    for _ in range(int(min(_MOST_ROUNDS, _MOST_WORK / shares.size))):
        reached = np.append(0, np.cumsum(mass))
        weights = shares / np.maximum(reached[last + 1] - reached[first], 1e-300)
        steps = np.bincount(first, weights, times.size + 1) - np.bincount(
            last + 1, weights, times.size + 1
        )
        before, mass = mass, mass * np.cumsum(steps)[:-1]
        if np.abs(mass - before).max() < 1e-9:
            break
    shown = np.isfinite(times) & (mass > 1e-4 * shares.min())
    return times[shown], np.cumsum(mass)[shown]


def plotting_positions(level: Observations) -> tuple[Floats, Floats]:
    """Times, and the share failed by each. Exact times stand halfway up their jump."""
    return _self_consistent(level) if (level.failed & ~level.exact).any() else _product_limit(level)
