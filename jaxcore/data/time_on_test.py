"""The total time on test, and what it says of a constant hazard."""

import numpy as np
from scipy import special

from jaxcore._backend.arrays import Floats, inner
from jaxcore.data.observations import Observations

_AT_THE_END = 1 - 1e-9


def time_on_test(ends: Floats, counts: Floats, at: Floats) -> Floats:
    """By each of `at`, of lives that began at 0."""
    order = np.argsort(ends, kind="stable")
    ends, counts = ends[order], counts[order]
    passed = ends.searchsorted(at)
    spent, gone = (np.append(0, np.cumsum(each))[passed] for each in (ends * counts, counts))
    return np.asarray(spent + at * (counts.sum() - gone))


def hazard_trend(rows: Observations) -> tuple[float, float]:
    """The p-values of a constant hazard against one that falls, and against one that rises.

    Under a constant hazard, the shares of the total time on test at which units fail are uniform,
    so minus twice the sum of their logs is chi-square. A failure between inspections
    is placed at whichever end tells less against the hypothesis.
    """
    failures = rows[rows.failed]

    def shares(times: Floats) -> Floats:
        at = np.append(times, rows.last_seen.max())
        spent = time_on_test(rows.last_seen, rows.count, at)
        spent -= time_on_test(rows.start, rows.count, at)
        return np.asarray(spent[:-1] / (spent[-1] or 1))

    def p_value(distances: Floats, telling: np.ndarray) -> float:
        counts = failures.count[telling]
        statistic = -2 * inner(counts, np.log(distances[telling].clip(1e-300)))
        return float(special.chdtrc(2 * counts.sum(), statistic)) if counts.sum() else 1.0

    latest, earliest = shares(failures.upper), shares(failures.lower)
    # A failure at the very end may be what stopped the test, or was only found then.
    telling = earliest < _AT_THE_END
    return p_value(latest, telling), p_value(1 - earliest, telling)
