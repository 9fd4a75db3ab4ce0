"""Each unit's scaled value is its own straight line in scaled time, plus normal noise.

The lines' intercepts and rates are bivariate normal. A unit's readings then tell no more than their
mean, their own slope and their scatter, so the work of a fit does not grow with their number.
"""

import math
from itertools import combinations_with_replacement

import jax.numpy as jnp
from jax import Array

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import KernelTuple, Leaf, Leaves, Scalar, kernel_input
from jaxcore._backend.derivatives import ValueGradHessian
from jaxcore._backend.elementary import exp, log, log_of_positive
from jaxcore.data.rows import Rows
from jaxcore.distributions import StandardDistribution
from jaxcore.distributions.lognormal import Gaussian
from jaxcore.models import line_path_likelihood as by_hand
from jaxcore.models.base import Columns, Params
from jaxcore.models.line_path_likelihood import Pair
from jaxcore.models.path import (
    CROSS,
    INTERCEPT_ROOT,
    RATE_ROOT,
    Normals,
    Path,
    Spread,
    by_band,
    pooled_squares,
    skew_square,
)

# In sigmas. Where units are fitted to be all alike, it keeps their life from being one instant.
_LEAST_SPREAD = 0.01
_LONGEST = 100.0  # a reading of time beyond which nothing changes
_SUMMED = 32  # a chi-square with more degrees of freedom is drawn by Wilson and Hilferty's cube


class UnitLines(KernelTuple):
    """A row for each unit, or in a destructive test for each level. The last three are contrasts
    of its values, each with the noise's own variance."""

    root_count: Leaf  # 0 in the padding
    mean_time: Leaf
    root_squares: Leaf  # of its times about their mean; 0 if it was read at one time only
    x: Leaves
    band: Leaf
    has_bends: Leaves
    level: Leaf
    rise: Leaf
    bends: Leaves  # quadratic and cubic


class LineReadings(KernelTuple):
    units: UnitLines
    scatter: Leaf  # the sum of squares about the units' own lines
    n_readings: Leaf


