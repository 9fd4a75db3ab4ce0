"""Lifetime laws, ln T = mu + sigma * e. One description serves sampling, fitting and planning."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy import special
from scipy import special as host_special
from scipy import stats

from jaxcore.errors import InputError

Function = Callable[[Array], Array]
_LOG_SQRT_TWO_PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True, eq=False)
class ErrorLaw:
    """The law of e."""

    log_pdf: Function
    score: Function  # minus the slope of log_pdf
    score_slope: Function
    log_cdf: Function
    log_sf: Function
    log_tail: Callable[[Array, Array], Array]  # log_sf where the second is true, else log_cdf
    tails: Callable[[Array], tuple[Array, Array]]  # the probabilities below and above
    hazard_and_slope: Callable[[Array, Array], tuple[Array, Array]]  # given z and log_sf(z)
    ppf: Function
    from_hazard: Function  # the inverse of the cumulative hazard
    log_mean: Function  # ln E exp(sigma * e), as a function of sigma
    tail_depth: float  # this far below its bulk, the law holds no mass that float64 can see
    upper_end: float
    host: Any  # the same law in SciPy, for the few values needed outside kernels
    # SciPy's distributions take 50 microseconds a call, which a small request would notice.
    host_pdf: Callable[[Any], Any]
    host_cdf: Callable[[Any], Any]
    host_log_sf: Callable[[Any], Any]
    host_ppf: Callable[[Any], Any]

    def __reduce__(self) -> str:
        """A cluster's workers look it up by name, so that they reuse what they compiled."""
        return "NORMAL" if self is NORMAL else "SMALLEST_EXTREME"


@dataclass(frozen=True)
class Law:
    name: str
    title: str
    error: ErrorLaw
    has_sigma: bool = True

    def __reduce__(self) -> str:
        return self.name.upper()

    def parameters(self, mu: float, sigma: float) -> dict[str, float]:
        """The parameters under the names that engineers use for this law."""
        if self.error is NORMAL:
            return {"mu": mu, "sigma": sigma}
        scale = math.exp(mu) if mu < 709 else math.inf
        if self.has_sigma:
            return {"shape": 1 / sigma, "scale": scale}
        return {"mean_life": scale, "rate": 1 / scale}


def _normal_log_cdf(z: Array) -> Array:
    distance = jnp.where(z < 0, -z, z)
    limit = 35.0 if z.dtype == jnp.float64 else 12.0  # erfc underflows a little further out
    near = distance < limit
    tail = 0.5 * lax.erfc(jnp.where(near, distance, limit) * math.sqrt(0.5))
    far = jnp.where(near, limit, distance)
    inverse = 1 / far**2
    mills_ratio = (1 - inverse * (1 - inverse * (3 - inverse * (15 - 105 * inverse)))) / far
    lower = jnp.log(jnp.where(near, tail, mills_ratio))
    lower += jnp.where(near, 0.0, -0.5 * far**2 - _LOG_SQRT_TWO_PI)
    return jnp.where(z < 0, lower, jnp.log1p(-tail))


def _normal_tails(z: Array) -> tuple[Array, Array]:
    tail = 0.5 * lax.erfc(jnp.where(z < 0, -z, z) * math.sqrt(0.5))
    return jnp.where(z < 0, tail, 1 - tail), jnp.where(z < 0, 1 - tail, tail)


def _normal_from_hazard(hazard: Array) -> Array:
    early = hazard < math.log(2)
    z = special.ndtri(jnp.where(early, -jnp.expm1(-hazard), jnp.exp(-hazard)))
    return jnp.where(early, z, -z)


def _normal_hazard_and_slope(z: Array, log_sf: Array) -> tuple[Array, Array]:
    hazard = jnp.exp(-0.5 * z * z - _LOG_SQRT_TWO_PI - log_sf)
    return hazard, jnp.clip(hazard * (hazard - z), 0.0, 1.0)


def _extreme_log_cdf(z: Array) -> Array:
    far = z < -36
    return jnp.where(far, z, jnp.log(-jnp.expm1(-jnp.exp(jnp.where(far, 0.0, z)))))


NORMAL = ErrorLaw(
    log_pdf=lambda z: -0.5 * z * z - _LOG_SQRT_TWO_PI,
    score=lambda z: z,
    score_slope=jnp.ones_like,
    log_cdf=_normal_log_cdf,
    log_sf=lambda z: _normal_log_cdf(-z),
    log_tail=lambda z, above: _normal_log_cdf(jnp.where(above, -z, z)),
    tails=_normal_tails,
    hazard_and_slope=_normal_hazard_and_slope,
    ppf=special.ndtri,
    from_hazard=_normal_from_hazard,
    log_mean=lambda sigma: 0.5 * sigma**2,
    tail_depth=8.5,
    upper_end=8.5,
    host=stats.norm,
    host_pdf=lambda z: np.exp(-0.5 * z * z - _LOG_SQRT_TWO_PI),
    host_cdf=host_special.ndtr,
    host_log_sf=lambda z: host_special.log_ndtr(-z),
    host_ppf=host_special.ndtri,
)

SMALLEST_EXTREME = ErrorLaw(
    log_pdf=lambda z: z - jnp.exp(z),
    score=lambda z: jnp.exp(z) - 1,
    score_slope=jnp.exp,
    log_cdf=_extreme_log_cdf,
    log_sf=lambda z: -jnp.exp(z),
    log_tail=lambda z, above: jnp.where(above, -jnp.exp(z), _extreme_log_cdf(z)),
    tails=lambda z: (-jnp.expm1(-jnp.exp(z)), jnp.exp(-jnp.exp(z))),
    hazard_and_slope=lambda _, log_sf: (-log_sf, -log_sf),
    ppf=lambda p: jnp.log(-jnp.log1p(-p)),
    from_hazard=jnp.log,
    log_mean=lambda sigma: special.gammaln(1 + sigma),
    tail_depth=36.0,
    upper_end=3.7,
    host=stats.gumbel_l,
    host_pdf=lambda z: np.exp(z - np.exp(z)),
    host_cdf=lambda z: -np.expm1(-np.exp(np.minimum(z, 10.0))),
    host_log_sf=lambda z: -np.exp(z),
    host_ppf=lambda p: np.log(-np.log1p(-p)),
)

EXPONENTIAL = Law("exponential", "exponential", SMALLEST_EXTREME, has_sigma=False)
WEIBULL = Law("weibull", "Weibull", SMALLEST_EXTREME)
LOGNORMAL = Law("lognormal", "lognormal", NORMAL)
LAWS = {law.name: law for law in (EXPONENTIAL, WEIBULL, LOGNORMAL)}


def law_named(name: str) -> Law:
    if name not in LAWS:
        raise InputError(
            "unknown_distribution", "distribution", f"{name!r} is unknown", f"Use {', '.join(LAWS)}"
        )
    return LAWS[name]


def log_cell_probability(error: ErrorLaw, lower: Array, upper: Array, open_below: Array) -> Array:
    """ln P(lower < e <= upper), taken from whichever tail keeps the digits."""
    high = (lower > 0) & ~open_below
    larger = error.log_tail(jnp.where(high, lower, upper), high)
    smaller = error.log_tail(jnp.where(high, upper, lower), high)
    return larger + jnp.log(-jnp.expm1(jnp.where(open_below, -800.0, smaller - larger)))
