"""Birnbaum and Saunders' (1969) fatigue life: (√(t/θ) - √(θ/t)) / β is standard normal.

Here ln θ is mu, and β is sigma.
"""

import math
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
import scipy
from jax import Array

from jaxcore._backend.derivatives import with_known_derivatives
from jaxcore._backend.elementary import exp, expm1, log, log1p
from jaxcore.distributions.base import Family
from jaxcore.distributions.law import Law
from jaxcore.distributions.lognormal import Gaussian

_NORMAL = Gaussian()
_LARGEST_POWER, _FAR = 100.0, 1e3


@with_known_derivatives
def _log_normal_tail(order: int, score: Array) -> list[Any]:
    log_sf = _NORMAL.log_sf(score)
    near = exp(_NORMAL.log_pdf(score) - log_sf)
    # Far out, the difference of two logs has lost the digits that this limit keeps.
    far = score > _FAR
    excess = jnp.where(far, 1 / score, near - score)
    hazard = jnp.where(far, score + excess, near)
    return [log_sf, [-hazard], [[-hazard * excess]]]


class SinhNormal(NamedTuple):
    """The law of e: (2 / sigma) * sinh(sigma * e / 2) is standard normal."""

    sigma: Array

    def _score(self, z: Array) -> tuple[Array, Array]:
        """The normal value, and its slope in z."""
        half = (self.sigma * z / 2).clip(-_LARGEST_POWER, _LARGEST_POWER)
        up, down = expm1(half), expm1(-half)
        # Where the power was cut short, no mass may be left, however large sigma is.
        score = jnp.where(jnp.abs(half) < _LARGEST_POWER, (up - down) / self.sigma, half * 1e100)
        return score, 1 + (up + down) / 2

    def log_pdf(self, z: Array) -> Array:
        score, slope = self._score(z)
        return jnp.add(_NORMAL.log_pdf(score), log(slope))

    def log_sf(self, z: Array) -> Array:
        return _log_normal_tail(self._score(z)[0])

    def log_tails(self, z: Array) -> tuple[Array, Array]:
        score, _ = self._score(z)
        return _log_normal_tail(-score), _log_normal_tail(score)

    def from_cumulative_hazard(self, cumulative_hazard: Array) -> Array:
        score = _NORMAL.from_cumulative_hazard(cumulative_hazard)
        return 2 * jnp.arcsinh(self.sigma * score / 2) / self.sigma

    def log_mean(self, sigma: Array) -> Array:
        return jnp.asarray(log1p(sigma**2 / 2))


class _BySigma(Family):
    effort = 3.0

    def member(self, sigma: Array, *shapes: Array) -> SinhNormal:
        return SinhNormal(sigma)


class BirnbaumSaunders(Law):
    name, title, family = "birnbaum_saunders", "Birnbaum-Saunders", _BySigma()
    paper, paper_title = _NORMAL, "lognormal"
    spreads, shape_power = ("shape",), 1
    roles: ClassVar = {"theta": "scale", "beta": "shape"}

    def in_scipy(self, mu: float, sigma: float, threshold: float, *shapes: float) -> Any:
        return scipy.stats.fatiguelife(sigma, threshold, math.exp(mu))
