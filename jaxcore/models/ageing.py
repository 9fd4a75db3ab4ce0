"""Time transforms with parameters of their own. Rows under them hold plain times."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, Protocol

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.arrays import Operand, kernel_input, static
from jaxcore._backend.elementary import exp, log
from jaxcore.data.rows import IntervalCensored, LeftCensored, Points, Rows
from jaxcore.stress import BOLTZMANN_EV_PER_KELVIN

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(24)
# Nodes crowd toward both ends of a ramp, where a power of the stress is steep or not smooth.
_ALONG = (2 + 3 * _ROOTS - _ROOTS**3) / 4
_SHARES = _WEIGHTS * 3 * (1 - _ROOTS**2) / 4
_INVERSE_STEPS = 14


class ParametricTransform(Protocol):
    """A row's z is tau * y - b, where b and tau are the first and last of the point."""

    @property
    def effort(self) -> float: ...

    def transform_params(self, params: Array) -> Array:
        """All that y depends on: the middle of a point with the same transform, whose tau is 1."""

    def read(self, params: Array, time: Array, x: Sequence[Array]) -> tuple[Array, Array]:
        """y, which is minus infinity before ageing begins, and the log of its slope in time."""

    def time(self, params: Array, y: Array, x: Sequence[Array]) -> Array: ...


@kernel_input
class Threshold:
    """The middle of the point is the time before which nothing fails."""

    scale: Operand

    @property
    def effort(self) -> float:
        return 8.0

    def transform_params(self, params: Array) -> Array:
        return params[1:-1]

    def read(self, params: Array, time: Array, x: Sequence[Array]) -> tuple[Array, Array]:
        begun = time > params[1]
        age = log(jnp.where(begun, time - params[1], 1.0))
        slope = -age - log(self.scale)
        return jnp.where(begun, age / self.scale, -jnp.inf), jnp.where(begun, slope, -jnp.inf)

    def time(self, params: Array, y: Array, x: Sequence[Array]) -> Array:
        return jnp.add(params[1], exp(self.scale * y))


@kernel_input
class Exposure:
    """Cumulative exposure (Nelson, 1980). A row's one stress column is the number of its profile.

    The point means what it does at constant stress. Tables are shaped (profiles, segments).
    """

    starts: Operand  # infinite in the padding
    levels: tuple[Operand, ...]  # each stress at the start of a segment, in absolute units
    rises: tuple[Operand, ...]  # and its change in a unit of time
    middles: Operand  # these scale the transformed stresses
    spreads: Operand
    known: Operand  # slopes on the scaled stresses that are held
    shift: Operand  # of log life, so that at use the held part is zero
    scale: Operand
    relationships: tuple[str, ...] = static()
    has_ramps: bool = static()

    @property
    def effort(self) -> float:
        nodes = len(_ALONG) * self.has_ramps
        return 10.0 * len(self.levels) + nodes / 3 + np.size(self.starts) * (1 + nodes) / 64

    def transform_params(self, params: Array) -> Array:
        return params[1:-1] / params[-1]

    def _slopes(self, params: Array) -> list[Array]:
        return list(self.known + params[1:-1] * (self.scale / params[-1]))

    def _log_rate(self, slopes: list[Array], stress: list[Array]) -> tuple[Array, list[Array]]:
        """Of ageing, with the scaled stresses. An inverse-power stress of zero stops it."""
        rate, columns = -self.shift, []
        for index, (kind, value) in enumerate(zip(self.relationships, stress, strict=True)):
            if kind == "inverse_power":
                rate = jnp.where(value > 0, rate, -jnp.inf)
                x = log(jnp.where(value > 0, value, 1.0))
            else:
                x = value if kind == "linear" else 1 / (BOLTZMANN_EV_PER_KELVIN * value)
            columns.append((x - self.middles[index]) / self.spreads[index])
            rate = rate - slopes[index] * columns[-1] + (log(value) if kind == "eyring" else 0)
        return rate, columns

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

    def read(self, params: Array, time: Array, x: Sequence[Array]) -> tuple[Array, Array]:
        slopes, profile = self._slopes(params), x[0].astype(jnp.int32)
        clipped = jnp.where(jnp.isfinite(time), jnp.maximum(time, 0), 0.0)
        at = profile, jnp.maximum((clipped[..., None] > self.starts[profile]).sum(-1) - 1, 0)
        elapsed = clipped - self.starts[at]
        age = self._before(slopes)[at] + self._gained(slopes, at, elapsed)
        logged = log(jnp.where(age > 0, age, 1.0))
        slope = self._log_rate(slopes, self._stress(at, elapsed))[0] - logged - log(self.scale)
        y = jnp.where(time == jnp.inf, jnp.inf, jnp.where(age > 0, logged / self.scale, -jnp.inf))
        return y, jnp.where(age > 0, slope, -jnp.inf)

    def time(self, params: Array, y: Array, x: Sequence[Array]) -> Array:
        slopes, profile, age = self._slopes(params), x[0].astype(jnp.int32), exp(self.scale * y)
        before = jnp.where(jnp.isfinite(self.starts), self._before(slopes), jnp.inf)
        at = profile, jnp.maximum((age[..., None] > before[profile]).sum(-1) - 1, 0)
        left, length = age - before[at], self._lengths()[at]
        if not self.has_ramps:
            return jnp.add(self.starts[at], left / self._gained(slopes, at, jnp.ones_like(left)))

        def refine(_: Operand, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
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


def straightened(rows: Rows, params: Array) -> Rows:
    """The rows of one plain sample."""
    transform: ParametricTransform = rows.form

    def y(time: Array, block: Any) -> Array:
        return transform.read(params, time, block.x)[0]

    def points(block: Points) -> Points:
        reading = y(block.time, block)
        entry = None if block.entry is None else y(block.entry, block)
        aged = jnp.isfinite(reading)
        return Points(jnp.where(aged, reading, 0.0), block.units * aged, (), entry)

    return replace(
        rows,
        failures=tuple(map(points, rows.failures)),
        survivors=tuple(map(points, rows.survivors)),
        left_truncated=tuple(map(points, rows.left_truncated)),
        cells=tuple(
            IntervalCensored(y(b.lower, b), y(b.upper, b), b.units, b.at_risk) for b in rows.cells
        ),
        left_censored=tuple(
            LeftCensored(y(b.limit, b), b.share, b.units, ()) for b in rows.left_censored
        ),
        reach=(),
        form=None,
    )
