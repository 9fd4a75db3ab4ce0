"""The integral over a unit's unknown fatigue limit, with its derivatives by hand.

Let e and v be the standardized life and limit. A unit has failed if they lie inside the curve

    exp(life.rate * e - life.room) + exp(limit.rate * v - limit.room) = 1.

So either can be integrated out, and the other follows from the curve. In one of them the integrand
may be a sharp step. In the other it is then smooth, so each row takes that `outer` one, with the
trapezoid rule around the curve's nearest point to the origin.
"""

from collections.abc import Callable
from functools import cache, partial, reduce
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.arrays import Floats, Scalar
from jaxcore._backend.derivatives import with_known_derivatives
from jaxcore._backend.elementary import chance_of, exp, log, log1p, log_sum, softplus
from jaxcore.distributions import StandardDistribution

_NEWTON_STEPS = 4
_N_SMOOTH = 4  # the first arguments of an expansion. The others only guide it


class Side(NamedTuple):
    """One of the two variables, which on the curve stays below `room` over `rate`."""

    room: Array
    rate: Array


def _nodes(error: StandardDistribution) -> tuple[Floats, Floats]:
    """In widths, with the logs of their weights. They thin out to hold an exponential tail."""
    count, step = (20, 0.6) if error.is_parabola else (40, 0.4)
    even = step * (np.arange(count) - (count - 1) / 2)
    return 3 * np.sinh(even / 3), np.log(step * np.cosh(even / 3))


def _inverse_softplus(value: Array) -> Array:
    return value + log(chance_of(value))


def _nearest(life: Side, limit: Side) -> tuple[Array, Array]:
    """The log odds of the limit's term in the curve at its nearest point, and at its corner."""

    def on_curve(y: Array) -> tuple[Array, Array]:
        rising = softplus(y)
        return (life.room - rising) / life.rate, (limit.room - rising + y) / limit.rate

    def nearer(y: Array, other: Array) -> Array:
        distances = [jnp.hypot(*on_curve(each)) for each in (y, other)]
        return jnp.where(distances[1] < distances[0], other, y)

    def refine(_: Any, y: Array) -> Array:
        (e, v), share = on_curve(y), 1 / (1 + exp(-y))
        by_e, by_v = -share / life.rate, exp(-y) * share / limit.rate
        bending = jnp.abs(e * by_e * (1 - share) - v * by_v * share)
        return y - ((e * by_e + v * by_v) / (by_e**2 + by_v**2 + bending)).clip(-2, 2)

    corner = log(life.rate / limit.rate)
    crossings = _inverse_softplus(life.room), -_inverse_softplus(limit.room)  # NaN if there is none
    return lax.fori_loop(0, _NEWTON_STEPS, refine, reduce(nearer, crossings, corner)), corner


def _placed(error: StandardDistribution, life: Side, limit: Side) -> tuple[Any, ...]:
    """The outer side and the inner, whether life is the outer, and the nodes' centre and width.

    The centre is a distance below the outer variable's end, before `softplus` keeps it positive.
    """
    life, limit = (Side(*(jnp.broadcast_to(e, life.room.shape) for e in s)) for s in (life, limit))
    y, corner = _nearest(*lax.stop_gradient((life, limit)))
    by_life = y > corner
    outer, inner = (
        jax.tree.map(partial(jnp.where, by_life), *each) for each in ((life, limit), (limit, life))
    )
    held, other = lax.stop_gradient((outer, inner))
    y = jnp.where(by_life, y, -y)
    depth, at = softplus(y) / held.rate, (other.room - softplus(-y)) / other.rate
    steepness = exp(-y) * held.rate / other.rate
    bend = error.score_slope(held.room / held.rate - depth) + error.score_slope(at) * steepness**2
    width = lax.rsqrt(bend.clip(1, 50)) / jnp.maximum(chance_of(depth), 0.6)
    return outer, inner, by_life, _inverse_softplus(depth), width


