"""Small tests of degradation, run in plain NumPy, each with its true 10% life at use."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, stats

from benchmarks.life_tests import Rng
from jaxcore import Readings, Stress
from jaxcore._backend.arrays import Floats

_Z = stats.norm.ppf(0.1)


class DegradationTest(NamedTuple):
    run: Callable[[Rng], Readings]
    truth: float
    options: dict[str, Any]


def _long(times: Floats, values: Floats, stress: Floats | None = None) -> Readings:
    """From a row of values for each unit."""
    units = np.repeat(np.arange(len(values)), times.size).tolist()
    levels = None if stress is None else np.repeat(stress, times.size)
    return Readings.of(np.tile(times, len(values)), values.ravel(), units, levels)


def lines(
    n_units: int, n_times: int, sigma: float, levels: tuple[float, ...] = (), power: float = 1.0
) -> DegradationTest:
    """Intercepts spread by 0.1, and rates by 0.2 about 1. Life goes as 1 over stress squared."""
    times, stress = np.linspace(0, 1, n_times), np.resize(levels, n_units) if levels else None
    ages = (times * (1 if stress is None else stress[:, None] ** 2)) ** power

    def run(rng: Rng) -> Readings:
        starts, rates = rng.normal([[0], [1]], [[0.1], [0.2]], (2, n_units))[..., None]
        return _long(
            times, starts + rates * ages + rng.normal(0, sigma, (n_units, n_times)), stress
        )

    age = optimize.brentq(lambda at: (at - 3) / np.hypot(0.1, 0.2 * at) - _Z, 0, 3)
    scales = {"value_scale": "linear", "time_scale": "linear" if power == 1 else "sqrt"}
    stresses = [Stress("inverse_power", 0.5)] * bool(levels)
    return DegradationTest(
        run, age ** (1 / power) * (4 if levels else 1), {"limit": 3, "stresses": stresses} | scales
    )


def destructive(n_each: int) -> DegradationTest:
    times, stress = (np.repeat(e.ravel(), n_each) for e in np.meshgrid([0.0, 0.25, 1], [1.0, 2]))

    def run(rng: Rng) -> Readings:
        return Readings.of(
            times, np.exp(rng.normal(-np.sqrt(times) * stress / 2, 0.12)), stress=stress
        )

    scales = {
        "value_scale": "log",
        "time_scale": "sqrt",
        "stresses": [Stress("inverse_power", 0.5)],
    }
    return DegradationTest(run, (4 * (np.log(2) + 0.12 * _Z)) ** 2, {"limit": 0.5} | scales)


def plateau_cdf(
    time: float, limit: float, plateau: Any, rate: Any, correlation: float = 0.0
) -> float:
    """`plateau` and `rate` are each a median and the sigma of its log."""
    z = np.linspace(-8, 8, 20_001)
    needed = (
        np.log(limit / plateau[0] / -np.expm1(-rate[0] * np.exp(rate[1] * z) * time)) / plateau[1]
    )
    chances = stats.norm.sf((needed - correlation * z) / np.sqrt(1 - correlation**2))
    return float(np.trapezoid(stats.norm.pdf(z) * chances, z))


def plateaus(n_units: int, n_times: int = 7) -> DegradationTest:
    times = np.linspace(0, 1, n_times + 1)[1:]

    def run(rng: Rng) -> Readings:
        top, rate = rng.lognormal([[0], [np.log(2.5)]], [[0.15], [0.3]], (2, n_units))[..., None]
        return _long(
            times, -top * np.expm1(-rate * times) + rng.normal(0, 0.03, (n_units, n_times))
        )

    life = optimize.brentq(
        lambda time: plateau_cdf(time, 0.7, (1, 0.15), (2.5, 0.3)) - 0.1, 0.01, 9
    )
    return DegradationTest(run, life, {"limit": 0.7, "path": "plateau"})


DEGRADATION_TESTS = {
    "6 units, 6 readings each": lines(6, 6, 0.05),
    "12 units, 4 noisy readings each": lines(12, 4, 0.15),
    "30 units, 5 readings each": lines(30, 5, 0.1),
    "9 units, 3 levels, square root of time": lines(9, 5, 0.1, (1.0, 1.5, 2.0), 0.5),
    "24 units, 2 levels": lines(24, 5, 0.15, (1.0, 2.0)),
    "Destructive, 18 units, 2 levels": destructive(3),
    "Plateau, 8 units, 7 readings each": plateaus(8),
}
