"""Definitions in plain NumPy and SciPy. Nothing here uses a kernel."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from jaxcore._backend.arrays import Floats
from jaxcore.selfcheck.check import Simulated

N_REPLICATES = 20_000


def share(happened: Any) -> Simulated:
    found = float(np.mean(happened))
    return Simulated(found, math.sqrt(found * (1 - found) / np.size(happened)))


def exponentials(n_units: int, n_samples: int = N_REPLICATES) -> Floats:
    """Sorted samples, one in each row."""
    return np.sort(np.random.default_rng(1).exponential(size=(n_samples, n_units)))


def anderson_darling(cumulative_hazards: Floats) -> Any:
    """From sorted fitted cumulative hazards, along the last axis."""
    n = cumulative_hazards.shape[-1]
    terms = np.log(-np.expm1(-cumulative_hazards)) - cumulative_hazards[..., ::-1]
    return -n - np.mean((2 * np.arange(n) + 1) * terms, axis=-1)


def kolmogorov_smirnov(chances: Floats) -> Any:
    ranks = np.arange(n := chances.shape[-1])
    return np.maximum((ranks + 1) / n - chances, chances - ranks / n).max(axis=-1)


def fitted_hazards(law: str, times: Floats) -> Any:
    """Of complete samples along the last axis, by maximum likelihood."""
    if law == "exponential":
        return times / times.mean(-1, keepdims=True)
    logs = np.log(times) - np.log(times).mean(-1, keepdims=True)
    spread = logs.std(-1, keepdims=True)
    if law == "lognormal":
        return -stats.norm.logsf(logs / spread)
    shape = 1.2 / spread
    for _ in range(10):  # Newton's method on the Weibull profile likelihood
        powers = np.exp(shape * logs)
        weights = powers / powers.sum(-1, keepdims=True)
        mean, square = ((weights * logs**k).sum(-1, keepdims=True) for k in (1, 2))
        shape -= (mean - 1 / shape) / (square - mean**2 + 1 / shape**2)
    return fitted_hazards("exponential", np.exp(shape * logs))


def hollander_proschan(times: Floats) -> Any:
    n = times.shape[-1]
    first, second = np.triu_indices(n, 1)
    longer = times[..., None] > (times[..., first] + times[..., second])[..., None, :]
    return longer.sum(axis=(-1, -2)) * 2 / (n * (n - 1) * (n - 2))


def kim_shapiro_wilk(spacings: Floats) -> Any:
    m = spacings.shape[-1]
    expected = np.cumsum(1 / np.arange(m + 1, 0, -1))[1:]
    return spacings.sum(-1) ** 2 / (m * (m + 1) * (np.sort(spacings) ** 2 / expected).sum(-1))


def evenly_inspected_chances(counts: Any) -> Any:
    """The fitted exponential's chance of each cell, the survivors' being last."""
    n_cells = counts.shape[-1] - 1
    failures = counts[..., :-1].sum(-1, keepdims=True)
    outlasted = (counts * np.arange(n_cells + 1)).sum(-1, keepdims=True)
    lasting = (outlasted / (outlasted + failures)) ** np.arange(n_cells + 1)
    return -np.diff(lasting, append=0)


def deviance(counts: Any) -> Any:
    expected = counts.sum(-1, keepdims=True) * evenly_inspected_chances(counts)
    return 2 * (counts * np.log(np.maximum(counts, 1) / expected)).sum(-1)


def weibull_log_likelihood(
    log_scale: Any, shape: float, lower: Floats, upper: Floats, entry: ArrayLike = 0.0
) -> float:
    law = stats.weibull_min(shape, scale=np.exp(log_scale))
    with np.errstate(all="ignore"):
        terms = np.where(lower == upper, law.logpdf(lower), np.log(law.sf(lower) - law.sf(upper)))
        return float((terms - law.logsf(np.asarray(entry, float))).sum())


def greatest(function: Callable[[Floats], float], start: list[float]) -> float:
    def loss(params: Floats) -> float:
        return -function(params)

    with np.errstate(all="ignore"):
        return -float(
            optimize.fmin(loss, start, xtol=1e-6, ftol=1e-9, full_output=True, disp=False)[1]
        )


def lognormal_plan_variance(x: Floats, ends: Floats, shares: Floats, quantile: float) -> float:
    """v₀ for levels at standardised stresses `x`, which are watched until standardised `ends`."""
    mass, density = stats.norm.cdf(ends), stats.norm.pdf(ends)
    excess = ends - density / (1 - mass)
    location, cross = mass - density * excess, -density * (1 + ends * excess)
    design = np.column_stack([np.ones(len(x)), x])
    edge, corner = (shares * cross) @ design, shares @ (2 * mass + ends * cross)
    block = design.T * (shares * location) @ design
    information = np.vstack([np.column_stack([block, edge]), np.append(edge, corner)])
    weights = np.append(np.eye(len(block))[0], stats.norm.ppf(quantile))
    return float(weights @ np.linalg.solve(information, weights))
