"""Ageing under stress that changes with time."""

from functools import reduce
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.arrays import (
    NO_LEAVES,
    Index,
    Leaf,
    Leaves,
    kernel_input,
    static,
)
from jaxcore._backend.elementary import exp, log
from jaxcore.models.ageing import Ageing
from jaxcore.models.base import Columns, Params
from jaxcore.models.location_scale import slope_names
from jaxcore.stress import BOLTZMANN_EV_PER_KELVIN

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(24)
# Nodes crowd toward both ends of a ramp, where a power of the stress is steep or not smooth.
_ALONG = (2 + 3 * _ROOTS - _ROOTS**3) / 4
_SHARES = _WEIGHTS * 3 * (1 - _ROOTS**2) / 4
_INVERSE_STEPS = 14


@kernel_input
class Exposure(Ageing):
    """Cumulative exposure (Nelson, 1980). A row's first column is the number of its profile.

    The slopes mean what they do at constant stress. Tables are shaped (profiles, segments). Before
    time zero, where only a negative threshold lets a unit fail, age is time itself.
    """

    starts: Leaf  # infinite in the padding
    levels: Leaves  # each stress at the start of a segment, in absolute units
    rises: Leaves  # and its change in a unit of time
    middles: Leaf  # these scale the transformed stresses
    spreads: Leaf
    known: Leaf  # slopes on the scaled stresses that are held
    shift: Leaf  # of log life, so that at use the held part is zero
    unit: Leaf  # sigma is this over tau
    relationships: tuple[str, ...] = static()
    has_ramps: bool = static()
    square_centres: Leaves = NO_LEAVES
    squared: tuple[int, ...] = static(default=())  # the stresses of degree 2

    @property
    def effort(self) -> float:
        nodes = len(_ALONG) * self.has_ramps
        return 10.0 * len(self.levels) + nodes / 3 + np.size(self.starts) * (1 + nodes) / 64

    @property
    def names(self) -> tuple[str, ...]:
        return slope_names(len(self.known))

    @property
    def slopes(self) -> tuple[str, ...]:
        return self.names

    def _slopes(self, params: Params) -> list[Array]:
        sigma = self.unit / params["tau"]
        return [self.known[i] + params[name] * sigma for i, name in enumerate(self.names)]

    def _log_rate(self, slopes: list[Array], stress: list[Array]) -> tuple[Array, list[Array]]:
        """Of ageing, with the scaled stresses. An inverse-power stress of zero stops it."""
        rate, columns = -self.shift, []
        for kind, value in zip(self.relationships, stress, strict=True):
            if kind == "inverse_power":
                rate = jnp.where(value > 0, rate, -jnp.inf)
                columns.append(log(jnp.where(value > 0, value, 1.0)))
            else:
                columns.append(value if kind == "linear" else 1 / (BOLTZMANN_EV_PER_KELVIN * value))
            rate = rate + log(value) if kind == "eyring" else rate
        if len(slopes) > len(columns) + len(self.squared):  # one is that of their interaction
            columns.append(columns[0] * columns[1])
        pairs = zip(self.squared, self.square_centres, strict=True)
        columns += [(columns[index] - centre) ** 2 for index, centre in pairs]
        columns = [(x - self.middles[i]) / self.spreads[i] for i, x in enumerate(columns)]
        return rate - reduce(jnp.add, map(jnp.multiply, slopes, columns)), columns

    def _stress(self, at: Any, elapsed: Array) -> list[Array]:
        extra = (...,) + (None,) * (elapsed.ndim - self.starts[at].ndim)
        pairs = zip(self.levels, self.rises, strict=True)
        return [level[at][extra] + rise[at][extra] * elapsed for level, rise in pairs]

    def _gained(self, slopes: list[Array], at: Any, length: Array) -> Array:
        """In the first `length` of the segments `at`.

        It is expanded in the slopes to second order, so that no derivative visits the nodes.
        """
        along, shares = (_ALONG, _SHARES) if self.has_ramps else (np.ones(1), np.ones(1))
        shape, held = (1,) * length.ndim + (-1,), [lax.stop_gradient(each) for each in slopes]
        rate, x = self._log_rate(held, self._stress(at, length[..., None] * along.reshape(shape)))
        mass = length[..., None] * shares.reshape(shape) * jnp.where(rate > -700, exp(rate), 0)
        moves, found = [a - b for a, b in zip(slopes, held, strict=True)], mass.sum(-1)
        for move, column in zip(moves, x, strict=True):
            bends = (
                by * (mass * column * other).sum(-1) for by, other in zip(moves, x, strict=True)
            )
            found += move * (reduce(jnp.add, bends) / 2 - (mass * column).sum(-1))
        return found

    def _lengths(self) -> Array:
        ends = jnp.roll(self.starts, -1, axis=1).at[:, -1].set(jnp.inf)
        return jnp.where(jnp.isfinite(ends), ends - self.starts, 0.0)

    def _before(self, slopes: list[Array]) -> Array:
        whole = self._gained(slopes, ..., self._lengths())
        return jnp.roll(jnp.cumsum(whole, axis=1), 1, axis=1).at[:, 0].set(0)

    def age(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        slopes, profile = self._slopes(params), x[0].astype(jnp.int32)
        clipped = jnp.where(jnp.isfinite(t), jnp.maximum(t, 0), 0.0)
        at = profile, jnp.maximum((clipped[..., None] > self.starts[profile]).sum(-1) - 1, 0)
        elapsed = clipped - self.starts[at]
        age = self._before(slopes)[at] + self._gained(slopes, at, elapsed)
        log_rate = self._log_rate(slopes, self._stress(at, elapsed))[0]
        outside = (t < 0) | (t == jnp.inf)
        return jnp.where(outside, t, age), jnp.where(outside, 0.0, log_rate)

    def time(self, params: Params, age: Array, x: Columns) -> Array:
        return jnp.where(age < 0, age, self._time(self._slopes(params), age, x))

    def _time(self, slopes: list[Array], age: Array, x: Columns) -> Array:
        profile = x[0].astype(jnp.int32)
        before = jnp.where(jnp.isfinite(self.starts), self._before(slopes), jnp.inf)
        at = profile, jnp.maximum((age[..., None] > before[profile]).sum(-1) - 1, 0)
        left, length = age - before[at], self._lengths()[at]
        if not self.has_ramps:
            return jnp.add(self.starts[at], left / self._gained(slopes, at, jnp.ones_like(left)))

        def refine(_: Index, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            """Newton's method on the logs, which is exact for a power of time."""
            guess, low, high = state
            gained = self._gained(slopes, at, guess)
            rate = exp(self._log_rate(slopes, self._stress(at, guess))[0])
            low, high = jnp.where(gained < left, guess, low), jnp.where(gained > left, guess, high)
            moved = guess * exp(log(left / gained) * gained / (guess * rate))
            return jnp.where((moved >= low) & (moved <= high), moved, (low + high) / 2), low, high

        first = (
            jnp.where(length > 0, length / 2, 1.0),
            0 * left,
            jnp.where(length > 0, length, jnp.inf),
        )
        return jnp.add(self.starts[at], lax.fori_loop(0, _INVERSE_STEPS, refine, first)[0])
