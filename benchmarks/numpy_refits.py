"""Refits of mixtures and of degradation as an expert would write them in NumPy.

They use our method: damped Newton steps from the truth, with derivatives by hand, in float64.
Replicates are the last axis, and one that has converged leaves the search.
"""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from jaxcore._backend.arrays import Floats

_BLOCK, _MOST_STEPS, _TOLERANCE = 500, 60, 1e-8
# From our parameters to the log odds, and then each component's intercept and shape.
_TO_COMPONENTS = np.eye(5)[[1, 0, 4, 2, 3]] + np.outer(np.eye(5)[3], np.eye(5)[0])
Local = tuple[Floats, Floats, Floats]  # the value, the gradient and minus the Hessian


def _step(gradient: Floats, curvature: Floats) -> Floats:
    """With positive pivots, so that it goes uphill."""
    table = np.concatenate([curvature, gradient[:, None]], axis=1)
    for index in range(len(table)):
        row = table[index] / np.abs(table[index, index])
        table -= table[:, index, None] * row
        table[index] = row
    return table[:, -1]


def _maxima(local: Callable[..., Local], start: Floats, *data: Floats) -> Floats:
    """NaN where the search does not converge."""
    count = data[0].shape[-1]
    found, active, best = np.full(count, np.nan), np.arange(count), np.full(count, -np.inf)
    params, damping = np.repeat(start[:, None], count, 1), np.ones(count)
    step = np.zeros_like(params)
    for _ in range(_MOST_STEPS):
        value, gradient, curvature = local(trial := params + damping * step, *data)
        gain = ((proposed := _step(gradient, curvature)) * gradient).sum(axis=0)
        accepted = (value >= best - 1e-10) & np.isfinite(value + gain)
        params, step = np.where(accepted, trial, params), np.where(accepted, proposed, step)
        best = np.where(accepted, value, best)
        damping = np.where(accepted, 1.0, damping * np.where(damping > 0.1, 0.5, 0.1))
        if (done := accepted & (gain < _TOLERANCE)).any():
            found[active[done]] = (value + gain / 2)[done]
            state: Any = [each[..., ~done] for each in (active, params, step, best, damping, *data)]
            active, params, step, best, damping, *data = state
            if not active.size:
                break
    return found


def _in_blocks(local: Callable[..., Local], start: Floats, *data: Floats) -> Floats:
    """A block stays in the cache."""
    blocks = (slice(first, first + _BLOCK) for first in range(0, data[0].shape[-1], _BLOCK))
    with np.errstate(all="ignore"):
        found = [_maxima(local, start, *(each[..., at].copy() for each in data)) for at in blocks]
    return np.concatenate(found)


def _mixture(params: Floats, y: Floats, failed: Floats, units: Floats) -> Local:
    """`params` are in our order, so that both sides climb the same peak where there are several."""
    params = _TO_COMPONENTS @ params
    share, b, tau = 1 / (1 + np.exp(-params[0])), params[1::2, None], params[2::2, None]
    z = np.minimum(tau * y - b, 300)
    hazards = np.exp(z)
    logs = np.log([1 - share, share])[:, None] + failed * (z + np.log(tau)) - hazards
    top = logs.max(axis=0)
    chances = np.exp(logs - top)
    chances /= (whole := chances.sum(axis=0))
    by_b = hazards - failed
    by_tau = failed / tau - by_b * y
    weights = units * chances
    summed = partial(np.einsum, "cur,cur->cr")
    gradient = np.empty_like(params)
    gradient[0] = weights[1].sum(axis=0) - share * units.sum(axis=0)
    gradient[1::2], gradient[2::2] = summed(weights, by_b), summed(weights, by_tau)
    # The information of labelled units, less what is lost with the labels (Louis, 1982).
    gaps = np.array([np.ones_like(y), -by_b[0], -by_tau[0], by_b[1], by_tau[1]])
    curvature = -np.einsum("iur,jur->ijr", gaps * (weights[0] * chances[1]), gaps)
    bends = weights * hazards
    tilted = bends * y
    at_b, at_tau = [1, 3], [2, 4]
    curvature[0, 0] += share * (1 - share) * units.sum(axis=0)
    curvature[at_b, at_b] += bends.sum(axis=1)
    curvature[at_b, at_tau] -= (mixed := tilted.sum(axis=1))
    curvature[at_tau, at_b] -= mixed
    curvature[at_tau, at_tau] += (tilted * y + weights * failed / tau**2).sum(axis=1)
    curvature = np.tensordot(_TO_COMPONENTS.T, _TO_COMPONENTS.T @ curvature, 1)
    return (units * (top + np.log(whole))).sum(axis=0), _TO_COMPONENTS.T @ gradient, curvature


