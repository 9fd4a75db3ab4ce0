"""Estimators for one sample's failure times, at one stress or in steps, which need no start."""

import math
from dataclasses import replace
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Leaf, Scalar, kernel_input, static
from jaxcore.data.rows import Rows, Size, largest, moments, n_units, step_rates
from jaxcore.data.time_transforms import LOGGED
from jaxcore.distributions import Law, LocationScaleLaw, StandardDistribution
from jaxcore.distributions.law import Solution
from jaxcore.distributions.lognormal import Lognormal
from jaxcore.inference.estimators import Estimator, Fit, fitted, only_at_peak, solving_cost
from jaxcore.models.ageing import Tampering
from jaxcore.models.base import LifeModel
from jaxcore.models.location_scale import LocationScale, line_near
from jaxcore.models.time_transformed import TimeTransformed

MOST_FITTED_CHANGES = 16  # with a fitted shape, the work grows as the square of the changes


def _along_line(error: StandardDistribution, start: Solution, free: Array) -> Fit:
    local = line_near(error, start.rows, start.params, start.origin)
    return fitted(LocationScale(error), start, free, local)


def _has_spread(intervals: Rows) -> Array:
    """False if one time lies in every interval, when the best spread would be zero."""
    latest = jnp.maximum(
        largest(intervals.cells, lambda row: row.lower),
        largest(intervals.failures + intervals.survivors, lambda row: row.time),
    )
    upper = largest(intervals.cells, lambda row: -row.upper)
    return latest > -jnp.maximum(upper, largest(intervals.failures, lambda row: -row.time))


@kernel_input
class OneSample:
    """Failure times at one stress or in steps, by the law's shortcut where it has one."""

    law: LocationScaleLaw = static()
    known_rate: Leaf  # 0 if it is not known

    def cost(self, size: Size) -> float:
        per_row = 25 * math.pow(size.changes + 2, 1.5) if size.changes else 28.0
        solving = per_row * size.failures + 45 * size.survivors
        shortcut = self.law.shortcut_cost(size)
        again = 2 * solving if size.rounded and size.changes <= MOST_FITTED_CHANGES else 0
        return again + (solving if shortcut is None else shortcut * size.failures)

    def __call__(self, rows: Rows) -> Fit:
        if self.law.has_shortcut(rows):
            fit = Fit(LocationScale(self.law.error), self.law.shortcut(rows, self.known_rate))
        else:
            fit = self.solved(rows)
        if rows.rounding is None or rows.change_slots > MOST_FITTED_CHANGES:
            return fit
        return self._in_intervals(rows, fit.solution)

    def _free(self, rows: Rows, size: int) -> Array:
        free = jnp.arange(size) <= (rows.steps.n_changes if rows.steps else 0)
        return free.at[0].set(self.known_rate == 0).at[-1].set(self.law.has_sigma)

    def _in_intervals(self, rows: Rows, start: Solution) -> Fit:
        """Rounded times are fitted as intervals, from the fit to their middles."""
        intervals, exists = rows.as_intervals(self.law.time_transform), start.exists
        if self.law.has_sigma:
            exists &= _has_spread(intervals)
        free = self._free(rows, len(start.params))
        fit = _along_line(
            self.law.error, Solution(intervals, start.params, exists, start.origin), free
        )
        exists = (
            fit.solution.exists & (jnp.abs(fit.solution.params - start.params)[1:-1] < 18).all()
        )
        return replace(
            fit,
            solution=fit.solution._replace(rows=rows.on(self.law.time_transform), exists=exists),
        )

    def solved(self, rows: Rows) -> Fit:
        """By the general solver."""
        rows, error = rows.on(self.law.time_transform), self.law.error
        if rows.steps:
            return self._in_steps(rows)
        mean, spread = moments(rows.failures)
        width = jnp.maximum(spread, (largest(rows.survivors, lambda row: row.time) - mean) / 4)
        share = n_units(rows.failures) / n_units(rows.failures + rows.survivors)
        tau = (jnp.sqrt(share) / 2 + 0.4) / width if self.law.has_sigma else 1.0
        start = Solution(rows, jnp.array([-error.ppf(share / 2), tau]), spread > 0, mean)
        return _along_line(error, start, jnp.array([True, self.law.has_sigma]))

    def _in_steps(self, rows: Rows) -> Fit:
        """The search starts from constant rates."""
        assert rows.steps
        rates, usable = step_rates(rows)
        gains, stretch = jnp.log(rates[1:] / rates[0]), rows.time_transform.stretch(1 / rates[0])
        params = jnp.concatenate([jnp.zeros(1), gains, jnp.ones(1) / stretch])
        free = self._free(rows, len(params))
        fit = _along_line(
            self.law.error,
            Solution(rows, params, usable, rows.time_transform.read(1 / rates[0])),
            free,
        )
        # A likelihood that only levels off as a parameter runs away has no maximum.
        found = fit.solution
        bounded = (jnp.abs(found.params[1:-1] - gains) < 18).all() & (
            found.params[-1] * stretch < 1e6
        )
        return replace(fit, solution=found._replace(exists=found.exists & bounded))


@kernel_input
class OneSampleOfAnyLaw:
    """By the general model, from the lognormal fit. Its solution has the same origin and order."""

    law: Law = static()
    may_wander: ClassVar[bool] = True

    def cost(self, size: Size) -> float:
        count = 2 + len(self.law.family.free_shapes) + size.changes
        cells = size.failures if size.rounded else 0
        rows = size._replace(cells=cells, effort=self.law.family.effort * count / 2)
        return 650 + 40.0 * size.points + solving_cost(rows, count)

    def _model(self, rows: Rows, origin: Scalar) -> LifeModel:
        law = LocationScale(self.law.family, origin=origin)
        return TimeTransformed(law, (Tampering(rows.steps),), jnp.ones(())) if rows.steps else law

    def __call__(self, rows: Rows) -> Fit:
        rough = OneSample(Lognormal(), jnp.zeros(()))
        start = rough(replace(rows, rounding=None)).solution
        shapes = jnp.zeros(len(self.law.family.free_shapes))
        params = jnp.concatenate([start.params[:-1], shapes, start.params[-1:]])
        free = jnp.arange(len(params)) <= (rows.steps.n_changes if rows.steps else 0)
        free = free.at[-1 - len(shapes) :].set(True)
        model, timed = self._model(rows, start.origin), rows.on(LOGGED)
        seen, exists = timed, start.exists
        if rows.rounding is not None:
            seen = rows.as_intervals(LOGGED)
            exists &= _has_spread(seen)
        fit = only_at_peak(fitted(model, Solution(seen, params, exists, start.origin), free), free)
        return replace(fit, solution=fit.solution._replace(rows=timed))


def one_sample(law: Law, known_rate: float) -> Estimator:
    """A `known_rate` of 0 is unknown."""
    if isinstance(law, LocationScaleLaw):
        return OneSample(law, np.array(known_rate))
    return OneSampleOfAnyLaw(law)
