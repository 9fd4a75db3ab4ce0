"""The likelihood of a straight line, with derivatives by hand: a fast path for `likelihood`.

A row's standardised value is z = tau * y - b . (1, x), with y its reading from the origin,
tau = 1/sigma and b = beta/sigma. At constant stress the likelihood is concave in (b, tau). With
steps, y is read from the time at use, and the log of each later acceleration is a parameter.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import Scalar
from jaxcore._backend.derivatives import ValueGradHessian
from jaxcore._backend.elementary import exp, log
from jaxcore.data.rows import IntervalCensored, Points, Rows, n_units, step_totals, total
from jaxcore.distributions import StandardDistribution

_MOST_UNROLLED = 4
Summing = Callable[[Callable[[Any], Any], Any], Any]


class Standardized(NamedTuple):
    z: Array
    y: Array
    direction: list[Scalar]  # how z moves with each parameter
    shares: list[Array]  # how y moves with each step's log acceleration
    bends: Sequence[tuple[tuple[int, int], Scalar]] = ()  # other second derivatives of z


class _Terms(NamedTuple):
    """A row's log-likelihood, with its first and second derivatives in z."""

    value: Array
    slopes: list[tuple[Array, Standardized]]
    squares: list[tuple[Array, Sequence[Scalar]]]  # minus the second, as a sum of weight * v v'
    n_exact: Scalar = 0.0


def sums_once(error: StandardDistribution, rows: Rows) -> bool:
    """True if exact failures' log-likelihood is quadratic, so one pass serves every Newton step.

    It loses digits far from the start, so it is only for replicates, which start at their truth.
    """
    plain = bool(rows.failures) and not rows.steps
    return plain and error.is_parabola and rowwise.in_tile()


def step_from(start: Array, params: Array) -> Array:
    """To `params`, for rows that `start` has standardised, and on which it is (0, ..., 0, 1)."""
    ratio = params[-1:] / start[-1:]
    return jnp.concatenate([params[:-1] - ratio * start[:-1], ratio - 1])


