"""The standard law behind gamma and generalized gamma life, for any lambda.

Every formula here is smooth through 0. The tails are integrated directly, because JAX's incomplete
gamma function has no second derivative in its shape, and loses its digits as that shape grows.
"""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend import roots
from jaxcore._backend.compilation import once
from jaxcore._backend.derivatives import with_known_derivatives
from jaxcore._backend.elementary import chance_of, exp, log, log1p, polynomial
from jaxcore.distributions.lognormal import LOG_SQRT_TWO_PI, Gaussian

_EXP_SERIES = [1 / math.factorial(power + 4) for power in range(12)]
_STIRLING_SERIES = np.polynomial.Polynomial(
    [0, 1 / 12, 0, -1 / 360, 0, 1 / 1260, 0, -1 / 1680, 0, 1 / 1188, 0, -691 / 360360]
)
_STEPS = np.arange(8.0)
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_DEPTH = 31.0  # a tail is integrated until the log of its density has fallen this far
_SLOW = -0.5  # with a smaller lambda, the upper tail falls so slowly that a series suits it better
_TOO_DEEP = -1e5  # past this log density the integrand has lost its digits, and a limit serves
_LARGEST_POWER, _FARTHEST = 200.0, 1e9
_NEARLY_LOGNORMAL = 1e-5


def _exp_remainder(u: Array) -> tuple[Array, Array, Array]:
    """(exp(u) - 1 - u) / u², which is a half at zero, with its first two derivatives."""
    near = jnp.abs(u) < 0.5
    inverse, fourth = 1 / jnp.where(near, 1.0, u), polynomial(_EXP_SERIES, u)
    second = jnp.where(near, 1 / 2 + u * (1 / 6 + u * fourth), (exp(u) - 1 - u) * inverse**2)
    third = jnp.where(near, 1 / 6 + u * fourth, (second - 1 / 2) * inverse)
    fourth = jnp.where(near, fourth, (third - 1 / 6) * inverse)
    return once(second), once(second - 2 * third), once(second - 4 * third + 6 * fourth)


@with_known_derivatives
def _remainder(order: int, u: Array) -> list[Any]:
    value, slope, bend = _exp_remainder(u)
    return [value, [slope], [[bend]]]


@with_known_derivatives
def _stirling_error(order: int, skew: Array) -> list[Any]:
    """What Stirling's formula leaves out of ln(k!), where k is 1 / skew²."""
    # The series serves from k + 8 on, and each step down from there adds a term of its own.
    near, steps = skew * skew < 1 / _STEPS.size, _STEPS.reshape(-1, *[1] * skew.ndim)
    away = jnp.where(near, 1.0, skew)
    inverse = jnp.where(near, skew * skew, away**2 / (1 + _STEPS.size * away**2))
    series = _STIRLING_SERIES
    value, slope, bend = (
        polynomial(np.asarray(series.deriv(n).coef, float), inverse) for n in range(3)
    )
    k = 1 / away**2 + steps
    logs, product = log1p(1 / k), k * (k + 1)
    by_k = (logs - (k + 0.5) / product).sum(0) - slope * inverse**2
    twice = (0.5 / product**2).sum(0) + (bend * inverse + 2 * slope) * inverse**3
    return [
        value + jnp.where(near, 0.0, ((k + 0.5) * logs - 1).sum(0)),
        [jnp.where(near, 2 * skew * slope, -2 * by_k / away**3)],
        [
            [
                jnp.where(
                    near, 2 * slope + 4 * inverse * bend, (4 * twice / away**2 + 6 * by_k) / away**4
                )
            ]
        ],
    ]


class _Kernel(NamedTuple):
    """The log density less that at the mode, with its derivatives. `skew` is lambda."""

    value: Array
    by_z: Array
    by_skew: Array
    by_z_twice: Array
    by_both: Array
    by_skew_twice: Array

    @classmethod
    def at(cls, z: Array, skew: Array) -> "_Kernel":
        u, square = skew * z, z * z
        remainder, slope, bend = _exp_remainder(u)
        by_z, by_both = z * (1 + u * remainder), square * (remainder + u * slope)
        found = square * remainder, by_z, square * z * slope, exp(u), by_both, square**2 * bend
        return cls(*(-each for each in found))


@with_known_derivatives
def _log_kernel(order: int, z: Array, skew: Array) -> list[Any]:
    at = _Kernel.at(z, skew)
    second = [[at.by_z_twice, at.by_both], [at.by_both, at.by_skew_twice]]
    return [at.value, [at.by_z, at.by_skew], second]


def _reach(at: _Kernel, skew: Array) -> Array:
    """How far past z the log density has fallen by `_DEPTH`, or a little farther."""
    steepness, height, positive = -at.by_z, -at.by_z_twice, jnp.maximum(skew, 1e-3)
    end = 2 * _DEPTH / (steepness + jnp.sqrt(steepness**2 + 2 * _DEPTH * height))
    nearer = log1p(positive * (_DEPTH * positive + end) / height) / positive
    end = jnp.where(skew > 1e-3, jnp.minimum(end, nearer), end)
    ahead = _Kernel.at(end, skew)
    fall, slope = end * steepness - height * ahead.value, steepness - height * ahead.by_z
    return once(end - (fall - _DEPTH) / slope)


