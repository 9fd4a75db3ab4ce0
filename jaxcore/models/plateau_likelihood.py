"""One unit's likelihood under a plateau, by adaptive Gauss-Hermite quadrature over its effects.

The outer nodes are of its rate, and at each the inner nodes are centred anew, since a slow rise to
a high plateau looks much like a quick one to a low plateau. The nodes move with the parameters as
they would if the readings' likelihood were normal, which keeps its derivatives accurate.

A time and a value of zero are padding, and add nothing.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.elementary import chance_of, exp, log
from jaxcore.models.path import Spread

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_LOG_WEIGHTS = np.log(_WEIGHTS / math.sqrt(math.tau)) + _NODES**2 / 2
_TO_THE_MODE, _TO_AN_INNER_MODE = 14, 4  # steps


class _Near(NamedTuple):
    """The readings' log-likelihood near a path, by Gauss and Newton, in ln A and ln k."""

    log_plateau: Array
    log_rate: Array
    by_plateau: Array
    by_rate: Array
    plateau_plateau: Array
    plateau_rate: Array
    rate_rate: Array


def _near(
    log_plateau: Array, log_rate: Array, precision: Array, time: Array, value: Array
) -> _Near:
    age, plateau = exp(jnp.minimum(log_rate, 200)) * time, exp(log_plateau)
    path, moved = plateau * chance_of(age), plateau * age * exp(-age)
    terms = path * (value - path), moved * (value - path), path**2, path * moved, moved**2
    return _Near(log_plateau, log_rate, *(precision * each.sum() for each in terms))


def _posterior(
    near: _Near, log_plateau: Array, log_rate: Array, spread: Spread
) -> tuple[Array, ...]:
    """The means of the two standard effects, and the variance of the first."""
    (rate, cross, own), (aa, ak, kk) = spread, near[4:]
    gaps = log_plateau - near.log_plateau, log_rate - near.log_rate
    by_plateau = near.by_plateau - aa * gaps[0] - ak * gaps[1]
    by_rate = near.by_rate - ak * gaps[0] - kk * gaps[1]
    first = 1 + aa * cross**2 + 2 * ak * cross * rate + kk * rate**2
    between, second = own * (aa * cross + ak * rate), 1 + aa * own**2
    pulls = (cross * by_plateau + rate * by_rate, own * by_plateau)
    determinant = first * second - between**2
    z1, z2 = second * pulls[0] - between * pulls[1], first * pulls[1] - between * pulls[0]
    return z1 / determinant, z2 / determinant, second / determinant


def _path_of(
    log_plateau: Array, log_rate: Array, spread: Spread, z: tuple[Array, Array]
) -> tuple[Array, Array]:
    return log_plateau + spread.cross * z[0] + spread.own * z[1], log_rate + spread.rate * z[0]


def unit_mode(
    log_plateau: Array, log_rate: Array, spread: Spread, precision: Array, time: Array, value: Array
) -> tuple[Array, Array]:
    """The unit's likeliest standard effects."""

    def refine(_: Array, z: tuple[Array, Array]) -> tuple[Array, Array]:
        near = _near(*_path_of(log_plateau, log_rate, spread, z), precision, time, value)
        z1, z2, _ = _posterior(near, log_plateau, log_rate, spread)
        moves = _path_of(0 * log_plateau, 0 * log_rate, spread, (z1 - z[0], z2 - z[1]))
        share = 1 / jnp.maximum(1.5 * jnp.hypot(*moves), 1)
        return z[0] + share * (z1 - z[0]), z[1] + share * (z2 - z[1])

    found: tuple[Array, Array] = lax.fori_loop(
        0, _TO_THE_MODE, refine, (0 * log_rate, 0 * log_rate)
    )
    return found


def _sums(log_rates: Array, time: Array, value: Array) -> tuple[Array, Array]:
    """Of the value times the rise, and of the rise squared, at each rate.

    They are expanded to second order, so that no derivative visits the readings.
    """
    held = lax.stop_gradient(log_rates)
    age = exp(jnp.minimum(held, 200))[:, None] * time[None]
    risen, first = chance_of(age), age * exp(-age)
    second, move = first * (1 - age), log_rates - held

    def expanded(*terms: Array) -> Array:
        sums = [each.sum(axis=1) for each in terms]
        return sums[0] + move * (sums[1] + move * sums[2] / 2)

    products = expanded(*(each * value[None] for each in (risen, first, second)))
    return products, expanded(risen**2, 2 * risen * first, 2 * (first**2 + risen * second))


def unit_log_likelihood(
    log_plateau: Array, log_rate: Array, spread: Spread, precision: Array, time: Array, value: Array
) -> Array:
    """Without the normal density's constant and its sigma."""
    held = lax.stop_gradient((log_plateau, log_rate, spread, precision))
    mode = _path_of(*held[:3], unit_mode(*held, time, value))
    unscaled = _near(*mode, jnp.ones(()), time, value)
    near = _Near(*mode, *(precision * each for each in unscaled[2:]))
    mean, _, variance = _posterior(near, log_plateau, log_rate, spread)
    z1 = mean + jnp.sqrt(variance) * _NODES
    products, squares = _sums(log_rate + spread.rate * z1, time, value)
    centre = log_plateau + spread.cross * z1

    def inner(at: Array, given: tuple[Array, ...]) -> tuple[Array, Array]:
        """The second effect's mean and precision, if the likelihood were normal about `at`."""
        centre, own, precision, products, squares = given
        bend = precision * exp(2 * at) * squares
        pull = precision * exp(at) * products - bend * (1 + centre - at)
        return own * pull / (1 + bend * own**2), 1 + bend * own**2

    given = centre, spread.own, precision, products, squares
    fixed = lax.stop_gradient(given)

    def refine(_: Array, at: Array) -> Array:
        return at + (fixed[0] + fixed[1] * inner(at, fixed)[0] - at).clip(-1, 1)

    middle, tightness = inner(
        lax.fori_loop(0, _TO_AN_INNER_MODE, refine, mode[0] + 0 * fixed[0]), given
    )
    z2 = middle[:, None] + lax.rsqrt(tightness)[:, None] * _NODES[None]
    plateau = exp(centre[:, None] + spread.own * z2)
    misfit = (value**2).sum() + plateau * (plateau * squares[:, None] - 2 * products[:, None])
    outer = _LOG_WEIGHTS - z1**2 / 2 + log(variance / tightness) / 2
    logs = outer[:, None] + _LOG_WEIGHTS[None] - (z2**2 + precision * misfit) / 2
    top = lax.stop_gradient(logs.max())
    return jnp.add(top, log(jnp.where(logs - top > -200, exp(logs - top), 0.0).sum()))