@dataclass(frozen=True)
class Likelihood:
    """At `params`. Densities are those of the readings, or with steps those of the times."""

    error: StandardDistribution
    rows: Rows
    params: Array
    origin: Scalar = 0.0

    def __post_init__(self) -> None:
        # Found here, outside any loop over rows.
        _ = self._numbers, self.rows.steps and self.accelerations

    @cached_property
    def _numbers(self) -> list[Array]:
        n_stresses = len((self.rows.failures + self.rows.survivors + self.rows.cells)[0].x)
        return [self.params[index] for index in (*range(n_stresses + 1), -1)]

    @cached_property
    def _gains(self) -> Array:
        return self.params[len(self._numbers) - 1 : -1]

    @cached_property
    def accelerations(self) -> Array:
        return exp(jnp.append(jnp.zeros(1, self.params.dtype), self._gains))

    def _reading(self, time: Array) -> Array:
        if self.rows.steps is None:
            return time
        return jnp.asarray(
            self.rows.time_transform.read(self.rows.steps.weighted(time, self.accelerations))
        )

    def _z(self, y: Array, x: Sequence[Array]) -> Array:
        intercept, *slopes, tau = self._numbers
        return tau * y - sum(map(jnp.multiply, slopes, x), intercept)

    def standardised(self, time: Array, x: Sequence[Array] = ()) -> Array:
        return self._z(self._reading(time) - self.origin, x)

    def value(self) -> Array:
        rows, error, z = self.rows, self.error, self.standardised

        def cell(row: IntervalCensored) -> Array:
            lower, upper = z(row.lower, row.x), z(row.upper, row.x)
            return error.cell(lower, upper, jnp.isinf(row.lower)).log_mass

        value = total(rows.failures, lambda row: error.log_pdf(z(row.time, row.x)))
        value += total(rows.censored, lambda row: error.log_sf(z(row.time, row.x)))
        value += total(rows.cells, cell) + self._scaling().value
        if rows.steps:
            value += total(
                rows.failures, lambda row: rows.time_transform.log_slope(self._reading(row.time))
            )
        return jnp.asarray(value)

    def local(self, exact: list[ValueGradHessian] | None = None) -> ValueGradHessian:
        """The value, with derivatives by hand: several times faster than JAX's own Hessian.

        `exact` saves finding `exact_parts` again.
        """
        exact = self.exact_parts() if exact is None else exact
        return reduce(ValueGradHessian.plus, exact + self.other_parts(), self._scaling())

    def exact_parts(self, summing: Summing = rowwise.total) -> list[ValueGradHessian]:
        """The terms of each block of exact failures, without the densities' factor of tau."""
        return [self._summed(self._failure, block, summing) for block in self.rows.failures]

    def other_parts(self, summing: Summing = rowwise.total) -> list[ValueGradHessian]:
        parts = [self._summed(self._survivor, block, summing) for block in self.rows.censored]
        return parts + [self._summed(self._cell, block, summing) for block in self.rows.cells]

    def _scaling(self) -> ValueGradHessian:
        """Each exact failure's density is multiplied by tau, and by its step's acceleration."""
        tau, count, unit = self._numbers[-1], n_units(self.rows.failures), jnp.eye(len(self.params))
        tau = jnp.where(count > 0, tau, 1.0)
        value, gradient = count * log(tau), unit[-1] * (count / tau)
        if self.rows.steps:
            later = step_totals(self.rows)[0][1:]
            value += (later * self._gains).sum()
            gradient = gradient.at[-1 - len(later) : -1].add(later)
        return ValueGradHessian(value, gradient, unit * unit[-1] * (count / tau**2))

    def _standardized(self, time: Array, x: Sequence[Array], used: Array) -> Standardized:
        steps, time_transform, shares = self.rows.steps, self.rows.time_transform, []
        time = jnp.where(used, time, 1.0)
        if steps:
            parts = [steps.spent(time, k) * self.accelerations[k] for k in range(len(steps.ends))]
            at_use = reduce(jnp.add, parts)
            time = time_transform.read(at_use)
            shares = [part / at_use if time_transform.logged else part for part in parts[1:]]
        y, tau = time - self.origin, self._numbers[-1]
        direction: list[Scalar] = [
            -1.0,
            *(-each for each in x),
            *(tau * share for share in shares),
            y,
        ]
        return Standardized(jnp.where(used, self._z(y, x), 0.0), y, direction, shares)

    def _failure(self, row: Points) -> _Terms:
        error, at = self.error, self._standardized(row.time, row.x, row.units != 0)
        value = error.log_pdf(at.z)
        if self.rows.steps:
            value += self.rows.time_transform.log_slope(at.y + self.origin)
        slope, bend = -row.units * error.score(at.z), row.units * error.score_slope(at.z)
        return _Terms(row.units * value, [(slope, at)], [(bend, at.direction)], row.units)

    def _survivor(self, row: Points) -> _Terms:
        at = self._standardized(row.time, row.x, row.units != 0)
        log_sf = self.error.log_sf(at.z)
        hazard, bend = self.error.hazard_and_slope(at.z, log_sf)
        slopes = [(-row.units * hazard, at)]
        return _Terms(row.units * log_sf, slopes, [(row.units * bend, at.direction)])

    def _sides(self, x: Any) -> tuple[Any, Any]:
        """What `_standardized` needs at a cell's upper and lower bounds."""
        return x, x

    def _cell(self, row: IntervalCensored) -> _Terms:
        error, units, bounded = self.error, row.units, (row.units > 0) & jnp.isfinite(row.lower)
        above, below = self._sides(row.x)
        upper = self._standardized(row.upper, above, units > 0)
        lower = self._standardized(row.lower, below, bounded)
        log_mass, at_lower, at_upper = error.cell(lower.z, upper.z, ~bounded)
        pairs = zip(upper.direction, lower.direction, strict=True)
        squares: list[tuple[Array, Sequence[Scalar]]] = [
            (units, [at_upper * up - at_lower * down for up, down in pairs]),
            (units * jnp.where(at_upper > 0, at_upper * error.score(upper.z), 0), upper.direction),
            (-units * at_lower * error.score(lower.z), lower.direction),
        ]
        slopes = [(units * at_upper, upper), (-units * at_lower, lower)]
        return _Terms(units * log_mass, slopes, squares)

    def _summed(
        self, terms_of: Callable[[Any], _Terms], block: Any, summing: Summing
    ) -> ValueGradHessian:
        size, logged = len(self.params), self.rows.time_transform.logged
        first_step = len(self._numbers) - 1

        def entries(row: Any) -> tuple[Array, Any, Any, Any]:
            gradient: dict[int, Scalar] = defaultdict(float)
            curvature: dict[tuple[int, int], Scalar] = defaultdict(float)
            terms = terms_of(row)
            squares = list(terms.squares)
            for slope, at in terms.slopes:
                for i, each in enumerate(at.direction):
                    gradient[i] += slope * each
                for pair, each in at.bends:
                    curvature[pair] -= slope * each
                # With steps, y itself bends as the accelerations move.
                pull = slope * self._numbers[-1] - logged * terms.n_exact
                for i, share in enumerate(at.shares, first_step):
                    gradient[i] -= logged * terms.n_exact * share
                    curvature[i, i] -= pull * share
                    curvature[i, size - 1] -= slope * share
                if at.shares and logged:
                    squares.append((pull, [0.0] * first_step + [*at.shares, 0.0]))
            return terms.value, dict(gradient), dict(curvature), squares

        def unrolled(row: Any) -> tuple[Array, Any, Any]:
            value, gradient, curvature, squares = entries(row)
            for i, j in combinations_with_replacement(range(size), 2):
                parts = (weight * vector[i] * vector[j] for weight, vector in squares)
                curvature[i, j] = sum(parts, curvature.get((i, j), 0.0))
            return value, gradient, curvature

        products: Scalar = 0.0
        if size <= _MOST_UNROLLED:
            value, gradient, curvature = summing(unrolled, block)
        else:
            *columns, squares = entries(block)
            value, gradient, curvature = jax.tree.map(jnp.sum, columns)
            for weight, vector in squares:
                stacked = jnp.stack(jnp.broadcast_arrays(weight, *vector))[1:]
                products += (stacked * weight[None]) @ stacked.T
        matrix = [
            [curvature.get((min(i, j), max(i, j)), 0.0) for j in range(size)] for i in range(size)
        ]
        return ValueGradHessian(
            value, jnp.array([gradient[i] for i in range(size)]), jnp.array(matrix) + products
        )