@with_known_derivatives
def _log_upper_tail(order: int, z: Array, skew: Array) -> list[Any]:
    """Of the kernel, for z from 0 up. It is the kernel at z times the ratio of Mills."""
    at = _Kernel.at(z, skew)
    end, height = _reach(at, skew), -at.by_z_twice

    def add(sums: tuple[list[Array], list[Array]], term: Array) -> tuple[Any, None]:
        """Each sum goes with its derivatives in lambda."""
        (integral, series), (node, weight, count) = sums, term
        ahead = _Kernel.at(z + node * end, skew)
        mass, pull = weight * exp(ahead.value - at.value), ahead.by_skew - at.by_skew
        moments = 1.0, pull, pull**2 + ahead.by_skew_twice - at.by_skew_twice
        share = 1 / (1 + count * skew * skew)
        slope, bend = z - 2 * count * skew * share, 2 * count * share * (1 - 2 * share)
        plain, first, second = [*series, 0.0, 0.0][:3]
        inner = plain, slope * plain + first, (slope**2 + bend) * plain + 2 * slope * first + second
        integral = [each + mass * moment for each, moment in zip(integral, moments, strict=False)]
        return (integral, [(n == 0) + height * share * inner[n] for n in range(order + 1)]), None

    terms = jnp.column_stack([(_ROOTS + 1) / 2, _WEIGHTS / 2, np.arange(_ROOTS.size, 0, -1)])
    zeros = [jnp.zeros_like(z)] * (order + 1)
    (integral, series), _ = lax.scan(add, (zeros, [zeros[0] + 1, *zeros[1:]]), terms)
    slow = skew < _SLOW
    far = ~slow & (at.value < _TOO_DEEP)
    sums = [jnp.where(slow, *each) for each in zip(series, integral, strict=True)]
    first, second = (jnp.where(far, 0.0, each / sums[0]) for each in [*sums, *zeros * 2][1:3])
    excess = jnp.where(
        far, -height / at.by_z, 1 / (jnp.where(slow, -skew, end) * sums[0]) + at.by_z
    )
    hazard, inverse = excess - at.by_z, jnp.where(slow, 1 / skew, 0.0)
    gain, bend = first + inverse, at.by_skew_twice + second - first**2 - inverse**2
    mixed = jnp.where(far, at.by_both, hazard * gain)
    return [
        at.value - log(hazard),
        [-hazard, at.by_skew + gain],
        [[-hazard * excess, mixed], [mixed, bend]],
    ]


class LogGamma(NamedTuple):
    """The law of e, for one lambda. Its mode is 0."""

    skew: Array

    def _inside(self, z: Array) -> Array:
        """Moved in from where the density is too small for its log to be held."""
        z = z.clip(-_FARTHEST, _FARTHEST)
        far = self.skew * z > _LARGEST_POWER
        return jnp.where(far, _LARGEST_POWER / jnp.where(far, self.skew, 1.0), z)

    def _log_peak(self) -> Array:
        return -LOG_SQRT_TWO_PI - _stirling_error(self.skew)

    def log_pdf(self, z: Array) -> Array:
        return self._log_peak() + _log_kernel(self._inside(z), self.skew)

    def log_tails(self, z: Array) -> tuple[Array, Array]:
        """The lower tail is the upper tail of the law with the opposite lambda."""
        z = self._inside(z)
        side = jnp.where(z < 0, -1.0, 1.0)
        beyond = self._log_peak() + _log_upper_tail(side * z, side * self.skew)
        rest = log1p(-exp(beyond))
        return jnp.where(z < 0, beyond, rest), jnp.where(z < 0, rest, beyond)

    def log_sf(self, z: Array) -> Array:
        return self.log_tails(z)[1]

    def _rough_quantile(self, log_below: Array, cumulative_hazard: Array) -> Array:
        """By Wilson and Hilferty (1931), or where that fails by the slow tail's own limit."""
        skew = jnp.where(jnp.abs(self.skew) < _NEARLY_LOGNORMAL, _NEARLY_LOGNORMAL, self.skew)
        cube_root = skew * (Gaussian().from_cumulative_hazard(cumulative_hazard) / 3 - skew / 9)
        log_tail = jnp.where(skew > 0, log_below, -cumulative_hazard)
        slow = skew * (log_tail - log(jnp.abs(skew)) - self._log_peak()) - 1 / skew
        return jnp.where(cube_root > -0.6, 3 * log1p(jnp.maximum(cube_root, -0.6)) / skew, slow)

    def from_cumulative_hazard(self, cumulative_hazard: Array) -> Array:
        log_below = log(chance_of(cumulative_hazard))
        log_odds, held = log_below + cumulative_hazard, LogGamma(lax.stop_gradient(self.skew))

        def with_slope(z: Array) -> tuple[Array, Array]:
            below, above = held.log_tails(z)
            return below - above - log_odds, exp(held.log_pdf(z) - below - above)

        start = held._rough_quantile(log_below, cumulative_hazard)
        root, _ = roots.search(with_slope, start)
        return roots.differentiable_root(
            lambda z: jnp.subtract(*self.log_tails(z)) - log_odds, root
        )

    def log_mean(self, sigma: Array) -> Array:
        finite = sigma * self.skew > -1
        growth = jnp.where(finite, sigma * self.skew, 0.0)
        logged = log1p(growth)
        body = (1 + growth) * _remainder(-logged) / (1 + logged * _remainder(logged)) ** 2
        errors = _stirling_error(self.skew / jnp.sqrt(1 + growth)) - _stirling_error(self.skew)
        return jnp.where(finite, sigma**2 * body - logged / 2 + errors, jnp.inf)
