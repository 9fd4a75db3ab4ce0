"""The laws that a power study sets against the null, each with unit scale."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
import scipy
from jax import Array

from jaxcore._backend.arrays import Floats
from jaxcore.errors import InputError

# Gamma and beta quantiles are slow, so every alternative is read from a table of ln time against
# ln cumulative hazard. The table spans every hazard that the generator can produce.
_LOWEST, _HIGHEST, _POINTS = -44.0, 4.5, 1 << 14
_LOG_HAZARDS = np.linspace(_LOWEST, _HIGHEST, _POINTS)
_LOG_TIME_RANGE = 300.0
TABLE_WORK = 2e7


def _from_scipy(law: Any, cumulative_hazard: Floats) -> Floats:
    early = cumulative_hazard < 0.5
    return np.concatenate(
        [law.ppf(-np.expm1(-cumulative_hazard[early])), law.isf(np.exp(-cumulative_hazard[~early]))]
    )


def _makeham(cumulative_hazard: Floats, theta: float) -> Floats:
    def excess(x: Floats) -> Floats:
        return (x + theta * (x + np.expm1(-x))) / cumulative_hazard - 1

    def slope(x: Floats) -> Floats:
        return (1 - theta * np.expm1(-x)) / cumulative_hazard

    return np.asarray(
        scipy.optimize.newton(excess, cumulative_hazard, slope, tol=1e-13, maxiter=200)
    )


class Family(NamedTuple):
    parameters: tuple[str, ...]
    time_at_hazard: Callable[..., Floats]
    lowest: float = 0.05
    highest: float = 1000.0


FAMILIES = {
    "exponential": Family((), lambda h: h),
    "uniform": Family((), lambda h: -np.expm1(-h)),
    "half_cauchy": Family((), lambda h: _from_scipy(scipy.stats.halfcauchy, h)),
    "weibull": Family(("shape",), lambda h, shape: h ** (1 / shape)),
    "gamma": Family(("shape",), lambda h, shape: _from_scipy(scipy.stats.gamma(shape), h)),
    "lognormal": Family(
        ("sigma",), lambda h, sigma: _from_scipy(scipy.stats.lognorm(sigma), h), 1e-3, 20
    ),
    "chi_square": Family(
        ("degrees_of_freedom",), lambda h, df: _from_scipy(scipy.stats.chi2(df), h), 0.1
    ),
    "beta": Family(("a", "b"), lambda h, a, b: _from_scipy(scipy.stats.beta(a, b), h)),
    "linear_failure_rate": Family(
        ("theta",), lambda h, theta: 2 * h / (1 + np.sqrt(1 + 2 * theta * h)), 0
    ),
    "makeham": Family(("theta",), _makeham, 0),
}


@dataclass(frozen=True)
class Alternative:
    """A true law of life, such as `Alternative("weibull", (2,))`."""

    name: str
    parameters: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameters", tuple(self.parameters))
        family = FAMILIES.get(self.name)
        if family is None:
            raise InputError(
                "unknown_alternative",
                "name",
                f"{self.name!r} is unknown",
                f"Use {', '.join(FAMILIES)}",
            )
        if len(self.parameters) != len(family.parameters):
            raise InputError(
                "invalid_parameters",
                "parameters",
                f"{self.name} takes {len(family.parameters)} parameter(s), not "
                f"{len(self.parameters)}",
                f"Give [{', '.join(family.parameters)}]",
            )
        for index, value in enumerate(self.parameters):
            if not family.lowest <= value <= family.highest:
                raise InputError(
                    "invalid_parameters",
                    f"parameters[{index}]",
                    f"{value:g} is out of range for the {family.parameters[index]} of {self.name}",
                    f"Give a value from {family.lowest:g} to {family.highest:g}",
                )

    @property
    def label(self) -> str:
        values = ", ".join(f"{value:g}" for value in self.parameters)
        return f"{self.name}({values})" if values else self.name


@lru_cache(maxsize=64)
def life_table(alternative: Alternative) -> Floats:
    with np.errstate(all="ignore"):
        times = FAMILIES[alternative.name].time_at_hazard(
            np.exp(_LOG_HAZARDS), *alternative.parameters
        )
        # fmax passes over the NaN that SciPy gives for a few quantiles beyond 1e-17.
        rising = np.fmax.accumulate(np.concatenate([[-_LOG_TIME_RANGE], np.log(times)]))[1:]
    return np.minimum(rising, _LOG_TIME_RANGE)


def log_times_from_table(table: Array, cumulative_hazard: Array) -> Array:
    position = (jnp.log(cumulative_hazard) - _LOWEST) * ((_POINTS - 1) / (_HIGHEST - _LOWEST))
    position = jnp.clip(position, 0, _POINTS - 1.001)
    index = position.astype(jnp.int32)
    below, above = table[index], table[index + 1]
    return below + (position - index) * (above - below)
