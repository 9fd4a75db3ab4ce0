"""The fast path for units' straight lines: one unit's deviance, with its derivatives by hand.

A unit's rise and level, in sigmas, have the residuals r and the variance V = I + u u' + v v'.
Its deviance is r' W r + ln det V, where W is the inverse of V.
"""

from functools import reduce
from itertools import combinations_with_replacement
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.arrays import Scalar
from jaxcore._backend.elementary import log_of_positive
from jaxcore.models.path import Spread

# The derivatives are in these, where the intercept and the rate are in sigmas.
COORDINATES = ("intercept", "rate", "of_rate", "cross", "own", "per_sigma", "log_life")
INTERCEPT, RATE, OF_RATE, CROSS, OWN, PER_SIGMA, LOG_LIFE = range(len(COORDINATES))


class Pair(NamedTuple):
    """A vector."""

    rise: Scalar
    level: Scalar

    def times(self, factor: Scalar) -> "Pair":
        return Pair(self.rise * factor, self.level * factor)

    def plus(self, other: "Pair") -> "Pair":
        return Pair(self.rise + other.rise, self.level + other.level)

    def dot(self, other: "Pair") -> Array:
        return jnp.add(self.rise * other.rise, self.level * other.level)


class Unit(NamedTuple):
    seen: Pair
    of_intercept: Pair  # what an intercept of 1 adds to it
    of_rate: tuple[Pair, Pair, Pair]  # the same for the rate, with its derivatives in log life


def deviance(
    unit: Unit, intercept: Array, rate: Array, spread: Spread, per_sigma: Array, wanted: list[int]
) -> tuple[Array, dict[int, Array], dict[tuple[int, int], Array]]:
    """With its derivatives in the `wanted` coordinates, which are in order."""
    seen, start, (slope, moved, bent) = unit
    u, v = slope.times(spread.rate).plus(start.times(spread.cross)), start.times(spread.own)
    r = seen.times(per_sigma).plus(start.times(-intercept)).plus(slope.times(-rate))
    first, own = 1 + u.rise**2, 1 + v.level**2
    determinant = jnp.add(first * own, u.level**2)
    inverse = (own + u.level**2) / determinant, -u.rise * u.level / determinant, first / determinant

    def weighted(x: Pair) -> Pair:
        return Pair(x.dot(Pair(*inverse[:2])), x.dot(Pair(*inverse[1:])))

    s = weighted(r)

    def unexplained(x: Pair, y: Pair) -> Array:
        return weighted(x).dot(y) - s.dot(x) * s.dot(y)

    of_r = {
        INTERCEPT: start.times(-1),
        RATE: slope.times(-1),
        PER_SIGMA: seen,
        LOG_LIFE: moved.times(-rate),
    }
    # Each derivative of V is x y' + y x', where x is that of y, which is u or v.
    of_v = {
        OF_RATE: (slope, u),
        CROSS: (start, u),
        OWN: (start, v),
        LOG_LIFE: (moved.times(spread.rate), u),
    }
    twice_r = {(RATE, LOG_LIFE): moved.times(-1), (LOG_LIFE, LOG_LIFE): bent.times(-rate)}
    twice_u = {(OF_RATE, LOG_LIFE): moved, (LOG_LIFE, LOG_LIFE): bent.times(spread.rate)}
    gradient, pulls, hessian = {}, {}, {}
    for i in wanted:
        terms, parts = ([s.dot(of_r[i])], [of_r[i]]) if i in of_r else ([], [])
        if i in of_v:
            x, y = of_v[i]
            terms.append(unexplained(x, y))
            parts += [x.times(-s.dot(y)), y.times(-s.dot(x))]
        gradient[i], pulls[i] = 2 * reduce(jnp.add, terms), reduce(Pair.plus, parts)
    for i, j in combinations_with_replacement(wanted, 2):
        terms = [weighted(pulls[i]).dot(pulls[j])]
        terms += [s.dot(twice_r[i, j])] if (i, j) in twice_r else []
        terms += [unexplained(twice_u[i, j], u)] if (i, j) in twice_u else []
        if i in of_v and j in of_v:
            (x, y), (other_x, other_y) = of_v[i], of_v[j]
            wx, wy = weighted(x), weighted(y)
            terms.append(-wx.dot(other_x) * wy.dot(other_y) - wx.dot(other_y) * wy.dot(other_x))
            terms += [unexplained(x, other_x)] if y is other_y else []
        hessian[i, j] = 2 * reduce(jnp.add, terms)
    # Written as squares, r' W r cannot be rounded below zero, which would lure a search away.
    squares = own * r.rise**2 + r.level**2 + (u.level * r.rise - u.rise * r.level) ** 2
    return squares / determinant + log_of_positive(determinant), gradient, hessian
