"""The outlook for any model and requirement: a whole report on each of some hundreds of futures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.errors import InputError, LimitError
from jaxcore.fitting.simulated_bounds import fewest_resamples
from jaxcore.inference.regression import Regression
from jaxcore.qualification.judging import Verdicts
from jaxcore.qualification.report import Report
from jaxcore.qualification.running import RunningTest
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.run import Run

_INNER_RESAMPLES = 1000  # for each future's bound; their errors average out over the futures


class Cause(NamedTuple):
    """A failure mode, or all failures, with a column of parameters for each future."""

    mode: str | None
    problem: Regression
    plausible: Floats


class RunningGroup(NamedTuple):
    rows: np.ndarray  # the positions among the report's observations of those that run on
    test: RunningTest
    causes: Sequence[Cause]


def quick_report(report: Report) -> Report:
    """For a verdict alone. A test that has run on no longer follows its rules."""
    count = max(_INNER_RESAMPLES, 10 * fewest_resamples(report.question.options.risk))
    return report.bare(levels=()).asking(n_resamples=count)


def is_demonstrated(report: Report, rows: Observations, run: Run, seed: int = 0) -> bool:
    """A test that a report refuses has shown nothing."""
    report = replace(report, observations=rows).asking(Budget(), seed=seed)
    try:
        found = report.assessed(run).requirement
    except LimitError:
        raise
    except InputError:
        return False
    return bool(found and found.demonstrated)


@dataclass(frozen=True)
class Futures:
    report: Report
    groups: Sequence[RunningGroup]
    times: Floats
    may_stop: bool

    @cached_property
    def _owners(self) -> list[np.ndarray]:
        """For each group: which of its running rows each unit comes from."""
        counts = (self.report.observations.count[each.rows].astype(int) for each in self.groups)
        return [np.repeat(np.arange(each.size), each) for each in counts]

    def _lives(self, index: int, rng: np.random.Generator) -> Iterator[tuple[Floats, np.ndarray]]:
        """Of each group's running units, with the modes by which they fail."""
        for (_, test, causes), owners in zip(self.groups, self._owners, strict=True):
            units, lives = test.source.observations[test.is_running][owners], []
            for _, problem, plausible in causes:
                params, x, is_used = (
                    plausible[:, index],
                    problem.columns(units.stress),
                    units.lower > 0,
                )
                ages = problem.y(np.where(is_used, units.lower, 1), units.stress)
                hazards = np.where(is_used, problem.model.cumulative_hazards(params, ages, x), 0)
                ends = problem.model.times_at(
                    params, hazards + rng.exponential(size=owners.size), x
                )
                with np.errstate(over="ignore"):
                    lives.append(np.maximum(problem.time_of(ends, units.stress), units.lower))
            modes = np.array([each.mode or "" for each in causes], object)
            yield np.min(lives, axis=0), modes[np.argmin(lives, axis=0)]

    def _rows_at(self, time: float, lives: list[tuple[Floats, np.ndarray]]) -> Observations:
        given, looks = self.report.observations, self.times[self.times <= time]
        lower, counts, new = given.lower.copy(), given.count.copy(), []
        for (rows, test, _), owners, (life, modes) in zip(
            self.groups, self._owners, lives, strict=True
        ):
            lower[rows], stress = time, test.source.observations[test.is_running].stress
            for unit in np.flatnonzero(life <= time).tolist():
                row, first = rows[owners[unit]], life[unit]
                last, counts[row] = first, counts[row] - 1
                due = test.inspections(stress[owners[unit]], looks if self.may_stop else looks[-1:])
                if due is not None:
                    last = due[due >= first][0]
                    first = max(due[due < first].max(initial=0), given.lower[row])
                new.append((row, first, last, modes[unit]))
        sources, lowers, uppers, labels = ([each[i] for each in new] for i in range(4))
        found = given[np.append(np.arange(counts.size), sources).astype(int)]
        return replace(
            found,
            lower=np.append(lower, lowers),
            upper=np.append(given.upper, uppers),
            count=np.append(counts, np.ones(len(new))),
            mode=None if given.mode is None else np.append(given.mode, np.array(labels, object)),
        )

    def verdicts(self, count: int, seed: int, run: Run) -> Verdicts:
        rng, report = np.random.default_rng(seed), quick_report(self.report)
        passed, n_failures = (
            np.zeros((self.times.size, count), bool),
            np.zeros((self.times.size, count)),
        )
        unchanged: dict[float, bool] = {}  # all futures with no new failure have the same rows
        for index in range(count):
            lives = list(self._lives(index, rng))
            for stage, time in enumerate(self.times.tolist()):
                run.stop_if_cancelled()
                rows = self._rows_at(time, lives)
                n_failures[stage, index] = rows.n_failures
                is_new = rows.n_failures > self.report.observations.n_failures
                if self.may_stop and passed[:stage, index].any():
                    continue
                if is_new or time not in unchanged:
                    own = report if is_new else self.report.bare(levels=())
                    with run.stage(1 / (self.times.size * (count - index) - stage)):
                        passed[stage, index] = is_demonstrated(
                            own, rows, run, seed + index * is_new
                        )
                if not is_new:
                    passed[stage, index] = unchanged.setdefault(time, passed[stage, index])
        return Verdicts(passed, np.ones_like(passed), n_failures)
