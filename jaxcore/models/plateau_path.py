"""Each unit rises toward a plateau of its own (Meeker, Escobar and Lu, 1998).

y = A (1 - exp(-k t)) + sigma e, where ln A and ln k are bivariate normal. Their means are the
parameters `intercept` and `rate`.
"""

import math
from functools import partial

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import KernelTuple, Leaf, Leaves, kernel_input
from jaxcore._backend.elementary import chance_of, exp, log
from jaxcore.distributions.lognormal import Gaussian
from jaxcore.models.base import Columns, Params
from jaxcore.models.path import (
    CROSS,
    INTERCEPT_ROOT,
    RATE_ROOT,
    Normals,
    Path,
    Spread,
    pooled_squares,
    skew_square,
)
from jaxcore.models.plateau_crossing import crossing_tails, log_risen
from jaxcore.models.plateau_likelihood import unit_log_likelihood, unit_mode

_LEAST_SPREAD = 1e-3  # of the log of the plateau, so that life is never one instant
_SMALLEST = 1e-300


class UnitSeries(KernelTuple):
    """A row for each unit, or in a destructive test for each reading."""

    time: Leaf  # (units, readings)
    value: Leaf
    present: Leaf  # 0 in the padding
    place: Leaf  # among its unit's or its level's readings, from 0 to 1
    x: Leaves
    band: Leaf


@kernel_input
class PlateauPath(Path):
    @property
    def effort(self) -> float:
        return 400.0 if self.is_repeated else 6.0

    @property
    def noise(self) -> float:
        return 1e-4 * self.is_repeated

    def _spread(self, params: Params) -> Spread:
        return Spread(params[RATE_ROOT], params[CROSS], params[INTERCEPT_ROOT])

    def _log_rate(self, params: Params, x: Columns) -> Array:
        return params["rate"] - self.log_life(params, x)

    def log_tails(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        log_age = t + self._log_rate(params, x)
        if not self.is_repeated:
            mean = exp(params["intercept"] + log_risen(log_age)[0])
            return Gaussian().log_tails((mean - self.limit) * exp(-params["log_sigma"]))
        spread = self._spread(params)
        spread = spread._replace(own=jnp.hypot(spread.own, _LEAST_SPREAD))
        past, short = crossing_tails(
            params["intercept"] - log(jnp.asarray(self.limit)), log_age, spread
        )
        above = jnp.where(past < 1e-8, -past, log(short + _SMALLEST))
        return log(past + _SMALLEST), above

    def log_sf(self, params: Params, t: Array, x: Columns) -> Array:
        return self.log_tails(params, t, x)[1]

    def time_at(self, params: Params, cumulative_hazard: Array, x: Columns) -> Array:
        if self.is_repeated:
            return super().time_at(params, cumulative_hazard, x)
        z = Gaussian().from_cumulative_hazard(cumulative_hazard)
        risen = (self.limit + z * exp(params["log_sigma"])) * exp(-params["intercept"])
        found = log(-jnp.log1p(-risen)) - self._log_rate(params, x)
        return jnp.where(risen <= 0, -jnp.inf, jnp.where(risen < 1, found, jnp.inf))

    def _guess(
        self, params: Params, cumulative_hazard: Array, x: Columns, low: Array, high: Array
    ) -> Array:
        risen = jnp.minimum(self.limit * exp(-params["intercept"]), 0.9)
        return 0 * cumulative_hazard + log(-jnp.log1p(-risen)) - self._log_rate(params, x)

    def _risen(self, log_rate: Array, unit: UnitSeries) -> Array:
        return jnp.multiply(chance_of(exp(jnp.minimum(log_rate, 200)) * unit.time), unit.present)

    def _given(self, params: Params, unit: UnitSeries) -> tuple[Array, Array, Spread, Array]:
        precision = exp(-2 * params["log_sigma"])
        return params["intercept"], self._log_rate(params, unit.x), self._spread(params), precision

    def _residuals(self, params: Params, unit: UnitSeries) -> tuple[Array, Array, Array]:
        """About the unit's likeliest path, in sigmas. With that path's two standard effects."""
        log_plateau, log_rate = params["intercept"], self._log_rate(params, unit.x)
        z1 = z2 = jnp.zeros(())
        if self.is_repeated:
            spread = self._spread(params)
            (z1, z2) = unit_mode(*self._given(params, unit), *unit[:2])
            log_plateau += spread.cross * z1 + spread.own * z2
            log_rate += spread.rate * z1
        fitted = exp(log_plateau) * self._risen(log_rate, unit)
        return (unit.value - fitted) * exp(-params["log_sigma"]), z1, z2

    def log_likelihood(self, params: Params, readings: UnitSeries) -> Array:
        def term(unit: UnitSeries) -> Array:
            if not self.is_repeated:
                return -(self._residuals(params, unit)[0] ** 2).sum() / 2
            found = unit_log_likelihood(*self._given(params, unit), unit.time, unit.value)
            return jnp.where(unit.present.any(), found, 0.0)

        constant = readings.present.sum() * (params["log_sigma"] + math.log(math.tau) / 2)
        return jnp.subtract(rowwise.total(term, readings), constant)

    def drawn(self, params: Params, design: UnitSeries, normals: Normals) -> UnitSeries:
        def read(unit: UnitSeries, z1: Array, z2: Array, noise: Array) -> Array:
            log_plateau, log_rate = params["intercept"], self._log_rate(params, unit.x)
            if self.is_repeated:
                spread = self._spread(params)
                log_plateau += spread.cross * z1 + spread.own * z2
                log_rate += spread.rate * z1
            path = exp(log_plateau) * self._risen(log_rate, unit)
            return jnp.add(path, exp(params["log_sigma"]) * noise * unit.present)

        count, noise = len(design.time), normals(design.time.size, 2).reshape(design.time.shape)
        return design._replace(
            value=rowwise.each(read, design, normals(count, 0), normals(count, 1), noise)
        )

    def misfits(self, params: Params, readings: UnitSeries) -> Array:
        residuals, z1, z2 = rowwise.each(partial(self._residuals, params), readings)
        present = readings.present.any(axis=1)
        pooled = partial(pooled_squares, band=readings.band, present=present)
        root_count = lax.rsqrt(jnp.maximum(readings.present.sum(axis=1), 1))
        waves = (jnp.cos(turns * np.pi * readings.place) * 2**0.5 for turns in (1, 2, 3))
        bend = sum(pooled((residuals * each).sum(axis=1) * root_count) for each in waves)
        if not self.is_repeated:
            return jnp.stack([bend, pooled(residuals[:, 0]), skew_square(residuals[:, 0], present)])
        return jnp.stack([bend, pooled(z1) + pooled(z2), skew_square(z1, present)])
