"""Weighted draws from a density of a few dimensions, with nothing to tune.

The proposal is a mixture of heavy-tailed laws, fitted to the draws of earlier rounds (Cappé and
others, 2008). It is sampled at scrambled Sobol points, whose error falls far faster than that of
random ones.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats

PILOT_SIZE, MOST_ROUNDS = 4096, 8
_GOOD_SHARE = 0.5  # of the draws that are effective; with this many, adapting stops
_FEWEST_EFFECTIVE = 40  # for each dimension; with fewer, weights are evened out before a refit
_N_COMPONENTS, _EM_STEPS = 6, 8
_DEFENSIVE_SHARE, _DEFENSIVE_WIDTH = 0.15, 1.5


def sobol_points(size: int, count: int, seed: int) -> Floats:
    """Shaped (size, count), for a count that is a power of two, and strictly inside (0, 1)."""
    points = scipy.stats.qmc.Sobol(size, seed=np.random.default_rng(seed)).random(count)
    return np.asarray(points.T + 2.0**-31)


def _student_4(uniform: Floats) -> Floats:
    """Quantiles of Student's law with 4 degrees of freedom, which have a closed form."""
    root = np.sqrt(4 * uniform * (1 - uniform))
    excess = np.maximum(np.cos(np.arccos(root) / 3) / root - 1, 0)
    return np.asarray(2 * np.sign(uniform - 0.5) * np.sqrt(excess))


class _Component(NamedTuple):
    """`centre + factor @ t`, where each t has that law."""

    share: float
    centre: Floats
    factor: Floats

    @classmethod
    def fitted(cls, points: Floats, weights: Floats, floor: Floats) -> "_Component":
        share = float(weights.sum()) + 1e-300
        centre = np.einsum("in,n->i", points, weights) / share
        away = points - centre[:, None]
        covariance = np.einsum("in,jn->ij", away * weights, away) / share
        return cls(share, centre, np.linalg.cholesky(covariance + floor))

    def log_density(self, points: Floats) -> Floats:
        """Times its share, and but for a constant."""
        t = np.einsum("ij,jn->in", np.linalg.inv(self.factor), points - self.centre[:, None])
        height = math.log(self.share) - np.log(np.diag(self.factor)).sum()
        return np.asarray(height - 2.5 * np.log1p(t * t / 4).sum(axis=0))


def effective_size(weights: Floats) -> float:
    """Of weights that add up to 1."""
    return float(1 / (weights**2).sum())


def _weighted(
    proposal: list[_Component], log_density: Callable[[Floats], Floats], count: int, seed: int
) -> tuple[Floats, Floats]:
    """Points, and the logs of their weights."""
    uniforms = sobol_points(proposal[0].centre.size + 1, count, seed)
    shares, points = np.cumsum([each.share for each in proposal]), _student_4(uniforms[:-1])
    owners = np.searchsorted(shares / shares[-1], uniforms[-1])
    for index, each in enumerate(proposal):
        own = owners == index
        points[:, own] = each.centre[:, None] + np.einsum("ij,jn->in", each.factor, points[:, own])
    proposed = np.logaddexp.reduce([each.log_density(points) for each in proposal])
    logs = log_density(points) - proposed
    return points, np.where(np.isfinite(logs), logs, -1e200)


def _refitted(points: Floats, logs: Floats, is_mixture: bool) -> list[_Component]:
    power, needed = 1.0, min(_FEWEST_EFFECTIVE * len(points), logs.size / 8)
    while effective_size(weights := scipy.special.softmax(power * logs)) < needed and power > 1e-9:
        power /= 2
    whole = _Component.fitted(points, weights, 1e-12 * np.eye(len(points)))
    if not is_mixture:
        return [whole]
    covariance = whole.factor @ whole.factor.T
    # The components start as slices across the longest direction.
    order = np.argsort(np.einsum("i,in->n", np.linalg.eigh(covariance)[1][:, -1], points))
    slices = np.empty(order.size, int)
    slices[order] = (_N_COMPONENTS * np.cumsum(weights[order])).clip(max=_N_COMPONENTS - 1)
    chances = np.eye(_N_COMPONENTS)[:, slices]
    for _ in range(_EM_STEPS):
        owned = (each * weights for each in chances)
        parts = [_Component.fitted(points, e, 1e-3 * covariance) for e in owned if e.sum() > 0.01]
        chances = scipy.special.softmax([each.log_density(points) for each in parts], axis=0)
    return [*parts, _Component(_DEFENSIVE_SHARE, whole.centre, _DEFENSIVE_WIDTH * whole.factor)]


def weighted_draws(
    log_density: Callable[[Floats], Floats], size: int, count: int, seed: int
) -> tuple[Floats, Floats]:
    """Points shaped (size, count), and weights that add up to 1.

    The search starts from a standard law, so the coordinates should be roughly standardised.
    """
    proposal, pilot = [_Component(1.0, np.zeros(size), np.eye(size))], min(count, PILOT_SIZE)
    best, highest = proposal, 0.0
    for turn in range(MOST_ROUNDS):
        points, logs = _weighted(proposal, log_density, pilot, seed + 1 + turn)
        if (share := effective_size(scipy.special.softmax(logs)) / pilot) > highest:
            best, highest = proposal, share
        if turn and share > _GOOD_SHARE:
            break
        proposal = _refitted(points, logs, is_mixture=turn > 0)
    points, logs = _weighted(best, log_density, count, seed)
    return points, scipy.special.softmax(logs)
