"""Paths that level off."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats, coarse_bucket, pad
from jaxcore.degradation.problem import MOST_FOR_A_START, PathProblem, correlated
from jaxcore.inference.newton import Maximum
from jaxcore.models.path import CROSS, INTERCEPT_ROOT, RATE_ROOT
from jaxcore.models.plateau_path import PlateauPath, UnitSeries

_LOG_RATES = np.linspace(-5, 5, 101)  # about the typical unit's, for a unit's own path
# With less of the plateau reached by the last reading, it cannot be told from a straight line.
_LEAST_RISEN = 1e-3


def _risen(ages: Floats) -> Floats:
    return np.asarray(-np.expm1(-ages))


class PlateauProblem(PathProblem):
    @property
    def value_centre(self) -> float:
        return 0.0

    @cached_property
    def path(self) -> PlateauPath:
        limit = self.scaled_values(np.array(self.limit.value))
        return PlateauPath(self.held_slopes.size, self.readings.is_repeated, limit)

    @cached_property
    def longer(self) -> Floats:
        return -self.along("intercept")

    @property
    def n_rows(self) -> int:
        return self.readings.n_units

    @cached_property
    def width(self) -> int:
        """Readings in a row."""
        return coarse_bucket(int(self.readings.sums().max()), 8) if self.readings.is_repeated else 1

    @property
    def work(self) -> float:
        return super().work * max(self.width / 32, 1)

    def in_kernel_form(self, size: int) -> UnitSeries:
        readings = self.readings[np.lexsort([self.readings.time, self.readings.series])]
        counts, series = readings.sums(), readings.series
        rank = np.arange(series.size) - (np.cumsum(counts) - counts).astype(int)[series]
        at = (series, rank) if readings.is_repeated else (np.arange(series.size), 0 * rank)
        stress = readings.stress[readings.lasts] if readings.is_repeated else readings.stress

        def table(column: Floats | float) -> Floats:
            found = np.zeros((size, self.width))
            found[at] = column
            return found

        times = self.scaled_times(readings.time, readings.stress)
        values = self.scaled_values(readings.value)
        places = (rank + 0.5) / counts[series]
        x, bands = tuple(pad(self.columns(stress), size)), pad(self.bands(stress), size)
        return UnitSeries(table(times), table(values), table(1.0), table(places), x, bands)

    def _rough(self) -> tuple[Floats, float]:
        """The log plateau, log rate and slopes if all units were alike, with the scatter then."""
        readings = self.readings[
            np.arange(0, size := self.readings.time.size, -(-size // MOST_FOR_A_START))
        ]
        times = self.scaled_times(readings.time, readings.stress)
        values = self.scaled_values(readings.value)
        columns = self.columns(readings.stress)

        def fitted(at: Floats) -> tuple[float, Floats]:
            risen = _risen(times * np.exp(at[0] - at[1:] @ columns))
            plateau = max(float(risen @ values / (risen @ risen)), 1e-6)
            return plateau, values - plateau * risen

        def residuals_at(at: Floats) -> Floats:
            return fitted(at)[1]

        searches = (
            scipy.optimize.least_squares(
                residuals_at, np.append(rate, np.zeros(len(columns))), bounds=(-15, 15)
            )
            for rate in (0.0, 2.5)
        )
        best = min(searches, key=lambda each: each.cost).x
        plateau, residuals = fitted(best)
        return np.append(math.log(plateau), best), math.sqrt((residuals**2).mean()) + 1e-9

    def starts(self) -> Iterable[Floats]:
        (intercept, rate, *slopes), scatter = self._rough()
        held = np.array(slopes) * self.free[self.slopes]
        start = self.vector(held, intercept=intercept, rate=rate, log_sigma=math.log(scatter))
        if self.readings.is_repeated:
            own = self.scaled_values(self.readings.value) - self.own_paths(start)[0]
            start[self.position("log_sigma")] = math.log(1.2 * own.std() + scatter / 100)
        return self.with_spreads(start, 0.3, 0.2)

    def admits_estimate(self, best: Maximum) -> bool:
        ages = self.ages_of(best.params, self.data.lower, self.data.stress)
        return bool(ages.max() * math.exp(best.params[self.position("rate")]) > _LEAST_RISEN)

    def why_no_estimate(self) -> tuple[str, str]:
        cause = "they do not show both a rise and its levelling off, so the plateau has no estimate"
        return cause, 'Use the path "line", or add readings early and late in the test'

    def described(self, params: Floats) -> dict[str, float]:
        named = dict(zip(self.model.names, params.tolist(), strict=True))
        found = {
            "plateau": self.value_unit * math.exp(named["intercept"]),
            "rate": self.age_in_use(params) * math.exp(named["rate"]),
        }
        if self.readings.is_repeated:
            sd = math.hypot(named[CROSS], named[INTERCEPT_ROOT])
            correlation = math.copysign(1, named[RATE_ROOT]) * named[CROSS] / max(sd, 1e-300)
            found |= {
                "sd_log_plateau": sd,
                "sd_log_rate": abs(named[RATE_ROOT]),
                "correlation": correlation,
            }
        return found | {"sigma": abs(self.value_unit) * math.exp(named["log_sigma"])}

    def params_from(self, described: dict[str, float], slopes: Floats) -> Floats:
        names = "sd_log_plateau", "sd_log_rate", "correlation"
        return self.vector(
            slopes,
            intercept=math.log(described["plateau"] / self.value_unit),
            rate=math.log(described["rate"] / self.age_in_use(self.vector(slopes))),
            log_sigma=math.log(described["sigma"] / abs(self.value_unit)),
            **correlated(*(described.get(name, 0.0) for name in names)),
        )

    def mean_path(self, params: Floats, ages: Floats) -> Floats:
        return math.exp(params[0]) * _risen(ages * math.exp(params[self.position("rate")]))

    def own_paths(self, params: Floats) -> tuple[Floats, Floats]:
        """By least squares over a grid of rates, with no help from the other units."""
        readings, typical = self.readings, math.exp(params[self.position("rate")])
        ages = typical * self.ages_of(params, readings.time, readings.stress)
        values = self.scaled_values(readings.value)
        best = np.tile([[-np.inf], [0.0], [1.0]], readings.lasts.size)
        for rate in np.exp(_LOG_RATES):
            risen = _risen(rate * ages)
            products, squares = readings.sums(risen * values), readings.sums(risen**2) + 1e-300
            tried = np.array([products**2 / squares, products / squares, rate + 0 * squares])
            best = np.where(tried[0] > best[0], tried, best)
        _, plateaus, rates = best
        per_time = typical * self.ages_of(
            params, np.ones(rates.size), readings.stress[readings.lasts]
        )
        share = np.asarray(self.path.limit) / np.where(plateaus > self.path.limit, plateaus, np.nan)
        fitted = plateaus[readings.series] * _risen(rates[readings.series] * ages)
        return fitted, -np.log1p(-share) / (rates * per_time)
