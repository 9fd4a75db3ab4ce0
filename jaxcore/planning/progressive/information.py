"""The information and the length of a progressive test, for many schemes at once.

Each failure's information is that of the log hazard there (Zheng and Park, 2004). Let events come
at the rate of all the units together, and let each be a failure with the share that is still on
test. Then event k has one law under every scheme, and a scheme only weights the events.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.arrays import Floats, Index, coarse_bucket, pad
from jaxcore._backend.batching import over_replicates
from jaxcore._backend.compilation import KernelSpec
from jaxcore.distributions import LocationScaleLaw
from jaxcore.simulation.pool import Call
from jaxcore.simulation.prepared import Metered

_WIDTH = 128
_REACH = 26.0  # the last unit outlives this much more hazard with a chance of 5e-12
_NODES = np.linspace(-7.3, 4.2, 96)


def _weighted(table: Array, n_events: Array, rates: Array) -> Array:
    """For one scheme: three sums over all failures, and the rest over the last."""
    is_last = (rates > 0) & (jnp.pad(rates[1:], (0, 1)) == 0)
    of_last = jnp.arange(table.shape[1]) >= 3

    def event(index: Index, state: tuple[Array, Array]) -> tuple[Array, Array]:
        waiting, sums = state
        failing = waiting * rates
        weight = jnp.where(of_last, (failing * is_last).sum(), failing.sum())
        return waiting - failing + jnp.pad(failing[:-1], (1, 0)), sums + table[index] * weight

    start = jnp.zeros_like(rates).at[0].set(1), jnp.zeros(table.shape[1])
    found: Array = lax.fori_loop(0, n_events, event, start)[1]
    return found


def _weighted_schemes(table: Array, n_events: Array, rates: Array) -> Array:
    return jnp.asarray(over_replicates(partial(_weighted, table, n_events), rates))


def at_events(
    law: LocationScaleLaw, n_units: int, n_events: int, of: Callable[[Floats], list[Floats]]
) -> Floats:
    """The mean of some functions of the error at each event, whose hazard has a gamma law."""
    k = np.arange(1, n_events + 1)[:, None]
    v = 2 * np.sinh(_NODES / 2) / np.sqrt(k)
    weights = np.exp(k * (v - np.expm1(v))) * np.cosh(_NODES / 2)
    z = law.error.from_cumulative_hazard(np.minimum(k * np.exp(v) / n_units, 600))
    with np.errstate(over="ignore"):
        sums = [(weights * np.minimum(each, 1e200)).sum(axis=1) for each in of(z)]
    return np.asarray(np.array(sums).T / weights.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class Withdrawals:
    law: LocationScaleLaw
    n_units: int
    n_failures: int
    sigma: float

    @property
    def _n_events(self) -> int:
        return math.ceil(self.n_units * (math.log(self.n_failures) + _REACH)) + 40

    def work(self, n_schemes: int) -> float:
        return (
            1.0
            * -(-n_schemes // _WIDTH)
            * _WIDTH
            * self._n_events
            * (coarse_bucket(self.n_failures, 8, 4) + 8)
        )

    @cached_property
    def _table(self) -> Floats:
        error = self.law.error

        def terms(z: Floats) -> list[Floats]:
            slope = np.exp(error.log_pdf(z) - error.log_sf(z)) - error.score(z)
            return [
                slope**2,
                slope * (1 + z * slope),
                (1 + z * slope) ** 2,
                self.law.time_transform.time(self.sigma * z),
            ]

        table = at_events(self.law, self.n_units, self._n_events, terms)
        late = table[:, 3] * (np.arange(len(table)) > 0.8 * len(table))
        return pad(np.vstack([table.T, late]), coarse_bucket(len(table), 1024, 4)).T

    def figures(self, schemes: np.ndarray, run: Metered) -> Floats:
        """The three entries of the information, and the mean length when the location is zero.

        That is NaN where the law's tail is too heavy for it to be found.
        """
        at_risk = np.cumsum(1 + schemes[:, ::-1], axis=1)[:, ::-1] / self.n_units
        rates = pad(at_risk, coarse_bucket(self.n_failures, 8, 4)).T
        operands = self._table, np.array(self._n_events)
        calls = (
            Call(
                KernelSpec(_weighted_schemes, hot=True),
                (*operands, pad(rates[:, i : i + _WIDTH], _WIDTH)),
                self.work(1),
            )
            for i in range(0, len(schemes), _WIDTH)
        )
        found = np.hstack(list(run.map(calls, self.work(len(schemes)))))[:, : len(schemes)]
        found[3, np.abs(found[4]) > 1e-3 * np.abs(found[3]) + 1e-6] = np.nan
        return found[:4]
