"""Estimators: each turns one data set into a fit, by the one likelihood."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, Leaf, kernel_input, static
from jaxcore.data.rows import IntervalCensored, LeftCensored, Points, Rows, Size, n_units
from jaxcore.data.time_transforms import LOGGED, PLAIN
from jaxcore.distributions import Law, LocationScaleLaw, StandardDistribution
from jaxcore.distributions.base import Residual
from jaxcore.distributions.law import Solution
from jaxcore.distributions.weibull import SmallestExtreme
from jaxcore.inference.newton import KernelMaximum
from jaxcore.inference.peaks import (
    is_estimate,
    local_maximum,
)
from jaxcore.models.base import LifeModel, Local
from jaxcore.models.likelihood import log_likelihood
from jaxcore.models.line_likelihood import Likelihood
from jaxcore.models.location_scale import LocationScale

_LEAST_HAZARD = 1e-12


@dataclass(frozen=True)
class Fit:
    """One fitted data set, inside a kernel. `best` is there if Newton's method found it."""

    model: LifeModel
    solution: Solution
    best: KernelMaximum | None = None
    local: Local | None = None  # what it searched, whose sums a second search can share

    @property
    def rows(self) -> Rows:
        return self.solution.rows

    @property
    def error(self) -> StandardDistribution:
        assert self.model.line
        return self.model.line

    @property
    def likelihood(self) -> Likelihood:
        rows = self.rows.on(LOGGED) if self.solution.cumulative_hazard else self.rows
        return Likelihood(self.error, rows, self.solution.params, self.solution.origin)

    @property
    def log_likelihood(self) -> Array:
        if self.best or self.model.line:
            return jnp.asarray(self.best.value if self.best else self.likelihood.value())
        return log_likelihood(self.model, self.model.named(self.solution.params), self.rows)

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

    def as_line(self) -> "Fit":
        """With each time as the log of its cumulative hazard, which under any model is a line.

        Statistics are written for a line, and its `error`, `likelihood` and `places` need one.
        """
        if self.model.line:
            return self
        rows, params = self.rows, self.model.named(self.solution.params)

        def z(time: Array, block: Any) -> Array:
            return self.model.log_cumulative_hazard(params, time, block.x)

        def points(block: Points) -> Points:
            reading, entry = z(block.time, block), block.entry
            if entry is not None:
                entry = jnp.where(jnp.isfinite(entry), z(entry, block), -jnp.inf)
            aged = jnp.isfinite(reading)
            return Points(jnp.where(aged, reading, 0.0), block.units * aged, (), entry)

        def cells(block: IntervalCensored) -> IntervalCensored:
            return IntervalCensored(z(block.lower, block), z(block.upper, block), *block[2:4])

        rows = replace(
            rows,
            time_transform=PLAIN,
            failures=tuple(map(points, rows.failures)),
            survivors=tuple(map(points, rows.survivors)),
            left_truncated=tuple(map(points, rows.left_truncated)),
            cells=tuple(map(cells, rows.cells)),
            left_censored=tuple(
                LeftCensored(z(b.limit, b), b.share, b.units, ()) for b in rows.left_censored
            ),
            reach=(),
            steps=None,
        )
        solution = Solution(rows, jnp.array([0.0, 1.0]), self.solution.exists)
        best = self.best or KernelMaximum(
            self.solution.params, self.log_likelihood, jnp.zeros((0, 0)), self.solution.exists
        )
        return Fit(LocationScale(SmallestExtreme()), solution, best)


class Estimator(Protocol):
    def cost(self, size: Size) -> float:
        """The work of one fit, as if in float32."""

    def __call__(self, rows: Rows) -> Fit: ...


def fitted(model: LifeModel, start: Solution, free: Array, local: Local | None = None) -> Fit:
    """By Newton's method. `local` stands in for the model's own log-likelihood."""
    rows, local = start.rows, local or model.local_near(start.rows, start.params)
    best = local_maximum(model, rows, local, start.params, free, start.exists)
    return Fit(model, start._replace(params=best.params, exists=best.converged), best, local)


def only_at_peak(fit: Fit, free: Array) -> Fit:
    assert fit.best
    exists = is_estimate(fit.model, fit.rows, fit.best, free)
    return replace(fit, solution=fit.solution._replace(exists=exists))


def solving_cost(size: Size, n_parameters: int) -> float:
    if size.effort > 1:
        return 27.0 * size.effort * (size.points + 7 * size.cells) + 10.0 * n_parameters**3
    return (9.0 + 2 * n_parameters**2) * (size.points + 7 * size.cells)


@kernel_input
class Refit:
    """Any data that are on the law's transformed time scale, from a `start` near the answer."""

    model: LifeModel
    start: Leaf
    free: Leaf

    @property
    def may_wander(self) -> bool:
        return not self.model.is_concave

    def cost(self, size: Size) -> float:
        return 650 + solving_cost(size, len(self.start))

    def __call__(self, rows: Rows) -> Fit:
        start = Solution(rows, self.start, self.model.may_have_maximum(rows, self.free))
        return only_at_peak(fitted(self.model, start, self.free), self.free)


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
        best = fit.best._replace(value=jnp.where(none, 0, fit.best.value))
        return replace(fit, solution=solution, best=best)


@kernel_input
class RefitSample(Refit):
    """Where nothing is known, at one stress. The law's shortcut leaves Newton a single step."""

    law: LocationScaleLaw = static()

    def __call__(self, rows: Rows) -> Fit:
        if not self.law.has_shortcut(rows):
            return Refit.__call__(self, rows)
        near = self.law.shortcut(
            replace(rows, time_transform=self.law.time_transform), jnp.zeros(())
        )
        b, tau = near.params
        start = jnp.where(near.exists, jnp.stack([b + tau * near.origin, tau]), self.start)
        return Refit(self.model, start, self.free)(rows)


def refit_of(law: Law, model: LifeModel, params: Floats, free: np.ndarray) -> Refit:
    """For replicates whose truth is `params`, and whose likelihoods are to be compared."""
    if free.sum() == 1:
        return RefitLocation(model, params, free)
    if model.line and free.size == 2 and isinstance(law, LocationScaleLaw):
        return RefitSample(model, params, free, law)
    return Refit(model, params, free)


@kernel_input
class AlreadyFitted:
    """For observed data, whose maximum is known."""

    model: LifeModel
    params: Leaf

    def cost(self, size: Size) -> float:
        return 0.0

    def __call__(self, rows: Rows) -> Fit:
        return Fit(self.model, Solution(rows, self.params, jnp.array(True)))
