"""Estimators: each turns one data set into a fit, by the one likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, Operand, kernel_input, static
from jaxcore.data.rows import Points, Rows, Size, largest, moments, n_units, step_rates
from jaxcore.data.time_transforms import LOGGED
from jaxcore.distributions import Law, StandardDistribution
from jaxcore.distributions.base import Residual, Solution
from jaxcore.inference.forms import ends_of, is_estimate, local_near, logs_in, may_exist, steps_for
from jaxcore.inference.newton import Maximum, among, maximize
from jaxcore.models.ageing import straightened
from jaxcore.models.line_likelihood import Likelihood

_LEAST_HAZARD = 1e-12
MOST_FITTED_CHANGES = 16  # with a fitted shape, the work grows as the square of the changes


@dataclass(frozen=True)
class Fit:
    """One fitted data set, inside a kernel. `best` is there if Newton's method found it."""

    error: StandardDistribution
    solution: Solution
    best: Maximum | None = None

    @property
    def rows(self) -> Rows:
        return self.solution.rows

    @property
    def likelihood(self) -> Likelihood:
        rows = self.rows.on(LOGGED) if self.solution.cumulative_hazard else self.rows
        return Likelihood(self.error, rows, self.solution.params, self.solution.origin)

    @property
    def log_likelihood(self) -> Array:
        return jnp.asarray(self.best.value if self.best else self.likelihood.value())

    def residuals(self) -> Callable[[Points], Residual]:
        """The function that places a row in the fitted law."""
        if cumulative_hazard := self.solution.cumulative_hazard:
            return lambda row: Residual.from_cumulative_hazard(cumulative_hazard(row.time))
        place = self.places()
        return lambda row: self.error.residual(place(row))

    def places(self) -> Callable[[Points], Array]:
        """The function that gives a row's z. A late entry counts only its hazard under watch."""
        standardised, error = self.likelihood.standardised, self.error

        def place(row: Points) -> Array:
            z: Array = standardised(row.time, row.x)
            if row.entry is None:
                return z
            late = jnp.isfinite(row.entry)
            before = error.log_sf(standardised(jnp.where(late, row.entry, 0.0), row.x))
            watched = jnp.maximum(before - error.log_sf(z), _LEAST_HAZARD)
            return jnp.where(late, error.from_cumulative_hazard(watched), z)

        return place

    def straight(self) -> "Fit":
        """As the fit of a straight line, which is what statistics are written for."""
        if self.rows.form is None:
            return self
        params = self.solution.params
        rows = straightened(self.rows, params)
        return replace(self, solution=self.solution._replace(rows=rows, params=ends_of(params)))


class Estimator(Protocol):
    def cost(self, size: Size) -> float:
        """The work of one fit, as if in float32."""

    def __call__(self, rows: Rows) -> Fit: ...


def _climb(error: StandardDistribution, start: Solution, free: Array) -> Fit:
    local = local_near(error, start.rows, start.params, start.origin)
    most_steps, n_logs = steps_for(start.rows), logs_in(start.rows)
    best = maximize(local, start.params, among(free), start.exists, most_steps, n_logs)
    return Fit(error, start._replace(params=best.params, exists=best.converged), best)


def solving_cost(size: Size, n_parameters: int) -> float:
    if size.effort > 1:
        return 27.0 * size.effort * (size.points + 7 * size.cells) + 10.0 * n_parameters**3
    return (9.0 + 2 * n_parameters**2) * (size.points + 7 * size.cells)


@kernel_input
class Refit:
    """Any data that are on the law's transformed time scale, from a `start` near the answer."""

    error: StandardDistribution = static()
    start: Operand
    free: Operand

    def cost(self, size: Size) -> float:
        return 650 + solving_cost(size, len(self.start))

    def __call__(self, rows: Rows) -> Fit:
        fit = _climb(self.error, Solution(rows, self.start, may_exist(rows, self.free)), self.free)
        assert fit.best
        exists = is_estimate(rows, fit.best, self.free)
        return replace(fit, solution=fit.solution._replace(exists=exists))


