"""One small test of each wider life model, run in plain NumPy. Life is Weibull unless named."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import optimize, stats

from benchmarks.life_tests import Rng, until
from jaxcore import Observations, Stress, StressProfile

_TENTH = -np.log(0.9)  # the cumulative hazard by which a tenth have failed


@dataclass(frozen=True)
class ModelTest:
    run: Callable[[Rng], Observations]
    truth: float  # the 10% life at use; with groups, the second's over the first's
    options: dict[str, Any] = field(default_factory=dict)
    n_resamples: int = 499


def _known_shape(rng: Rng) -> Observations:
    return Observations.of(*until(0.55)(rng.weibull(2, 20), rng))


def _known_slope(rng: Rng) -> Observations:
    stress = np.repeat([0.0, 1.0], [10, 5])
    life = rng.weibull(2, 15) * np.exp(-stress)
    return Observations.of(*until(0.6)(life, rng), stress=stress[:, None])


def _steps(rng: Rng) -> Observations:
    """At stress s, a unit ages s squared times as fast. The stress is 1, and from time 0.6, 2."""
    age = rng.weibull(2, 30)
    life = np.where(age < 0.6, age, 0.6 + (age - 0.6) / 4)
    return Observations.of(*until(0.8)(life, rng), profile=[0] * 30)


def _ramps(rng: Rng) -> Observations:
    """On a ramp at rate k, the age at time t is k^2 t^3 / 3."""
    profile = np.repeat([0, 1], 8)
    life = (3 * rng.weibull(2, 16) / np.array([1.0, 4.0])[profile] ** 2) ** (1 / 3)
    return Observations.of(life, life, profile=profile.tolist())


def _modes(rng: Rng) -> Observations:
    early, worn = 2 * rng.weibull(1, 30), rng.weibull(4, 30)
    lower, upper = until(1.0)(np.minimum(early, worn), rng)
    modes = np.where(np.isinf(upper), None, np.where(early < worn, "early", "worn"))  # type: ignore[call-overload]
    return Observations.of(lower, upper, mode=modes)


def _late(rng: Rng) -> Observations:
    """Units were of any age up to 1 when records began, and were watched for a further 0.4."""
    entry = rng.uniform(0, 1, 30)
    life = np.sqrt(entry**2 + rng.exponential(size=30))
    ended = entry + 0.4
    return Observations.of(
        np.minimum(life, ended), np.where(life > ended, np.inf, life), entry=entry
    )


def _groups(rng: Rng) -> Observations:
    life = rng.weibull(2, 12)
    return Observations.of(life, life, group=["A"] * 6 + ["B"] * 6)


def _threshold(rng: Rng) -> Observations:
    life = 1 + rng.weibull(2, 40)
    return Observations.of(life, life)


def _eyring(rng: Rng) -> Observations:
    kelvin = np.repeat([400.0, 425.0, 450.0], [12, 6, 6])
    life = rng.weibull(2, 24) * 400 / kelvin * np.exp(4000 * (1 / kelvin - 1 / 400))
    return Observations.of(*until(0.7)(life, rng), stress=kelvin[:, None])


def _threshold_at_levels(rng: Rng) -> Observations:
    stress = np.repeat([1.0, 1.5, 2.0], 20)
    life = (1 + rng.weibull(2, 60)) / stress**2
    return Observations.of(life, life, stress=stress[:, None])


def _modes_in_steps(rng: Rng) -> Observations:
    """The two modes of `_modes`, which age alike under the step of `_steps`."""
    early, worn = 2 * rng.weibull(1, 60), rng.weibull(4, 60)
    age = np.minimum(early, worn)
    life = np.where(age < 0.6, age, 0.6 + (age - 0.6) / 4)
    modes = np.where(early < worn, "early", "worn").tolist()
    return Observations.of(life, life, mode=modes, profile=[0] * 60)


def _of_law(law: Any, n_units: int, end: float) -> Callable[[Rng], Observations]:
    return lambda rng: Observations.of(*until(end)(law.rvs(n_units, random_state=rng), rng))


def _fatigue(rng: Rng) -> Observations:
    stress = np.repeat([1.0, 1.5, 2.0], [12, 6, 6])
    life = _FATIGUE.rvs(24, random_state=rng) / stress**2
    return Observations.of(*until(0.9)(life, rng), stress=stress[:, None])


_GAMMA, _FATIGUE = stats.gamma(2.5), stats.fatiguelife(0.7)
_GENERALIZED = stats.gengamma(4, 1)  # lambda and sigma are both a half
_UNIT_LIFE = optimize.brentq(lambda t: t / 2 + t**4 - _TENTH, 0, 1)
_LIFE = float(np.sqrt(_TENTH))
_VOLTS = [Stress("inverse_power", 0.5)]
MODEL_TESTS = {
    "Known shape, 20 units, Type I": ModelTest(_known_shape, _LIFE, {"fixed": {"shape": 2}}),
    "Known slope, 15 units, Type I": ModelTest(
        _known_slope,
        math.e * _LIFE,
        {"stresses": [Stress("linear", -1)], "fixed": {"slopes": [-1]}},
    ),
    "One step, 30 units, Type I": ModelTest(
        _steps, 4 * _LIFE, {"stresses": _VOLTS, "profiles": [StressProfile([0, 0.6], [1, 2])]}
    ),
    "Two ramps, 16 units": ModelTest(
        _ramps,
        4 * _LIFE,
        {
            "stresses": _VOLTS,
            "profiles": [StressProfile([0, 100], [0, top], "linear") for top in (100, 400)],
        },
    ),
    "Two modes, 30 units, Type I": ModelTest(_modes, _UNIT_LIFE, {"by_mode": True}),
    "Late entry, 30 units": ModelTest(_late, _LIFE),
    "Two groups of 6, ratio of lives": ModelTest(_groups, 1.0, {"by_group": True}),
    "Threshold, 40 units": ModelTest(_threshold, 1 + _LIFE, {"threshold": True}),
    "Eyring, 24 units, Type I": ModelTest(
        _eyring,
        _LIFE * 400 / 360 * np.exp(4000 * (1 / 360 - 1 / 400)),
        {"stresses": [Stress("eyring", 360, "kelvin")]},
    ),
    "Threshold, 3 levels, 60 units": ModelTest(
        _threshold_at_levels, 4 * (1 + _LIFE), {"stresses": _VOLTS, "threshold": True}
    ),
    "Two modes, one step, 60 units": ModelTest(
        _modes_in_steps,
        4 * _UNIT_LIFE,
        {"stresses": _VOLTS, "profiles": [StressProfile([0, 0.6], [1, 2])], "by_mode": True},
    ),
    "Gamma, 20 units, Type I": ModelTest(
        _of_law(_GAMMA, 20, 2.2), float(_GAMMA.ppf(0.1)), {"distribution": "gamma"}
    ),
    "Birnbaum-Saunders, 3 levels, 24 units, Type I": ModelTest(
        _fatigue,
        4 * float(_FATIGUE.ppf(0.1)),
        {"distribution": "birnbaum_saunders", "stresses": _VOLTS},
    ),
    "Generalized gamma, 30 units": ModelTest(
        _of_law(_GENERALIZED, 30, np.inf),
        float(_GENERALIZED.ppf(0.1)),
        {"distribution": "generalized_gamma"},
    ),
}
