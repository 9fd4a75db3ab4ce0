"""The units that can yet fail: those in service, and those still to be shipped."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jaxcore._backend.arrays import Floats, coarse_bucket, pad
from jaxcore.checks import checked_counts, checked_times
from jaxcore.data.cohorts import Cohorts
from jaxcore.forecasting.counts import PowerSums
from jaxcore.inference.draws import at_draws
from jaxcore.inference.problem import Problem


@dataclass(frozen=True)
class Shipment:
    """`count` new units go into service at `time` from now. With `by_group`, name their `group`."""

    time: float
    count: int
    group: str | None = None

    def __post_init__(self) -> None:
        checked_times(self.time, "time", zero_allowed=True)
        checked_counts(self.count, "count")


@dataclass(frozen=True)
class Fleet:
    """Under one model. A survivor stays at its own stress, and a shipment goes into use."""

    problem: Problem
    in_service: Cohorts
    shipments: Sequence[Shipment]
    warranty: float

    @cached_property
    def shipped(self) -> Cohorts:
        ages, counts = (
            np.array([[-e.time, e.count] for e in self.shipments], float).reshape(-1, 2).T
        )
        return Cohorts(ages, counts, np.empty((ages.size, 0)))

    @property
    def n_rows(self) -> int:
        return self.in_service.ages.size + self.shipped.ages.size

    def _ends(self, cohorts: Cohorts, horizon: float) -> tuple[Floats, Floats]:
        """The age at which each stops counting, and its units if that is yet to come."""
        ends = np.minimum(cohorts.ages + horizon, self.warranty)
        is_exposed = ends > cohorts.ages.clip(0)
        return np.where(is_exposed, ends, 1.0), cohorts.counts * is_exposed

    def exposed(self, horizon: float) -> tuple[int, float]:
        """The units that could fail by then, and the greatest age that they reach."""
        pairs = [self._ends(each, horizon) for each in (self.in_service, self.shipped)]
        ends, units = np.concatenate(pairs, axis=1)
        return int(units.sum()), float(ends[units > 0].max(initial=0))

    def _functions(self, horizon: float) -> list[PowerSums]:
        problem, life, found = self.problem, self.problem.life, []
        for cohorts in (e for e in (self.in_service, self.shipped) if e.ages.size):
            (ends, units), size = (
                self._ends(cohorts, horizon),
                coarse_bucket(cohorts.ages.size, 16, 4),
            )
            if cohorts is self.shipped:
                model, x = life.model, np.tile(life.x[:, None], units.size)
                before, after = np.full(units.size, -np.inf), life.reading(ends)
            else:
                model, x = problem.model, problem.columns(cohorts.stress)
                before, after = (problem.y(each, cohorts.stress) for each in (cohorts.ages, ends))
            columns = pad(before, size, -np.inf), pad(after, size, 1), pad(units, size)
            found.append(PowerSums(model, *columns, tuple(pad(x, size))))
        return found

    def power_sums(self, horizon: float, params: Floats, pause: Callable[[], None]) -> Floats:
        """Those of `PowerSums`, for each column of parameters."""
        parts = (
            at_draws(each, params, len(each.units), pause) for each in self._functions(horizon)
        )
        return np.nan_to_num(sum(parts, np.zeros((4, params.shape[1]))), posinf=1e300)