def weibull_mixtures(start: Floats, y: Floats, failed: Floats, units: Floats) -> Floats:
    """The greatest log-likelihoods. The data are shaped (rows, replicates), and `y` is log time."""
    return _in_blocks(_mixture, start, y, failed, units)


def _lines(design: Floats, n_readings: int, params: Floats, seen: Floats, scatter: Floats) -> Local:
    """Of the intercept, the rate and the roots of their variance, in sigmas; and of 1 / sigma."""
    intercept, rate, of_rate, cross, own, per_sigma = params
    start, slope = design[..., None]
    u, v = of_rate * slope + cross * start, own * start
    first = 1 + u[0] ** 2
    lean = u[0] * u[1] / first
    second = 1 + v[1] ** 2 + u[1] ** 2 / first
    sizes = first**-0.5, second**-0.5

    def whitened(x: Floats) -> Floats:
        return np.array([x[0] * sizes[0], (x[1] - lean * x[0]) * sizes[1]])

    dot = partial(np.einsum, "kur,kur->ur")
    summed = partial(np.einsum, "ur,ur->r")
    # Once whitened, every vector is a mix of these three.
    seen, start, slope = whitened(seen), whitened(start), whitened(slope)
    r = per_sigma * seen - intercept * start - rate * slope
    vectors = slope, start, of_rate * slope + cross * start, own * start
    along = [dot(r, each) for each in vectors]
    products = {}
    for i, j in itertools.combinations_with_replacement(range(4), 2):
        products[i, j] = products[j, i] = dot(vectors[i], vectors[j])
    moves = (0, 2), (1, 2), (1, 3)  # each root moves the variance by x y' + y x'
    pulls = np.array(
        [-start, -slope, *(-vectors[x] * along[y] - vectors[y] * along[x] for x, y in moves), seen]
    )
    gradient = -np.array(
        [
            *(-along[x].sum(axis=0) for x in (1, 0)),
            *(products[x, y].sum(axis=0) - summed(along[x], along[y]) for x, y in moves),
            dot(r, seen).sum(axis=0) + scatter * per_sigma - n_readings / per_sigma,
        ]
    )
    curvature = np.einsum("ikur,jkur->ijr", pulls, pulls)
    curvature[5, 5] += scatter + n_readings / per_sigma**2
    for (i, (x, y)), (j, (a, b)) in itertools.combinations_with_replacement(enumerate(moves, 2), 2):
        curvature[i, j] -= summed(products[x, a], products[y, b])
        curvature[i, j] -= summed(products[x, b], products[y, a])
        if y == b:
            curvature[i, j] += products[x, a].sum(axis=0) - summed(along[x], along[a])
        curvature[j, i] = curvature[i, j]
    squares = (dot(r, r) + np.log(first * second)).sum(axis=0) + scatter * per_sigma**2
    return n_readings * np.log(per_sigma / math.sqrt(math.tau)) - squares / 2, gradient, curvature


def random_lines(
    start: Floats, design: Floats, n_readings: int, seen: Floats, scatter: Floats
) -> Floats:
    """The greatest log-likelihoods, from each unit's rise and level: (2, units, replicates).

    `design` has what an intercept of 1 adds to those, and then what a rate of 1 adds.
    """
    return _in_blocks(partial(_lines, design, n_readings), start, seen, scatter)
