"""A two-stress plan against SciPy's optimiser, and the cost of a plan found by simulation."""

from collections.abc import Iterator

import numpy as np
from scipy import optimize, special

import jaxcore as core
from benchmarks.measure import Row, side_by_side, slowdown, speedup
from jaxcore._backend.arrays import Floats

_SLOPES, _P_HIGH, _LOWEST, _LEVELS = np.array([-1.5, -1.0]), 0.9, 0.2, 4
_SIGMA, _LINEAR = 0.5, core.Stress("linear", 0)


def _variance(params: Floats) -> float:
    """Of the log of lognormal 10% life at use, from four levels and their shares."""
    stress = _LOWEST + (1 - _LOWEST) * np.sin(params[: 2 * _LEVELS].reshape(_LEVELS, 2)) ** 2
    shares = params[2 * _LEVELS :] ** 2 / np.sum(params[2 * _LEVELS :] ** 2)
    end = special.ndtri(_P_HIGH) + (1 - stress) @ _SLOPES / _SIGMA
    mass, density = special.ndtr(end), np.exp(-end * end / 2) / np.sqrt(2 * np.pi)
    excess = end - density / (1 - mass)
    a, b = mass - density * excess, -density * (1 + end * excess)
    x, matrix = np.column_stack([np.ones(_LEVELS), stress]), np.empty((4, 4))
    matrix[:3, :3], matrix[3, 3] = x.T * (shares * a) @ x, shares @ (2 * mass + end * b)
    matrix[3, :3] = matrix[:3, 3] = (shares * b) @ x
    weights = np.array([1, 0, 0, special.ndtri(0.1)])
    return float(weights @ np.linalg.solve(matrix + 1e-12 * np.eye(4), weights))


def _scipy(_: int) -> float:
    """Powell's method, as for one stress, from a plan near the four corners."""
    start = np.append([0.3, 0.3, 0.3, 1.3, 1.3, 0.3, 1.3, 1.3], np.ones(_LEVELS))
    return float(optimize.minimize(_variance, start, method="Powell").fun)


def _two_stress(_: int) -> float:
    values = core.TwoStressValues("lognormal", _SLOPES.tolist(), _P_HIGH, sigma=_SIGMA)
    setting = core.TwoStressSetting(values, [core.StressRange(_LINEAR, 1, _LOWEST)] * 2, 1000)
    return core.plan_two_stress(setting, 100).standardized_variance


def run() -> Iterator[Row]:
    ours, theirs = side_by_side(_two_stress, _scipy)
    yield speedup("A two-stress plan: Powell", 1 / ours, 1 / theirs, 10)
    ratio = _two_stress(0) / _scipy(0)
    yield Row("Its v₀ over Powell's", f"{ratio:.5f}", "≤ 1", ratio < 1 + 1e-7)

    values = core.PlanningValues("weibull", shape=2, p_use=0.001, p_high=0.6)
    setting = core.Setting(values, _LINEAR, 100, 1000)
    levels = core.optimize_plan(core.PlanRequest(setting, 40, "optimum")).levels

    def searched(seed: int) -> object:
        request = core.PlanRequest(setting, 40, "optimum", optimize_for="simulated", seed=seed)
        return core.optimize_plan(request)

    times = side_by_side(
        searched, lambda seed: core.simulate_plan(setting, levels, seed=seed), rounds=3
    )
    yield slowdown("A simulated plan for 40 units, over one rehearsal", times, 30)
