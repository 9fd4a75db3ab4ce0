"""Fits in which each level has its own location, and perhaps its own spread.

Each level has its own (b, tau). A row's first stress column holds the number of its level.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxcore._backend import rowwise
from jaxcore._backend.derivatives import ValueGradHessian
from jaxcore._backend.elementary import log
from jaxcore.data.rows import IntervalCensored, Points, Rows
from jaxcore.distributions import StandardDistribution
from jaxcore.inference.newton import KernelMaximum, maximize, solve
from jaxcore.models.line_likelihood import Likelihood, step_from, sums_once

ON_LINE, ONE_SHAPE, SEPARATE = range(3)


def _level_of(block: Any) -> Array:
    return jnp.asarray(block.x[0]).astype(jnp.int32)


def _unscaled(local: ValueGradHessian, params: Array) -> tuple[Array, ...]:
    """Its directions were (-1, z). Those of (b, tau) are (-1, y), where y = (z + b) / tau."""
    (b, tau), (value, (shift, stretch), ((p, q), (_, r))) = params, local
    mixed, square = (q - b * p) / tau, (r - 2 * b * q + b * b * p) / tau**2
    return value, shift, (stretch - b * shift) / tau, p, mixed, square


@dataclass(frozen=True)
class ByLevel:
    error: StandardDistribution
    rows: Rows
    design: Array  # of the line, shaped (coefficients, levels)
    has_sigma: Array

    def _sums(self, column: Array, block: Any) -> Array:
        return rowwise.sums_by(column, _level_of(block), self.design[0])

    def reach(self) -> tuple[Array, Array]:
        """Whether each level has a location of its own, and whether it has a spread."""
        nothing = jnp.full(self.design.shape[1], jnp.inf)
        upper, lower = nothing, -nothing
        for each in self.rows.reach:
            latest = jnp.where(jnp.isfinite(each.latest_lower), each.latest_lower, -jnp.inf)
            upper = upper.at[_level_of(each)].min(each.earliest_upper)
            lower = lower.at[_level_of(each)].max(latest)
        return jnp.isfinite(upper) & jnp.isfinite(lower), lower > upper

    def _terms(self, params: Array, rows: Rows) -> ValueGradHessian:
        """Each level's log-likelihood, from rows that its parameters have already standardised."""
        blocks = []

        def standardised(block: Any) -> Any:
            def moved(
                row: Points | IntervalCensored, b: Array, tau: Array
            ) -> Points | IntervalCensored:
                if isinstance(row, Points):
                    return Points(tau * row.time - b, row.units)
                lower = jnp.where(jnp.isinf(row.lower), row.lower, tau * row.lower - b)
                return IntervalCensored(lower, tau * row.upper - b, row.units, row.at_risk)

            blocks.append(block)
            return rowwise.each(moved, block, *(rowwise.take(v, _level_of(block)) for v in params))

        def summing(terms: Any, moved: Any) -> Any:
            block = blocks.pop(0)
            return jax.tree.map(lambda each: self._sums(each, block), rowwise.each(terms, moved))

        failures, survivors, cells = (
            tuple(map(standardised, kind)) for kind in (rows.failures, rows.censored, rows.cells)
        )
        moved = Rows(rows.time_transform, failures, survivors, cells)
        at_unit = Likelihood(self.error, moved, jnp.array([0.0, 1.0]))
        return reduce(
            ValueGradHessian.plus, at_unit.exact_parts(summing) + at_unit.other_parts(summing)
        )

    def _local_near(self, start: Array, chosen: Array) -> Callable[[Array], ValueGradHessian]:
        rows, exact = self.rows, None
        n = sum((self._sums(block.units, block) for block in rows.failures), 0 * self.design[0])
        if sums_once(self.error, rows):
            exact = self._terms(start, Rows(rows.time_transform, rows.failures))
            rows = replace(rows, failures=())

        def local(params: Array) -> ValueGradHessian:
            parts = [_unscaled(exact.moved(step_from(start, params)), start)] if exact else []
            if rows.failures + rows.censored + rows.cells:
                parts.append(_unscaled(self._terms(params, rows), params))
            value, by_b, by_tau, p, q, r = (
                reduce(jnp.add, each) for each in zip(*parts, strict=True)
            )
            tau = jnp.where(n > 0, params[1], 1)
            found = (
                value + n * log(tau),
                jnp.array([by_b, by_tau + n / tau]),
                jnp.array([[p, q], [q, r + n / tau**2]]),
            )
            value, gradient, curvature = (
                jnp.where(jnp.broadcast_to(chosen, each.shape), each, 0.0) for each in found
            )
            return ValueGradHessian(value.sum(), gradient, curvature)

        return local

    def _step_on_line(self, local: ValueGradHessian) -> Array:
        x, (by_b, by_tau), ((p, q), (_, r)) = self.design, local.gradient, local.curvature
        mixed = jnp.append(x @ q, r.sum())
        matrix = jnp.block([[(x[:, None] * x[None]) @ p, mixed[:-1, None]], [mixed[None]]])
        free = jnp.append(jnp.ones(len(x), bool), self.has_sigma)
        step = solve(matrix, jnp.append(x @ by_b, by_tau.sum())[:, None], free)[:, 0]
        return jnp.array([step[:-1] @ x, jnp.full_like(r, step[-1])])

    def _step_of_levels(self, local: ValueGradHessian, separate: Array) -> Array:
        (by_b, by_tau), ((p, q), (_, r)) = local.gradient, local.curvature
        p = jnp.maximum(jnp.abs(p), 1e-200)
        left = by_tau - q * by_b / p, r - q * q / p  # once each location is solved for
        slope, bend = (jnp.where(separate, each, each.sum()) for each in left)
        step = jnp.where(self.has_sigma, slope / jnp.maximum(jnp.abs(bend), 1e-200), 0.0)
        return jnp.array([(by_b - q * step) / p, step])

    def fit(self, start: Array, kind: Array, chosen: Array, wanted: Array) -> KernelMaximum:
        """Of the `chosen` levels alone. `start` must itself be a model of that `kind`."""

        def step_of(local: ValueGradHessian) -> Array:
            step: Array = lax.cond(
                kind == ON_LINE,
                lambda: self._step_on_line(local),
                lambda: self._step_of_levels(local, kind == SEPARATE),
            )
            return step

        return maximize(self._local_near(start, chosen), start, step_of, wanted)
