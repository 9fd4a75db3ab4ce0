"""Small life tests, run in plain NumPy, whose true answers are known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from jaxcore import LevelRule, Observations, Phase, Stress
from jaxcore._backend.arrays import Floats

ERRORS = {
    "exponential": stats.gumbel_l,
    "weibull": stats.gumbel_l,
    "lognormal": stats.norm,
    "loglogistic": stats.logistic,
    "normal": stats.norm,
}
Rng = np.random.Generator
Watch = Callable[[Floats, Rng], tuple[Floats, Floats]]


def until(end: float) -> Watch:
    return lambda life, _: (np.minimum(life, end), np.where(life > end, np.inf, life))


def until_failure(number: int) -> Watch:
    return lambda life, rng: until(np.sort(life)[number - 1])(life, rng)


def in_the_field(oldest: float) -> Watch:
    """Units entered service evenly over time."""

    def watch(life: Floats, rng: Rng) -> tuple[Floats, Floats]:
        ages = rng.uniform(0, oldest, life.size)
        return np.minimum(life, ages), np.where(life > ages, np.inf, life)

    return watch


def above(limit: float, end: float) -> Watch:
    def watch(life: Floats, rng: Rng) -> tuple[Floats, Floats]:
        lower, upper = until(end)(life, rng)
        return np.where(life < limit, 0, lower), np.maximum(upper, limit)

    return watch


@dataclass(frozen=True)
class Inspecting:
    times: Sequence[float]

    def __call__(self, life: Floats, _: Rng) -> tuple[Floats, Floats]:
        edges = np.array([0, *self.times, np.inf])
        cell = np.searchsorted(edges, life)
        return edges[cell - 1], edges[cell]


@dataclass(frozen=True)
class LifeTest:
    """Log life is `sigma` times the error, less the sum of the stresses. Use is at `-1`,
    unless there is a `mission`."""

    law: str
    units: Sequence[int]
    watch: Watch
    levels: Sequence[Sequence[float]] = ((),)
    sigma: float = 0.5
    mission: Sequence[Phase] = ()

    @property
    def stresses(self) -> list[Stress]:
        return [Stress("linear", None if self.mission else -1.0)] * len(self.levels[0])

    @property
    def rules(self) -> list[LevelRule]:
        """Only a schedule is given. Every other protocol is left to be inferred."""
        if not isinstance(self.watch, Inspecting):
            return []
        return [LevelRule(level, inspection_times=self.watch.times) for level in self.levels]

    def true_life(self, probability: float) -> float:
        rates = [(each.share or 0) * np.exp(np.sum(each.stress)) for each in self.mission]
        scale = 1 / sum(rates) if rates else np.exp(len(self.stresses))
        return float(scale * np.exp(self.sigma * ERRORS[self.law].ppf(probability)))

    def run(self, rng: Rng) -> Observations:
        stress = np.repeat(np.array(self.levels, float), self.units, axis=0)
        errors = ERRORS[self.law].ppf(rng.random(len(stress)))
        life = np.exp(self.sigma * errors - stress.sum(axis=1))
        return Observations.of(*self.watch(life, rng), stress=stress)


_TWO, _THREE = [[0.0], [1.0]], [[0.0], [0.5], [1.0]]
_SQUARE = [[0.0, 0.0], [0.0, 0.6], [0.6, 0.0], [0.6, 0.6]]
_LOOKS = Inspecting([0.2, 0.35, 0.5, 0.65, 0.8])
LIFE_TESTS = {
    "Weibull, 10 units, stopped at failure 3": LifeTest("weibull", [10], until_failure(3)),
    "Weibull, 10 units, complete": LifeTest("weibull", [10], until(np.inf)),
    "Weibull, 20 units, Type I": LifeTest("weibull", [20], until(0.54)),
    "Lognormal, 30 units, Type I": LifeTest("lognormal", [30], until(0.8)),
    "Exponential, 20 units, Type I": LifeTest("exponential", [20], until(0.5), sigma=1.0),
    "Weibull, 100 units, Type I": LifeTest("weibull", [100], until(0.83)),
    "Weibull, 30 units in the field": LifeTest("weibull", [30], in_the_field(1.0)),
    "Lognormal, 50 units in the field": LifeTest("lognormal", [50], in_the_field(1.8)),
    "Weibull, 30 units, 5 inspections": LifeTest("weibull", [30], _LOOKS),
    "Lognormal, 25 units, detection limit": LifeTest("lognormal", [25], above(0.7, 1.5)),
    "Weibull, 2 levels of 10 and 5, Type I": LifeTest("weibull", [10, 5], until(0.6), _TWO),
    "Lognormal, 3 levels, 28 units, Type I": LifeTest("lognormal", [16, 8, 4], until(0.6), _THREE),
    "Weibull, 3 levels, 35 units, inspected": LifeTest("weibull", [20, 10, 5], _LOOKS, _THREE),
    "Weibull, 2 stresses, 24 units, Type I": LifeTest("weibull", [6] * 4, until(0.5), _SQUARE),
    "Loglogistic, 2 stresses, 60 units, Type I": LifeTest(
        "loglogistic", [15] * 4, until(0.8), _SQUARE
    ),
}

_MILD = [Phase([-3.0], 0.6), Phase([-1.5], 0.35), Phase([-0.2], 0.05)]
_WIDE = [Phase([-2.0], 0.8), Phase([0.2], 0.17), Phase([1.5], 0.03)]  # one is past the test's
_CROSSED = [Phase([-2.0, 0.0], 0.5), Phase([0.0, -2.0], 0.3), Phase([-2.0, -2.0], 0.2)]
MISSIONS = {
    "Mission, Weibull, 2 levels, 20 units": LifeTest(
        "weibull", [12, 8], until(0.8), _TWO, mission=_MILD
    ),
    "Mission, lognormal, 3 levels, 28 units": LifeTest(
        "lognormal", [16, 8, 4], until(0.6), _THREE, mission=_MILD
    ),
    "Mission with a phase harsher than the test, 20 units": LifeTest(
        "weibull", [12, 8], until(0.8), _TWO, mission=_WIDE
    ),
    "Mission, 2 stresses, 24 units": LifeTest(
        "weibull", [6] * 4, until(0.5), _SQUARE, mission=_CROSSED
    ),
}
