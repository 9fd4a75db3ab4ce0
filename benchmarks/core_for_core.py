"""By CPU time, which gives no credit for a second core: against an expert's NumPy, in float32."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import jaxcore
from benchmarks.life_tests import Rng
from benchmarks.measure import Row, side_by_side, slowdown, speedup

_UNITS, _BLOCK = 50, 2000  # a block stays in the cache
_OURS, _THEIRS = 4_000_000, 1_000_000
_ODD = np.arange(1, 2 * _UNITS, 2, dtype="f4")
_INVERSE_AT_RISK = 1 / np.arange(_UNITS, 0, -1, dtype="f4")[:, None]
_PLANNED = 100_000


def _exponential(rng: Rng) -> Any:
    """Sorted samples, with no sort. Each is a column."""
    found = np.maximum(rng.standard_exponential((_UNITS, _BLOCK), dtype=np.float32), 1e-9)
    found *= _INVERSE_AT_RISK
    for row in range(1, _UNITS):
        found[row] += found[row - 1]
    return found


def _weibull(rng: Rng) -> Any:
    """The same, raised to their fitted shapes, from three of Newton's steps."""
    logs = np.log(_exponential(rng))
    logs -= logs.mean(axis=0)
    shape = 1.2825 / logs.std(axis=0)
    for _ in range(3):
        weights = np.exp(shape * logs)
        total, weighted = weights.sum(axis=0), weights * logs
        first, second = weighted.sum(axis=0) / total, np.einsum("ij,ij->j", weighted, logs) / total
        shape -= (first - 1 / shape) / (second - first * first + 1 / shape**2)
    return np.exp(shape * logs)


def _numpy_p_value(sampler: Callable[[Rng], Any], value: float, seed: int) -> float:
    rng, count = np.random.default_rng(seed), 0
    for _ in range(_THEIRS // _BLOCK):
        hazards = sampler(rng)
        hazards /= hazards.mean(axis=0)
        sums = _ODD @ np.log(-np.expm1(-hazards)) - _ODD[::-1] @ hazards
        count += int(np.count_nonzero(-_UNITS - sums / _UNITS >= value))
    return count / _THEIRS


def _our_p_value(law: str, value: float, seed: int) -> float:
    design = jaxcore.Design.complete(_UNITS)
    found = jaxcore.p_value(design, "anderson_darling", value, law, n_resamples=_OURS, seed=seed)
    return found.p_value or 0.0


def _assurance() -> Row:
    guesses, heat = (
        jaxcore.PlanningValues("lognormal", sigma=0.7, p_use=0.001, p_high=0.9),
        jaxcore.Stress("arrhenius", 130, "celsius"),
    )
    plan = (
        jaxcore.Setting(guesses, heat, 220, 5000),
        [jaxcore.Level(161, 80), jaxcore.Level(220, 20)],
    )
    needed = jaxcore.Requirement(0.99, 5000)
    times = side_by_side(
        lambda seed: jaxcore.plan_assurance(*plan, needed, n_resamples=_PLANNED, seed=seed),
        lambda seed: jaxcore.simulate_plan(*plan, n_resamples=_PLANNED, seed=seed),
        clock=time.process_time,
    )
    return slowdown("Assurance for 100 units, over a rehearsal of as many replicates", times, 5)


def run() -> Iterator[Row]:
    for law, sampler, wanted in (("exponential", _exponential, 3), ("weibull", _weibull, 4)):
        sides = partial(_our_p_value, law, 0.6), partial(_numpy_p_value, sampler, 0.6)
        if abs(sides[0](0) - sides[1](0)) > 0.003:
            raise AssertionError(f"{law}: the two sides do not compute the same p-value")
        ours, theirs = side_by_side(*sides, clock=time.process_time)
        yield speedup(f"{law.title()} A², n = 50: NumPy", _OURS / ours, _THEIRS / theirs, wanted)
    yield _assurance()