@kernel_input
class LinePath(Path):
    """A unit fails once `of_intercept` times its intercept, plus its rise, passes the limit.

    The spreads are in sigmas.
    """

    power: Leaf  # of time: 1 or a half; or 0 for its log
    of_intercept: Leaf  # 1, unless the limit is a share of the start

    @property
    def effort(self) -> float:
        return 12.0 if self.is_repeated else 4.0

    def _spread(self, params: Params) -> Spread:
        names = RATE_ROOT, CROSS, INTERCEPT_ROOT
        return Spread(*(params[name] if self.is_repeated else jnp.zeros(()) for name in names))

    def _crossing(self, params: Params) -> tuple[Array, Array, Spread]:
        """In sigmas: how far the start is past the limit, the rate, and the spreads of those."""
        per_sigma, spread = exp(-params["log_sigma"]), self._spread(params)
        own = (self.of_intercept * spread.own) ** 2 + _LEAST_SPREAD**2 if self.is_repeated else 1.0
        past = self.of_intercept * params["intercept"] - self.limit
        spread = Spread(spread.rate, self.of_intercept * spread.cross, jnp.sqrt(own))
        return past * per_sigma, params["rate"] * per_sigma, spread

    @property
    def standard(self) -> StandardDistribution:
        return Gaussian()

    def standardized(self, params: Params, t: Array, x: Columns) -> Array:
        age = (t - self.log_life(params, x)).clip(-_LONGEST, _LONGEST)
        time = jnp.where(self.power > 0, exp(self.power * age), age)
        past, rate, spread = self._crossing(params)
        size = jnp.sqrt((spread.cross + spread.rate * time) ** 2 + spread.own**2)
        return jnp.divide(past + rate * time, size)

    def log_sf(self, params: Params, t: Array, x: Columns) -> Array:
        return self.standard.log_sf(self.standardized(params, t, x))

    def log_tails(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        return self.standard.log_tails(self.standardized(params, t, x))

    def time_at(self, params: Params, cumulative_hazard: Array, x: Columns) -> Array:
        """The root of a quadratic at which the share failed is rising. Minus infinity if so many
        start past the limit."""
        z = self.standard.from_cumulative_hazard(cumulative_hazard)
        past, rate, (by_rate, cross, own) = self._crossing(params)
        square, constant = rate**2 - (z * by_rate) ** 2, past**2 - z**2 * (cross**2 + own**2)
        linear = z**2 * by_rate * cross - past * rate
        gap = z * jnp.sqrt((rate * cross - past * by_rate) ** 2 + square * own**2)
        time = jnp.where(linear * gap >= 0, (linear + gap) / square, constant / (linear - gap))
        is_root = (past + rate * time) * z >= -1e-9 * jnp.abs(past * z)
        is_root &= (time > 0) | (self.power == 0)
        age = jnp.where(self.power > 0, log(time) / self.power, time)
        never = jnp.where(past > z * jnp.hypot(cross, own), -jnp.inf, jnp.inf)
        return jnp.where(is_root, age + self.log_life(params, x), never)

    def _design(self, params: Params, unit: UnitLines) -> tuple[Array, Array]:
        """What a rate of 1 adds to the unit's two contrasts."""
        log_life = self.log_life(params, unit.x)
        factor = exp(-self.power * log_life)
        mean = factor * unit.mean_time - jnp.where(self.power > 0, 0.0, log_life)
        return unit.root_count * mean, factor * unit.root_squares

    def _whitened(self, params: Params, unit: UnitLines) -> tuple[Array, Array, Array]:
        """The residuals of the rise and then of the level, and their variance's determinant."""
        in_level, in_rise = self._design(params, unit)
        spread, per_sigma = self._spread(params), exp(-params["log_sigma"])
        rise = (unit.rise - params["rate"] * in_rise) * per_sigma
        level = unit.level - params["intercept"] * unit.root_count - params["rate"] * in_level
        of_rise = spread.rate * in_rise
        of_level = spread.cross * unit.root_count + spread.rate * in_level
        first = 1 + of_rise**2
        second = 1 + (spread.own * unit.root_count) ** 2 + of_level**2 / first
        level = level * per_sigma - of_level * of_rise / first * rise
        return rise / jnp.sqrt(first), level / jnp.sqrt(second), first * second

    def log_likelihood(self, params: Params, readings: LineReadings) -> Array:
        def term(unit: UnitLines) -> Array:
            rise, level, determinant = self._whitened(params, unit)
            return rise**2 + level**2 + log_of_positive(determinant)

        log_sigma = params["log_sigma"]
        squares = rowwise.total(term, readings.units) + readings.scatter * exp(-2 * log_sigma)
        return jnp.subtract(
            -squares / 2, readings.n_readings * (log_sigma + math.log(math.tau) / 2)
        )

    def local(self, rows: Rows, vector: Array) -> ValueGradHessian:
        params, readings = self.named(vector), rows.readings
        per_sigma, names = exp(-params["log_sigma"]), self.names[:-1]
        line = params["intercept"] * per_sigma, params["rate"] * per_sigma
        spreads = (by_hand.OF_RATE, by_hand.CROSS, by_hand.OWN) * self.is_repeated
        places = (
            by_hand.INTERCEPT,
            *[by_hand.LOG_LIFE] * self.n_slopes,
            by_hand.RATE,
            *spreads,
            by_hand.PER_SIGMA,
        )
        pairs = list(combinations_with_replacement(range(len(names)), 2))

        def terms(unit: UnitLines) -> tuple[Array, list[Array], list[Array]]:
            slope = Pair(*self._design(params, unit)[::-1])
            shift = jnp.where(self.power > 0, 0.0, 1.0)
            start = Pair(0.0, unit.root_count)
            moves = (
                slope,
                slope.times(-self.power).plus(start.times(-shift)),
                slope.times(self.power**2),
            )
            own = by_hand.Unit(Pair(unit.rise, unit.level), start, moves)
            value, first, second = by_hand.deviance(
                own, *line, self._spread(params), per_sigma, sorted(set(places))
            )
            by: list[Scalar] = [1.0, *unit.x, *[1.0] * len(names)]
            bends = (
                second[min(places[i], places[j]), max(places[i], places[j])] * by[i] * by[j]
                for i, j in pairs
            )
            return (
                value,
                [first[place] * each for place, each in zip(places, by, strict=False)],
                list(bends),
            )

        value, gradient, upper = rowwise.total(terms, readings.units)
        second = dict(zip(pairs, upper, strict=True))
        # From the intercept and the rate in sigmas, and the inverse of sigma, to the parameters.
        order, last = range(len(names)), len(names) - 1
        scaled = {0: line[0], names.index("rate"): line[1], last: per_sigma}
        value += readings.scatter * per_sigma**2
        gradient[last] += 2 * readings.scatter * per_sigma
        second[last, last] += 2 * readings.scatter
        by_sigma = [
            -sum(second[min(i, j), max(i, j)] * each for j, each in scaled.items()) for i in order
        ]
        factors: list[Scalar] = [per_sigma if i in scaled else 1.0 for i in order]
        along = sum(gradient[i] * each for i, each in scaled.items())

        def bend(i: int, j: int) -> Scalar:
            if j < last:
                return jnp.multiply(second[i, j], factors[i] * factors[j])
            if i < last:
                return jnp.multiply(by_sigma[i] - (i in scaled) * gradient[i], factors[i])
            return along - sum(by_sigma[k] * each for k, each in scaled.items())

        count = readings.n_readings
        slopes = [*(gradient[i] * factors[i] for i in range(last)), 2 * count - along]
        curvature = jnp.array([[bend(min(i, j), max(i, j)) for j in order] for i in order])
        return ValueGradHessian(
            -value / 2 - count * (params["log_sigma"] + math.log(math.tau) / 2),
            jnp.pad(jnp.array(slopes) / -2, (0, 1)),
            jnp.pad(curvature / 2, (0, 1)),
        )

    def drawn(self, params: Params, design: LineReadings, normals: Normals) -> LineReadings:
        sigma, spread, units = exp(params["log_sigma"]), self._spread(params), design.units

        def read(unit: UnitLines, z1: Array, z2: Array, *noise: Array) -> UnitLines:
            in_level, in_rise = self._design(params, unit)
            rate = params["rate"] + sigma * spread.rate * z1
            start = params["intercept"] + sigma * (spread.cross * z1 + spread.own * z2)
            present = unit.root_count > 0, unit.root_squares > 0, *unit.has_bends
            level, rise, *bends = (sigma * e * own for e, own in zip(noise, present, strict=True))
            level += start * unit.root_count + rate * in_level
            return unit._replace(level=level, rise=rise + rate * in_rise, bends=tuple(bends))

        found = rowwise.each(read, units, *(normals(len(units.level), i) for i in range(6)))
        used = units.root_count, units.root_squares, *units.has_bends
        df, rest = design.n_readings - sum((each > 0).sum() for each in used), normals(_SUMMED, 6)
        variance = 2 / (9 * jnp.maximum(df, 1))
        cube = df * (1 - variance + jnp.sqrt(variance) * rest[0]) ** 3
        summed = jnp.where(jnp.arange(_SUMMED) < df, rest**2, 0.0).sum()
        bent = sum((each**2).sum() for each in found.bends)
        scatter = bent + sigma**2 * jnp.where(df > _SUMMED, cube, summed)
        return design._replace(units=found, scatter=scatter)

    def _bend(self, params: Params, contrasts: Array, present: Array, band: Array) -> Array:
        """Real units wander about their lines, so a bend must stand out from their own bends."""
        pooled, variance = pooled_squares(contrasts, band, present), exp(2 * params["log_sigma"])
        if not self.is_repeated:
            return pooled / variance
        n_bands = by_band(band, present).any(axis=1).sum()
        between = ((contrasts**2).sum() - pooled) / jnp.maximum(present.sum() - n_bands, 1)
        return pooled / jnp.maximum(variance, between)

    def misfits(self, params: Params, readings: LineReadings) -> Array:
        units = readings.units
        rise, level, _ = rowwise.each(lambda unit: self._whitened(params, unit), units)
        has_rise = units.root_squares > 0
        pairs = zip(units.bends, units.has_bends, strict=True)
        bend = sum(self._bend(params, each, has > 0, units.band) for each, has in pairs)
        levels = pooled_squares(rise, units.band, has_rise)
        levels += pooled_squares(level, units.band, units.root_count > 0)
        return jnp.stack([bend, levels, self.is_repeated * skew_square(rise, has_rise)])
