"""The nulls as a careful user would write them in NumPy. Replicates are the first axis."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from jaxcore._backend.arrays import Floats

Sampler = Callable[[np.random.Generator, int], Floats]


def _a_squared(cumulative_hazards: Floats) -> Any:
    n = cumulative_hazards.shape[-1]
    odd = (2 * np.arange(n) + 1) / n
    return -n - np.log(-np.expm1(-cumulative_hazards)) @ odd + cumulative_hazards @ odd[::-1].copy()


def exponential_statistic(times: Floats, axis: int = -1) -> Any:
    ordered = np.sort(times, axis=axis)
    return _a_squared(ordered / ordered.mean(axis=axis, keepdims=True))


def monte_carlo_test(times: Floats, count: int, seed: int) -> object:
    draw: Any = np.random.default_rng(seed).standard_exponential
    statistic: Any = exponential_statistic
    batch = max(1, 50_000 // times.size)  # stays in the cache
    return stats.monte_carlo_test(
        times,
        draw,
        statistic,
        vectorized=True,
        n_resamples=count,
        batch=batch,
        alternative="greater",
    )


def in_batches(sampler: Sampler, count: int, seed: int) -> Floats:
    rng = np.random.default_rng(seed)
    return np.concatenate([sampler(rng, 1000) for _ in range(count // 1000)])


def at_risk_of(removals: list[int]) -> Floats:
    return np.cumsum(np.array(removals[::-1], float) + 1)[::-1]


def progressive(removals: list[int]) -> Sampler:
    at_risk = at_risk_of(removals)
    after = np.cumprod(1 - 1 / at_risk)
    before = np.append(1, after[:-1])
    early, late = (1 - after) ** 2 - (1 - before) ** 2, before**2 - after**2

    def sample(rng: np.random.Generator, count: int) -> Floats:
        spacings = rng.standard_exponential((count, at_risk.size))
        cumulative_hazards = np.cumsum(spacings / at_risk, axis=1) / spacings.mean(
            axis=1, keepdims=True
        )
        log_cdf = np.log(-np.expm1(-cumulative_hazards))
        end = (1 - after[-1]) ** 2 * log_cdf[:, -1] + after[-1] ** 2 * cumulative_hazards[:, -1]
        return np.asarray(
            at_risk[0]
            * (end - np.exp(log_cdf[:, -1]) - log_cdf @ early + cumulative_hazards @ late)
        )

    return sample


def step_stress(n_early: int, n_late: int, change: float) -> Sampler:
    def sample(rng: np.random.Generator, count: int) -> Floats:
        early = -np.log1p(np.sort(rng.random((count, n_early))) * np.expm1(-change))
        late = np.sort(rng.standard_exponential((count, n_late)))
        rate = n_early / (early.sum(axis=1, keepdims=True) + n_late * change)
        cumulative_hazards = np.hstack(
            [rate * early, rate * change + late / late.mean(axis=1, keepdims=True)]
        )
        return np.asarray(_a_squared(cumulative_hazards))

    return sample


def weibull(n_units: int) -> Sampler:
    def sample(rng: np.random.Generator, count: int) -> Floats:
        y = np.log(np.sort(rng.standard_exponential((count, n_units))))
        y -= y.mean(axis=1, keepdims=True)
        shape, squares = 1.2825 / y.std(axis=1, keepdims=True), y * y
        for _ in range(3):
            power = np.exp(shape * y)
            total = power.sum(axis=1)
            first, second = (
                (np.einsum("ij,ij->i", power, v) / total)[:, None] for v in (y, squares)
            )
            shape -= (first - 1 / shape) / (second - first**2 + shape**-2)
        power = np.exp(shape * y)
        return np.asarray(_a_squared(power / power.mean(axis=1, keepdims=True)))

    return sample