@kernel_input
class RefitLocation(Refit):
    """Where only the location is unknown. Data with no failure then have a bound, so they count.

    They are fitted perfectly by an endless life.
    """

    def __call__(self, rows: Rows) -> Fit:
        fit, none = Refit.__call__(self, rows), n_units(rows.failures + rows.cells) == 0
        assert fit.best
        params = fit.solution.params.at[0].add(none * 1e3)
        solution = fit.solution._replace(params=params, exists=fit.solution.exists | none)
        return Fit(
            self.error, solution, fit.best._replace(value=jnp.where(none, 0, fit.best.value))
        )


@kernel_input
class RefitSample(Refit):
    """Where nothing is known, at one stress. The law's shortcut leaves Newton a single step."""

    law: Law = static()

    def __call__(self, rows: Rows) -> Fit:
        if not self.law.has_shortcut(rows):
            return Refit.__call__(self, rows)
        near = self.law.shortcut(
            replace(rows, time_transform=self.law.time_transform), jnp.zeros(())
        )
        b, tau = near.params
        start = jnp.where(near.exists, jnp.stack([b + tau * near.origin, tau]), self.start)
        return Refit(self.error, start, self.free)(rows)


def refit_of(law: Law, params: Floats, free: np.ndarray) -> Refit:
    """For replicates whose truth is `params`, and whose likelihoods are to be compared."""
    if free.sum() == 1:
        return RefitLocation(law.error, params, free)
    return (
        RefitSample(law.error, params, free, law)
        if free.size == 2
        else Refit(law.error, params, free)
    )


@kernel_input
class AlreadyFitted:
    """For observed data, whose maximum is known."""

    error: StandardDistribution = static()
    params: Operand

    def cost(self, size: Size) -> float:
        return 0.0

    def __call__(self, rows: Rows) -> Fit:
        return Fit(self.error, Solution(rows, self.params, jnp.array(True)))


@kernel_input
class OneSample:
    """Failure times at one stress or in steps, by the law's shortcut where it has one."""

    law: Law = static()
    known_rate: Operand  # 0 if it is not known

    def cost(self, size: Size) -> float:
        per_row = 25 * math.pow(size.changes + 2, 1.5) if size.changes else 28.0
        solving = per_row * size.failures + 45 * size.survivors
        shortcut = self.law.shortcut_cost(size)
        again = 2 * solving if size.rounded and size.changes <= MOST_FITTED_CHANGES else 0
        return again + (solving if shortcut is None else shortcut * size.failures)

    def __call__(self, rows: Rows) -> Fit:
        if self.law.has_shortcut(rows):
            fit = Fit(self.law.error, self.law.shortcut(rows, self.known_rate))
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
        if self.law.has_sigma:  # which would be zero if one time lay in every interval
            latest = jnp.maximum(
                largest(intervals.cells, lambda row: row.lower),
                largest(intervals.failures + intervals.survivors, lambda row: row.time),
            )
            upper = largest(intervals.cells, lambda row: -row.upper)
            exists &= latest > -jnp.maximum(
                upper, largest(intervals.failures, lambda row: -row.time)
            )
        free = self._free(rows, len(start.params))
        fit = _climb(self.law.error, Solution(intervals, start.params, exists, start.origin), free)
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
        return _climb(error, start, jnp.array([True, self.law.has_sigma]))

    def _in_steps(self, rows: Rows) -> Fit:
        """The search starts from constant rates."""
        assert rows.steps
        rates, usable = step_rates(rows)
        gains, stretch = jnp.log(rates[1:] / rates[0]), rows.time_transform.stretch(1 / rates[0])
        params = jnp.concatenate([jnp.zeros(1), gains, jnp.ones(1) / stretch])
        free = self._free(rows, len(params))
        fit = _climb(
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
