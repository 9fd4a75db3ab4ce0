"""The numbers behind the plots of a fit of degradation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.degradation.estimates import PathPredictions
from jaxcore.degradation.fit import PathSource
from jaxcore.degradation.notes import greatest_age
from jaxcore.degradation.problem import PathProblem
from jaxcore.degradation.simulated import ReadingSchemes
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.fitting.plots import band_options
from jaxcore.fitting.time_curves import N_KNOTS, Curve, by_times, time_grid
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.run import Run
from jaxcore.views import Document

_POINTS = 120
_MOST_LEVELS, _MOST_PATHS, _MOST_POINTS = 8, 60, 4000


class LevelPaths(NamedTuple):
    """Some of one level's units, each as its times and values, and the typical unit's path."""

    stress: list[float] | None  # None where the times were moved to use
    units: list[tuple[Floats, Floats]]
    typical: tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class PathCurves:
    source: PathSource
    options: IntervalOptions
    budget: Budget
    run: Run

    @classmethod
    def of(cls, source: PathSource, asked: Document, budget: Budget, run: Run) -> "PathCurves":
        return cls(source, band_options(asked), budget, run)

    @property
    def problem(self) -> PathProblem:
        return self.source.problems[0]

    @cached_property
    def _params(self) -> Floats:
        return self.problem.maximum_or_refusal("readings").params

    @property
    def limit(self) -> float:
        """On the scale of the readings that were fitted. A share is of the typical start."""
        problem = self.problem
        start = float(problem.values_of(self._params[:1])[0]) if problem.limit.is_relative else 1.0
        return problem.limit.value * start

    def _typical(self, times: Floats, stress: Floats | None) -> Floats:
        problem, params = self.problem, self._params
        ages = (
            times * problem.age_in_use(params)
            if stress is None
            else problem.ages_of(params, times, stress)
        )
        return problem.values_of(problem.mean_path(params, ages))

    def levels(self) -> list[LevelPaths]:
        """The typical path runs on toward the limit, for at most the length of the test again."""
        problem, readings, found = self.problem, self.problem.readings, []
        (levels, level), times = readings.levels, readings.time
        if is_moved := len(levels) > _MOST_LEVELS:
            levels = levels[:1]
            level = 0 * level
            times = problem.at_use(self._params, times, readings.stress)
        grid = np.linspace(0 if problem.form.power else times.min(), 2 * times.max(), 4 * _POINTS)
        for index, stress in enumerate(levels):
            own = np.flatnonzero(level == index)
            values = self._typical(grid, None if is_moved else stress[None])
            series = readings.series[own] * readings.is_repeated
            kept = np.unique(series)[: _MOST_PATHS // len(levels)]
            units = [
                own[series == each][:: 1 + (series == each).sum() // _MOST_POINTS] for each in kept
            ]
            units = [rows[np.argsort(times[rows], kind="stable")] for rows in units]
            past = problem.limit.direction * (values - self.limit) > 0.05 * abs(
                self.limit - values[0]
            )
            shown = ~past | (grid <= times[own].max())
            paths = [(times[rows], readings.value[rows]) for rows in units]
            found.append(
                LevelPaths(
                    None if is_moved else stress.tolist(), paths, (grid[shown], values[shown])
                )
            )
        return found

    def residuals(self) -> tuple[Floats, Floats, np.ndarray]:
        """Times, residuals in sigmas about each unit's own path, and their levels' numbers."""
        problem, readings, params = self.problem, self.problem.readings, self._params
        if readings.is_repeated:
            fitted = problem.own_paths(params)[0]
        else:
            fitted = problem.mean_path(
                params, problem.ages_of(params, readings.time, readings.stress)
            )
        sigma = np.exp(params[problem.position("log_sigma")]) * np.sign(problem.value_unit)
        (levels, level), step = readings.levels, 1 + readings.time.size // _MOST_POINTS
        found = (problem.scaled_values(readings.value) - fitted) / sigma
        return readings.time[::step], found[::step], level[::step] * (len(levels) <= _MOST_LEVELS)

    def lives(self, lowest: float, highest: float) -> list[Curve]:
        """In use, under each plausible path. Only the first has a band."""
        found = list[Curve]()
        for problem in self.source.problems:
            options = replace(self.options, method="wald") if found else self.options
            inference, _ = options.prepare(ReadingSchemes.of(problem, self.budget), N_KNOTS, 0, [])(
                self.run
            )
            params = inference.best.params
            times = time_grid(problem.life, params, lowest, highest, greatest_age(problem, params))
            times = np.geomspace(times[0] / 2, 2 * times[-1], times.size)  # as the band is wider
            found.append(
                by_times(
                    PathPredictions(inference, problem.life), times, (lowest, highest), not found
                )
            )
        return found