def _expansion(
    error: StandardDistribution, is_density: bool, order: int, *given: Array
) -> list[Any]:
    """Of the log of the integral. Derivatives are taken under its sign, at the same nodes.

    For a density `switch` says that life is the outer variable, and else that survival is wanted.
    """
    room, rate, other_room, other_rate, centre, width, switch = (each[..., None] for each in given)
    nodes, log_weights = _nodes(error)
    before = centre - width * nodes
    depth = softplus(before)
    outer, left = room / rate - depth, chance_of(rate * depth)
    log_left = log(left)
    odds, inner = exp(-rate * depth) / left, (other_room + log_left) / other_rate
    logs = error.log_pdf(outer) + log(width) + log_weights + before - depth
    if is_density:
        logs += error.log_pdf(inner) - switch * (rate * depth + log_left)
        first, second, extra = -error.score(inner), -error.score_slope(inner), switch
    else:
        tail, sign = error.log_tail(inner, switch > 0), 1 - 2 * switch
        first = sign * exp(error.log_pdf(inner) - tail)
        logs, second, extra = logs + tail, -first * (first + error.score(inner)), 0 * switch
    top = jnp.where(logs == logs, logs, -jnp.inf).max(axis=-1, keepdims=True)
    counts = logs - top > -60
    masses = jnp.where(counts, exp(logs - top), 0.0)
    whole = masses.sum(axis=-1)
    found: list[Any] = [jnp.where(top[..., 0] > -jnp.inf, top[..., 0] + log(whole), -jnp.inf)]
    if not order:
        return found

    def average(values: Array) -> Array:
        return jnp.where(counts, masses * values, 0.0).sum(axis=-1) / jnp.maximum(whole, 1e-300)

    # First in the outer term's exponent, which the outer room and rate move by `along`.
    moves = -odds / other_rate, 1 / other_rate, -inner / other_rate
    slopes = [first * each for each in moves]
    slopes[0] += extra * (1 + odds)
    places, along = (0, 0, 1, 2), list[Scalar]([-1.0, outer, 1.0, 1.0])
    gradient = [average(slopes[place] * by) for place, by in zip(places, along, strict=True)]
    zeros = [jnp.zeros_like(whole)] * (len(given) - _N_SMOOTH)
    found.append(gradient + zeros)
    if order == 1:
        return found
    bends = {
        (0, 0): odds * (1 + odds) * (extra - first / other_rate),
        (0, 2): first * odds / other_rate**2,
        (1, 2): -first / other_rate**2,
        (2, 2): 2 * first * inner / other_rate**2,
    }
    upper = {}
    for i, j in combinations_with_replacement(range(_N_SMOOTH), 2):
        a, b = places[i], places[j]
        term = bends.get((a, b), 0.0) + second * moves[a] * moves[b] + slopes[a] * slopes[b]
        upper[i, j] = average(term * along[i] * along[j]) - gradient[i] * gradient[j]
    rows = [[upper[min(i, j), max(i, j)] for j in range(_N_SMOOTH)] for i in range(_N_SMOOTH)]
    return [*found, [row + zeros for row in rows] + [zeros[:1] * len(given)] * len(zeros)]


@cache
def _integral(error: StandardDistribution, is_density: bool) -> Callable[..., Array]:
    return with_known_derivatives(partial(_expansion, error, is_density))


def log_density(error: StandardDistribution, life: Side, limit: Side) -> Array:
    """Of `life.room`."""
    outer, inner, by_life, centre, width = _placed(error, life, limit)
    found = _integral(error, True)(*outer, *inner, centre, width, by_life.astype(float))
    return jnp.subtract(found, log(inner.rate))


def log_tails(error: StandardDistribution, life: Side, limit: Side) -> tuple[Array, Array]:
    """Of lying inside the curve, and outside it. The side away from the origin is integrated."""
    outer, inner, _, centre, width = _placed(error, life, limit)
    is_late = exp(-life.room) + exp(-limit.room) < 1
    found = _integral(error, False)(*outer, *inner, centre, width, is_late.astype(float))
    beyond = error.log_sf(jnp.minimum(outer.room / outer.rate, 300.0))
    smaller = jnp.where(is_late, log_sum([found, beyond]), found)
    larger = log1p(-jnp.where(smaller > -700, exp(smaller), 0.0))
    return jnp.where(is_late, larger, smaller), jnp.where(is_late, smaller, larger)
