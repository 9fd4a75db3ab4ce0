"""Lower bounds on life in use that hold under any law."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jaxcore.data.observations import Observations
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.fitting.nonparametric import beta_product
from jaxcore.inference.intervals import SIDES, UNKNOWN, Interval, with_limit
from jaxcore.inference.regression import Regression

SAME_TIME = 1e-9  # a known acceleration can move a time by this share, in rounding


def new_rows_in_use(problem: Regression) -> Observations | None:
    """Those watched from new, with their times in use. None if that takes a fitted slope."""
    if problem.free[problem.slopes].any():
        return None
    rows = problem.rows_in_use(problem.params_with(0, 0, 1))
    return replace(rows, entry=None)[problem.data.start == 0]


@dataclass(frozen=True)
class NoLawBounds:
    problem: Regression
    options: IntervalOptions

    @cached_property
    def _rows(self) -> Observations | None:
        rows = new_rows_in_use(self.problem) if -1 in SIDES[self.options.sides] else None
        return rows if rows and rows.count.size else None

    def reliability(self, time: float) -> Interval:
        if self._rows is None or time * (1 - SAME_TIME) > self._rows.lower.max():
            return UNKNOWN
        at = np.array([time * (1 - SAME_TIME)])
        lower = float(beta_product(self._rows, at, -1, self.options.risk)[0]) if time else 1.0
        return with_limit(UNKNOWN, -1, lower, None)

    def quantile(self, probability: float) -> Interval:
        if self._rows is None:
            return UNKNOWN
        times = np.unique(self._rows.lower[self._rows.lower > 0])
        shown = beta_product(self._rows, times * (1 - SAME_TIME), -1, self.options.risk)
        reached = times[shown >= 1 - probability]
        return with_limit(UNKNOWN, -1, float(reached.max()), None) if reached.size else UNKNOWN
