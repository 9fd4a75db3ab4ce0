"""One small test of each extended model, and one of the simpler model inside it, in plain NumPy."""

from collections.abc import Callable

import numpy as np
from scipy import integrate, optimize, stats

from benchmarks.life_models import ModelTest
from benchmarks.life_tests import Rng, until
from jaxcore import Observations, Stress
from jaxcore._backend.arrays import Floats

_TENTH = -np.log(0.9)
_FEW = 199  # replicates, since each costs far more than a straight line's
_LEVELS = np.repeat([1.0, 1.5, 2.0], [20, 12, 12])
_LOADS = np.repeat([1.15, 1.3, 1.6, 2.2], 12)
_LIMIT = stats.lognorm(0.06)


def _limited(share: float) -> Callable[[Rng], Observations]:
    def run(rng: Rng) -> Observations:
        life = np.where(rng.random(80) < share, rng.weibull(1.5, 80), np.inf)
        return Observations.of(*until(1.8 if share < 1 else 0.5)(life, rng))

    return run


def mixed(rng: Rng, n_units: int = 60) -> Observations:
    """Three in ten fail early, and the rest wear out."""
    weak = rng.random(n_units) < 0.3
    life = np.where(weak, 0.2 * rng.weibull(1.2, n_units), rng.weibull(4, n_units))
    return Observations.of(*until(1.15)(life, rng))


def _mixed_cdf(time: float) -> float:
    return float(1 - 0.3 * np.exp(-((time / 0.2) ** 1.2)) - 0.7 * np.exp(-(time**4)))


def _single(n_units: int) -> Callable[[Rng], Observations]:
    return lambda rng: Observations.of_times(rng.weibull(2, n_units))


def _at_levels(stress: Floats, life: Floats, end: float, rng: Rng) -> Observations:
    return Observations.of(*until(end)(life, rng), stress=stress[:, None])


def _varying(power: float) -> Callable[[Rng], Observations]:
    """The shape is 2 times this power of stress."""
    return lambda rng: _at_levels(_LEVELS, rng.weibull(2 * _LEVELS**power) / _LEVELS**2, 1.0, rng)


def _curved(bend: float) -> Callable[[Rng], Observations]:
    scale = np.exp(bend * np.log(_LEVELS) ** 2) / _LEVELS**3
    return lambda rng: _at_levels(_LEVELS, scale * rng.weibull(2, _LEVELS.size), 1.0, rng)


def _fatigue(has_limit: bool) -> Callable[[Rng], Observations]:
    def run(rng: Rng) -> Observations:
        gap = (_LOADS - has_limit * _LIMIT.rvs(_LOADS.size, random_state=rng)).clip(1e-9)
        life = rng.lognormal(0, 0.3, _LOADS.size) / gap**2
        return _at_levels(_LOADS, life, 60.0 if has_limit else 0.9, rng)

    return run


def _fatigue_cdf(time: float, stress: float = 1.2) -> float:
    def given(limit: float) -> float:
        return float(_LIMIT.pdf(limit) * stats.norm.cdf(np.log(time * (stress - limit) ** 2) / 0.3))

    return float(integrate.quad(given, 0.6, stress)[0])


def _tenth(cdf: Callable[[float], float]) -> float:
    return float(optimize.brentq(lambda time: cdf(time) - 0.1, 1e-3, 100))


_LIMITED, _MIXTURE = {"limited_failure": True}, {"mixture": 2}
_VARYING = {"stresses": [Stress("inverse_power", 0.8)], "shape_varies": True}
_CURVED = {"stresses": [Stress("inverse_power", 0.8, degree=2)]}
_FATIGUE = {
    "distribution": "lognormal",
    "stresses": [Stress("inverse_power", 1.2)],
    "fatigue_limit": True,
}
EXTENDED_TESTS = {
    "Limited failure, 80 units, Type I": ModelTest(
        _limited(0.3), float(-np.log(2 / 3)) ** (1 / 1.5), _LIMITED, _FEW
    ),
    "Mixture of two, 60 units, Type I": ModelTest(mixed, _tenth(_mixed_cdf), _MIXTURE, _FEW),
    "Varying shape, 3 levels, 44 units": ModelTest(
        _varying(0.8), _TENTH ** (1 / (2 * 0.8**0.8)) / 0.8**2, _VARYING, _FEW
    ),
    "Curved line, 3 levels, 44 units": ModelTest(
        _curved(1.0), _TENTH**0.5 * np.exp(np.log(0.8) ** 2) / 0.8**3, _CURVED, _FEW
    ),
    "Fatigue limit, lognormal, 4 levels, 48 units": ModelTest(
        _fatigue(True), _tenth(_fatigue_cdf), _FATIGUE, _FEW
    ),
}
# In each of these the simpler model is true.
NESTED_NULLS = {
    **{f"Mixture, {n} units": ModelTest(_single(n), np.nan, _MIXTURE) for n in (20, 50, 200)},
    "Limited failure, 80 units, Type I": ModelTest(_limited(1.0), np.nan, _LIMITED),
    "Varying shape, 3 levels, 44 units": ModelTest(_varying(0.0), np.nan, _VARYING),
    "Curved line, 3 levels, 44 units": ModelTest(_curved(0.0), np.nan, _CURVED),
    "Fatigue limit, lognormal, 4 levels, 48 units": ModelTest(_fatigue(False), np.nan, _FATIGUE),
}
