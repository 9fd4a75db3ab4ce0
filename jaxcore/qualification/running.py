"""A test whose survivors may run on: what has been seen of it, and what may follow."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from jaxcore._backend.arrays import Floats, pad
from jaxcore.data.cohorts import Cohorts
from jaxcore.data.observations import Observations
from jaxcore.data.rows import Reach, Rows, observed_rows, trimmed
from jaxcore.data.time_transforms import PLAIN
from jaxcore.fitting.results import FitSource
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.base import group_bucket
from jaxcore.simulation.censoring.inferred import LevelRule
from jaxcore.simulation.censoring.levels import Group, Schedule, planned_group

SURVIVORS = ("all", "latest")


def _still_running(rows: Observations, survivors: str) -> np.ndarray:
    """Every survivor, or only those that have run the longest at their level."""
    found = ~rows.failed & (rows.count > 0)
    if survivors == "latest":
        levels = np.unique(rows.stress, axis=0, return_inverse=True)[1].ravel()
        latest = np.zeros(levels.max() + 1)
        np.maximum.at(latest, levels[found], rows.lower[found])
        found &= rows.lower == latest[levels]
    return np.asarray(found)


@dataclass(frozen=True)
class RunningTest:
    source: FitSource
    survivors: str
    budget: Budget

    @cached_property
    def is_running(self) -> np.ndarray:
        """For each of the source's rows."""
        return _still_running(self.source.observations, self.survivors)

    @cached_property
    def _planned(self) -> dict[tuple[float, ...], Floats]:
        """The inspections of each level that has them, past and to come."""
        source, found = self.source, dict[tuple[float, ...], Floats]()
        schemes = CensoringSchemes(source.problem, source.observations, source.rules, self.budget)
        for each in (each for each in schemes.tested().groups if isinstance(each, Schedule)):
            key = tuple(each.stress.tolist())
            found[key] = np.union1d(found.get(key, []), each.times)
        return found

    @property
    def is_inspected(self) -> bool:
        return bool(self._planned)

    def inspections(self, stress: Floats, times: Floats) -> Floats | None:
        """Up to the last of `times`, at each of which the units are inspected too."""
        if (planned := self._planned.get(tuple(stress.tolist()))) is None:
            return None
        return np.asarray(np.union1d(planned[planned < times[-1]], times))

    def future_groups(self, times: Floats) -> list[Group]:
        cohorts, found = Cohorts.surviving(self.source.observations[self.is_running]), []
        for age, count, stress in zip(*cohorts, strict=True):
            due = self.inspections(stress, times)
            due = None if due is None else due[due > age]
            found.append(planned_group(stress, int(count), float(times[-1]), due, float(age)))
        return found

    def whole_groups(self, times: Floats) -> list[Group]:
        """From its start, as a report would take it to have been run by the last of `times`."""
        rows, end, rules = self.source.observations, float(times[-1]), []
        rows = replace(rows, lower=np.where(self.is_running, end, rows.lower))
        for level in rows.merged().by_level():
            stress = level.stress[0]
            due = self.inspections(stress, times[times >= self._last_seen])
            rules.append(LevelRule(stress.tolist(), end if due is None else None, None, due))
        return list(CensoringSchemes(self.source.problem, rows, rules, self.budget).tested().groups)

    @property
    def _last_seen(self) -> float:
        return float(self.source.problem.data.last_seen.max())

    @cached_property
    def past(self) -> Rows:
        """All that is known, but for the survival of those that run on."""
        problem, data = self.source.problem, self.source.problem.data
        done = replace(data, count=data.count * ~_still_running(data, self.survivors))
        read, x = partial(problem.y, stress=data.stress), problem.columns(data.stress)
        size = group_bucket((starts := data.level_starts()).size)
        upper, lower = (pad(each, size, np.inf) for each in problem.level_bounds())
        rows = replace(
            observed_rows(done, PLAIN, read, x),
            reach=(Reach(upper, lower, tuple(pad(x[:, starts], size))),),
            left_truncated=problem.rows.left_truncated,
        )
        return trimmed(rows)
