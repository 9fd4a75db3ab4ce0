"""Straight paths, on some scale of the values and some scale of time."""

import math
from collections.abc import Iterable
from functools import cached_property

import jax
import numpy as np
import scipy

from jaxcore._backend.arrays import Floats, pad
from jaxcore.degradation.problem import MOST_FOR_A_START, PathProblem, correlated
from jaxcore.inference.newton import Maximum
from jaxcore.models.line_path import LinePath, LineReadings, UnitLines
from jaxcore.models.path import CROSS, INTERCEPT_ROOT, RATE_ROOT

_NOTHING_LEFT = 1e-9  # of a contrast's size, once those before it are taken out
_NO_NOISE = 1e-7  # of the spread of all the values


class LineProblem(PathProblem):
    @cached_property
    def value_centre(self) -> float:
        return float(self.form.of_value(self.readings.value).mean())

    @cached_property
    def _crossing(self) -> tuple[float, float]:
        """The weight of a unit's scaled intercept, and what that plus its rise must pass."""
        limit = self.limit.value
        if not self.limit.is_relative:
            return 1.0, float(self.scaled_values(np.array(limit)))
        if self.form.value_scale == "log":
            return 0.0, math.log(limit) / self.value_unit
        return 1 - limit, (limit - 1) * self.value_centre / self.value_unit

    @cached_property
    def path(self) -> LinePath:
        weight, limit, power = map(np.array, (*self._crossing, self.form.power))
        return LinePath(self.held_slopes.size, self.readings.is_repeated, limit, power, weight)

    @cached_property
    def longer(self) -> Floats:
        return -self.along("rate" if self.limit.is_relative else "intercept")

    @property
    def n_rows(self) -> int:
        return self.readings.lasts.size

    @cached_property
    def _times(self) -> Floats:
        return self.form.of_time(self.scaled_times(self.readings.time, self.readings.stress))

    @cached_property
    def _summary(self) -> LineReadings:
        """By Gram and Schmidt's method, in every unit at once."""
        readings, times, series = self.readings, self._times, self.readings.series
        values = self.scaled_values(readings.value)
        counts = readings.sums()
        stress = readings.stress[readings.lasts]
        left, basis, sizes, contrasts = readings.centred(values), list[Floats](), [], []
        for degree in (1, 2, 3):
            raw = basis[0] ** degree if basis else times
            column = readings.centred(raw)
            for each in basis:
                column = column - each * readings.sums(column * each)[series]
            size = np.sqrt(readings.sums(column**2))
            sizes.append(np.where(size > _NOTHING_LEFT * np.sqrt(readings.sums(raw**2)), size, 0.0))
            basis.append(column / np.where(sizes[-1] > 0, size, np.inf)[series])
            contrasts.append(readings.sums(left * basis[-1]))
        units = UnitLines(
            np.sqrt(counts),
            readings.sums(times) / counts,
            sizes[0],
            tuple(self.columns(stress)),
            self.bands(stress),
            tuple(1.0 * (each > 0) for each in sizes[1:]),
            readings.sums(values) / np.sqrt(counts),
            contrasts[0],
            tuple(contrasts[1:]),
        )
        scatter = np.array(((left - basis[0] * contrasts[0][series]) ** 2).sum())
        return LineReadings(units, scatter, np.array(float(times.size)))

    def in_kernel_form(self, size: int) -> LineReadings:
        units: UnitLines = jax.tree.map(lambda column: pad(column, size), self._summary.units)
        return self._summary._replace(units=units)

    def _rough(self) -> tuple[Floats, Floats]:
        """The intercept, rate and slopes if all units were alike, with the contrasts' residuals."""
        step = -(-self.n_rows // MOST_FOR_A_START)
        root, mean, spread, x, _, _, level, rise, _ = jax.tree.map(
            lambda e: e[::step], self._summary.units
        )
        columns, power = np.reshape(x, (len(x), root.size)), self.form.power

        def fitted(slopes: Floats) -> tuple[Floats, Floats]:
            log_lives = slopes @ columns
            factor = np.exp(-power * log_lives)
            in_level = root * (factor * mean - log_lives * (not power))
            design = np.array([np.append(root, 0 * root), np.append(in_level, factor * spread)]).T
            line = np.linalg.lstsq(design, seen := np.append(level, rise))[0]
            return np.append(line, slopes), seen - design @ line

        def residuals_at(at: Floats) -> Floats:
            return fitted(at)[1]

        slopes = np.zeros(len(x))
        if self.free[self.slopes].any():
            bounds = -20 / (power or 0.2), 20 / (power or 0.2)
            slopes = scipy.optimize.least_squares(residuals_at, slopes, bounds=bounds).x
        return fitted(slopes * self.free[self.slopes])

    def starts(self) -> Iterable[Floats]:
        (intercept, rate, *slopes), residuals = self._rough()
        units, scatter, count = self._summary.units, float(self._summary.scatter), self._times.size
        df = count - self.n_rows - np.count_nonzero(units.root_squares)
        between = math.sqrt((residuals**2).mean()) + 1e-12
        sigma = max(math.sqrt(scatter / df) if df > 2 else between, _NO_NOISE)
        start = self.vector(
            np.array(slopes), intercept=intercept, rate=rate, log_sigma=math.log(sigma)
        )
        return self.with_spreads(
            start, 0.3 * abs(rate) / sigma, between / sigma / float(np.max(units.root_count))
        )

    def admits_estimate(self, best: Maximum) -> bool:
        named = self.model.named(best.params)
        return bool(named["rate"] > 0 and named["log_sigma"] > math.log(_NO_NOISE))

    def why_no_estimate(self) -> tuple[str, str]:
        if self._summary.scatter < self._times.size * _NO_NOISE**2:
            cause = "they lie exactly on straight lines, so their noise has no estimate"
            return (
                cause,
                "Give the readings as they were measured, or fit the crossing times as lives",
            )
        if self.free[self.slopes].any():
            cause = (
                "too few levels drift clearly toward the limit to show the effect of each stress"
            )
            return cause, "Test the milder levels for longer, or give the slopes in fixed"
        return "the likelihood has no peak with a drift toward the limit", "Add units or readings"

    def _in_use(self, params: Floats) -> Floats:
        """Turns a scaled intercept and rate into those of transformed values and time in use."""
        age = self.age_in_use(params)
        power = self.form.power
        turn = [[1.0, 0.0], [0.0, age**power]] if power else [[1.0, math.log(age)], [0.0, 1.0]]
        return np.asarray(self.value_unit * np.array(turn), float)

    def described(self, params: Floats) -> dict[str, float]:
        named = dict(zip(self.model.names, params.tolist(), strict=True))
        turn = self._in_use(params)
        intercept, rate = (turn @ [named["intercept"], named["rate"]]).tolist()
        sigma = math.exp(named["log_sigma"])
        found = {"intercept": self.value_centre + intercept, "rate": rate}
        if self.readings.is_repeated:
            factor = sigma * turn @ [[named[CROSS], named[INTERCEPT_ROOT]], [named[RATE_ROOT], 0]]
            sds = np.hypot(*factor.T).tolist()
            correlation = float(factor[0] @ factor[1]) / max(sds[0] * sds[1], 1e-300)
            found |= {"sd_intercept": sds[0], "sd_rate": sds[1], "correlation": correlation}
        return found | {"sigma": sigma * abs(self.value_unit)}

    def params_from(self, described: dict[str, float], slopes: Floats) -> Floats:
        back = np.linalg.inv(self._in_use(self.vector(slopes)))
        intercept, rate = back @ [described["intercept"] - self.value_centre, described["rate"]]
        sigma, spreads = described["sigma"] / abs(self.value_unit), {}
        if self.readings.is_repeated:
            given = correlated(
                *(described[name] for name in ("sd_intercept", "sd_rate", "correlation"))
            )
            factor = back @ [[given[CROSS], given[INTERCEPT_ROOT]], [given[RATE_ROOT], 0]] / sigma
            sds = np.hypot(*factor.T)
            spreads = correlated(sds[0], sds[1], factor[0] @ factor[1] / max(sds.prod(), 1e-300))
        return self.vector(
            slopes, intercept=intercept, rate=rate, log_sigma=math.log(sigma), **spreads
        )

    def mean_path(self, params: Floats, ages: Floats) -> Floats:
        return np.asarray(params[0] + params[self.position("rate")] * self.form.of_time(ages))

    def own_paths(self, params: Floats) -> tuple[Floats, Floats]:
        """By least squares, with no help from the other units."""
        readings, (root, mean, spread, *_, level, rise, _) = self.readings, self._summary.units
        rates = np.divide(rise, spread, out=np.zeros(rise.size), where=spread > 0)
        starts, (weight, limit) = level / root - rates * mean, self._crossing
        crossing = (limit - weight * starts) / np.where(rates > 0, rates, np.nan)
        ages = self.scaled_times(np.ones(rates.size), readings.stress[readings.lasts])
        fitted = starts[readings.series] + rates[readings.series] * self._times
        return fitted, self.form.time_of(crossing) / ages
