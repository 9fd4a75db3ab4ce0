"""The life of a unit that fails by the first of several independent modes.

Each mode has z = tau * y - b. `b` and `tau` list the modes, and a mode with no `weight` is absent.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations_with_replacement
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.arrays import Operand
from jaxcore._backend.compilation import once
from jaxcore._backend.elementary import exp, log
from jaxcore._backend.rowwise import sort_rows
from jaxcore.distributions.base import StandardDistribution

_STEPS = 9
_BREAKS = np.array([1e-9, 1e-6, 1e-4, 3e-3, 0.03, 0.15, 0.5, 1.2, 2.5, 5, 10, 20, 40])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class Modes(NamedTuple):
    error: StandardDistribution
    b: Sequence[Operand]
    tau: Sequence[Operand]
    weight: Sequence[Operand]

    def each(self, y: Array) -> tuple[list[Array], list[Array]]:
        """Every mode's cumulative hazard, and its slope in y."""
        cumulative_hazards, rates = [], []
        for b, tau, weight in zip(self.b, self.tau, self.weight, strict=True):
            z = jnp.clip(tau * y - b, -300, 30 * self.error.upper_end)
            log_sf = self.error.log_sf(z)
            cumulative_hazards.append(-weight * log_sf)
            rates.append(weight * tau * self.error.hazard_and_slope(z, log_sf)[0])
        return cumulative_hazards, rates

    def hazard_and_rate(self, y: Array) -> tuple[Array, Array]:
        cumulative_hazards, rates = self.each(y)
        return reduce(jnp.add, cumulative_hazards), reduce(jnp.add, rates)

    def _held(self) -> "Modes":
        return Modes(self.error, *jax.tree.map(lax.stop_gradient, self[1:]))

    def _alone(self, cumulative_hazard: Array) -> list[Array]:
        z = self.error.from_cumulative_hazard(cumulative_hazard)
        return [(b + z) / tau for b, tau in zip(self.b, self.tau, strict=True)]

    def _first(self, cumulative_hazard: Array) -> Array:
        pairs = zip(self._alone(cumulative_hazard), self.weight, strict=True)
        return reduce(jnp.minimum, (jnp.where(weight > 0, y, jnp.inf) for y, weight in pairs))

    def _step(self, y: Array, cumulative_hazard: Array) -> Array:
        found, rate = self.hazard_and_rate(y)
        return jnp.subtract(y, log(found / cumulative_hazard) * found / rate)

    def reading(self, cumulative_hazard: Array) -> Array:
        """Where the unit's cumulative hazard is reached. The last steps carry the derivatives."""
        held = self._held()
        low, high = held._first(cumulative_hazard / len(self.b)), held._first(cumulative_hazard)
        y = lax.fori_loop(
            0, _STEPS, lambda _, y: held._step(y, cumulative_hazard).clip(low, high), high
        )
        return self._step(self._step(y, cumulative_hazard), cumulative_hazard)

    def _mean_reading(self, y: Array, widths: Array, scale: Array, logged: bool) -> Array:
        """`y` holds the nodes, between the two ends of the integral."""
        cumulative_hazard, rate = self.hazard_and_rate(y)
        if not logged:
            return jnp.add(y[0], (widths * exp(-cumulative_hazard)).sum())
        beyond = exp(scale * y[-1] - cumulative_hazard[-1]) / (rate[-1] - scale)
        body = (widths * exp(scale * y - cumulative_hazard)).sum()
        whole = exp(scale * y[0]) + scale * (body + jnp.where(rate[-1] > scale, beyond, jnp.inf))
        return jnp.divide(log(whole), scale)

    def mean_reading(self, scale: Array, logged: bool) -> Array:
        """Of the mean life. The integral is broken where any mode's own law bends.

        It is expanded in the parameters to second order, so that no derivative visits the nodes.
        """
        held = self._held()
        (edges,) = sort_rows(jnp.concatenate(held._alone(jnp.asarray(_BREAKS))))
        half = jnp.diff(edges)[:, None] / 2
        inner = (edges[:-1, None] + half * (1 + _NODES[None])).ravel()
        y = once(jnp.concatenate([edges[:1], inner, edges[-1:]]))
        widths = jnp.pad((half * _WEIGHTS[None]).ravel(), 1)
        value, stretch = held._mean_reading(y, widths, scale, logged), scale * logged
        mass = once(widths * exp(stretch * (y - value) - held.hazard_and_rate(y)[0]))
        moves, slopes, bend = [], [], jnp.zeros(())
        for b, tau, weight, b0, tau0 in zip(self.b, self.tau, self.weight, *held[1:3], strict=True):
            z = jnp.clip(tau0 * y - b0, -300, 30 * self.error.upper_end)
            rate, change = self.error.hazard_and_slope(z, self.error.log_sf(z))
            moves += [b0 - b, tau - tau0]
            slopes += [once(weight * rate), once(weight * rate * y)]
            sums = [(mass * weight * change * y**power).sum() for power in range(3)]
            bend -= sums[0] * moves[-2] ** 2 + moves[-1] * (2 * sums[1] * moves[-2])
            bend -= sums[2] * moves[-1] ** 2
        pairs = list(zip(moves, slopes, strict=True))
        first = -sum(move * (mass * slope).sum() for move, slope in pairs)
        for (i, (a, by_a)), (j, (c, by_c)) in combinations_with_replacement(enumerate(pairs), 2):
            bend += (1 + (i != j)) * a * c * (mass * by_a * by_c).sum()
        return jnp.add(value, first + (bend - stretch * first**2) / 2)
