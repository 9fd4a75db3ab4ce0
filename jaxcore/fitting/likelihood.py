"""The likelihood of exact, right-, left- and interval-censored rows with counts.

A row's standardised value is z = tau * y - b . x, with y its log time, tau = 1/sigma and
b = beta/sigma. The likelihood is concave in the point (b, tau). Arrays are (rows, batch).
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxcore.arrays import Operand
from jaxcore.fitting.newton import Local, Maximum, maximise
from jaxcore.laws import ErrorLaw, log_cell_probability


class Points(NamedTuple):
    x: Operand  # (coefficients, rows, batch)
    y: Operand
    weight: Operand


class Intervals(NamedTuple):
    x: Operand
    lower: Operand  # ignored where `open_below`
    upper: Operand
    open_below: Operand
    weight: Operand


class Rows(NamedTuple):
    exact: Points | None = None
    survivors: Points | None = None
    intervals: Intervals | None = None


class Terms(NamedTuple):
    """Each row's log-likelihood, its slope in z, and minus its second derivative."""

    value: Array
    slope: Array
    bend: Array


def failure_terms(error: ErrorLaw, z: Array, weight: Array) -> Terms:
    z = jnp.where(weight > 0, z, 0.0)
    return Terms(weight * error.log_pdf(z), -weight * error.score(z), weight * error.score_slope(z))


def survivor_terms(error: ErrorLaw, z: Array, weight: Array) -> Terms:
    z = jnp.where(weight > 0, z, 0.0)
    log_sf = error.log_sf(z)
    hazard, slope = error.hazard_and_slope(z, log_sf)
    return Terms(weight * log_sf, -weight * hazard, weight * slope)


def outer_sum(weight: Array, vectors: Sequence[Array]) -> Array:
    """The sum over rows of weight * v v'."""
    size = len(vectors)
    if size > 4:
        stacked = jnp.stack(jnp.broadcast_arrays(weight, *vectors))[1:]
        return jnp.einsum("irw,jrw->ijw", stacked * weight[None], stacked)
    sums = {
        (i, j): (weight * vectors[i] * vectors[j]).sum(axis=0)
        for i in range(size)
        for j in range(i + 1)
    }
    return jnp.array([[sums[max(i, j), min(i, j)] for j in range(size)] for i in range(size)])


def summed(terms: Terms, direction: Sequence[Array]) -> Local:
    """Sum rows whose z moves along `direction` as the point does."""
    gradient = jnp.stack([(terms.slope * each).sum(axis=0) for each in direction])
    return Local(terms.value.sum(axis=0), gradient, outer_sum(terms.bend, direction))


def with_jacobian(local: Local, index: int, tau: Array, n_failures: Array) -> Local:
    """Add ln tau, the parameter at `index`, for each exact failure."""
    ratio = jnp.where(n_failures > 0, n_failures / tau, 0.0)
    return Local(
        local.value + jnp.where(n_failures > 0, n_failures * jnp.log(tau), 0.0),
        local.gradient.at[index].add(ratio),
        local.curvature.at[index, index].add(jnp.where(n_failures > 0, ratio / tau, 0.0)),
    )


def _direction(x: Array, y: Array) -> list[Array]:
    return [*(-x[index] for index in range(len(x))), y]


def standardised(point: Array, x: Array, y: Array) -> Array:
    return reduce(jnp.add, (point[i][None] * each for i, each in enumerate(_direction(x, y))))


def _cells(error: ErrorLaw, point: Array, cells: Intervals) -> Local:
    used, bounded = cells.weight > 0, (cells.weight > 0) & ~cells.open_below
    upper = jnp.where(used, standardised(point, cells.x, cells.upper), 0.0)
    lower = jnp.where(bounded, standardised(point, cells.x, cells.lower), -1.0)
    log_mass = log_cell_probability(error, lower, upper, ~bounded)
    at_upper = jnp.exp(error.log_pdf(upper) - log_mass)
    at_lower = jnp.where(bounded, jnp.exp(error.log_pdf(lower) - log_mass), 0.0)
    up, down = _direction(cells.x, cells.upper), _direction(cells.x, cells.lower)
    scores = [at_upper * u - at_lower * d for u, d in zip(up, down, strict=True)]
    bend_upper = jnp.where(at_upper > 0, at_upper * error.score(upper), 0.0)
    return Local(
        (cells.weight * log_mass).sum(axis=0),
        jnp.stack([(cells.weight * score).sum(axis=0) for score in scores]),
        outer_sum(cells.weight, scores)
        + outer_sum(cells.weight * bend_upper, up)
        - outer_sum(cells.weight * at_lower * error.score(lower), down),
    )


def log_likelihood(error: ErrorLaw, rows: Rows, point: Array) -> Local:
    """On the scale of y: for the time scale, subtract each exact failure's ln t."""
    parts = []
    if (exact := rows.exact) is not None:
        terms = failure_terms(error, standardised(point, exact.x, exact.y), exact.weight)
        local = summed(terms, _direction(exact.x, exact.y))
        parts.append(with_jacobian(local, -1, point[-1], exact.weight.sum(axis=0)))
    if (right := rows.survivors) is not None:
        terms = survivor_terms(error, standardised(point, right.x, right.y), right.weight)
        parts.append(summed(terms, _direction(right.x, right.y)))
    if rows.intervals is not None:
        parts.append(_cells(error, point, rows.intervals))
    return reduce(Local.plus, parts)


def fit_rows(error: ErrorLaw, rows: Rows, start: Array, free: Array, wanted: Array) -> Maximum:
    return maximise(lambda point: log_likelihood(error, rows, point), start, free, wanted)
