"""One data set's fit, in centred and scaled coordinates where Newton's method needs no guess."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxcore._backend.arrays import Floats, inner, pad
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.data.observations import Observations
from jaxcore.data.rows import Reach, Rows, observed_rows, point_like, row_bucket
from jaxcore.data.time_transforms import PLAIN
from jaxcore.distributions import Law
from jaxcore.errors import InputError
from jaxcore.inference.forms import SMALLEST_TAU
from jaxcore.inference.newton import Maximum
from jaxcore.inference.restricted import Holding, Restriction, whole_maximum
from jaxcore.models.existence import estimate_exists
from jaxcore.stress import Named, Stress

_WORK_PER_ROW = 2000.0
SAME_HEIGHT = 1e-6


def solving_work(n_rows: int) -> float:
    return 1e6 + _WORK_PER_ROW * row_bucket(n_rows)


@dataclass(frozen=True, eq=False)
class Regression:
    """What is known of life's dependence on stress is taken off the times, as an offset."""

    law: Law
    stresses: Sequence[Stress]
    data: Observations  # merged
    known_rate: float | None = None
    known_sigma: float | None = None
    known_slopes: Sequence[float | None] = ()
    interaction: bool = False  # the product of the two stresses has a slope too

    @property
    def form(self) -> Any:
        """See `Rows`."""
        return None

    @property
    def is_concave(self) -> bool:
        return self.data.entry is None

    @property
    def fits_sigma(self) -> bool:
        return self.law.has_sigma and self.known_sigma is None

    @property
    def names(self) -> Sequence[Named]:
        """Of the columns that tell levels apart."""
        return self.stresses

    @cached_property
    def held_slopes(self) -> Floats:
        """NaN where a slope is fitted."""
        return np.array(
            self.known_slopes or [None] * (len(self.stresses) + self.interaction), float
        )

    @cached_property
    def use_stress(self) -> Floats:
        return np.array([[each.use for each in self.stresses]], float)

    @cached_property
    def use(self) -> Floats:
        return self.x(self.use_stress)[:, 0]

    def transformed(self, stress: Floats) -> Floats:
        columns = [
            each.transform(stress[:, i], "observations") for i, each in enumerate(self.stresses)
        ]
        columns += [columns[0] * columns[1]] if self.interaction else []
        return np.reshape(columns, (len(columns), len(stress)))

    def known_part(self, stress: Floats) -> Floats:
        """Of each row's location."""
        offsets = (each.offset(stress[:, i]) for i, each in enumerate(self.stresses))
        return np.asarray(
            sum(offsets, inner(np.nan_to_num(self.held_slopes), self.transformed(stress)))
        )

    def offset(self, stress: Floats) -> Floats:
        return self.known_part(stress) - self.known_part(self.use_stress)

    @property
    def stresses_seen(self) -> Floats:
        return self.data.stress

    @cached_property
    def stress_scaling(self) -> tuple[Floats, Floats]:
        values = self.transformed(self.stresses_seen)
        spread = np.ptp(values, axis=1)
        return values.min(axis=1) + spread / 2, np.where(spread > 0, spread / 2, 1.0)

    def x(self, stress: Floats) -> Floats:
        """The design, shaped (coefficients, rows)."""
        centre, spread = self.stress_scaling
        scaled = (self.transformed(stress) - centre[:, None]) / spread[:, None]
        fitted = np.isnan(self.held_slopes)[:, None]
        return np.concatenate([np.ones((1, len(stress))), np.where(fitted, scaled, 0.0)])

    def columns(self, stress: Floats) -> Floats:
        """The stress columns of `Rows`."""
        return self.x(stress)[1:]

    @cached_property
    def _readings(self) -> Floats:
        """Of when each row was last seen, less its offset."""
        data = self.data
        seen = self.law.time_transform.read(np.where(data.failed, data.upper, data.lower))
        return np.asarray(seen - self.offset(data.stress))

    @cached_property
    def centre(self) -> float:
        weights = self.data.count * self.data.failed
        return float(np.average(self._readings, weights=weights if weights.any() else None))

    @cached_property
    def scale(self) -> float:
        data, time_transform = self.data, self.law.time_transform
        later = data[data.lower > 0]
        lower = time_transform.read(later.lower) - self.offset(later.stress)
        reach = float(np.abs(np.append(lower, self._readings) - self.centre).max())
        stretch = float(time_transform.stretch(np.where(data.failed, data.upper, data.lower).max()))
        usual = reach if reach > 1e-12 * stretch and self.law.has_sigma else stretch
        return self.known_sigma or usual

    def y(self, times: ArrayLike, stress: Floats | None = None) -> Floats:
        """At use, or at a row of `stress` for each time or for all.

        A time of zero stands for any time before the first inspection.
        """
        times = np.asarray(times, float)
        readings = self.law.time_transform.read(np.where(times > 0, times, 1.0))
        if stress is not None:
            readings = (readings - self.offset(stress)).reshape(times.shape)
        return np.where(times > 0, (readings - self.centre) / self.scale, -np.inf)

    def location_and_spread(self, params: Floats) -> tuple[float, float]:
        """Mu and sigma, where every scaled stress is zero."""
        sigma = float(self.scale / params[-1])
        return self.centre + sigma * float(params[0]), sigma

    def shifts(self, params: Floats, stress: Floats) -> Floats:
        """How far each row's reading of life lies after that at use."""
        fitted = inner(params[:-1], self.x(stress) - self.use[:, None]) * self.scale / params[-1]
        return np.asarray(fitted + self.offset(stress))

    def at_use(self, params: Floats, times: Floats, stress: Floats) -> Floats:
        """The times at use that are as far through life."""
        with np.errstate(over="ignore"):
            return np.asarray(self.law.time_transform.moved(times, -self.shifts(params, stress)))

    def log_hazard(self, params: Floats, times: Floats) -> Floats:
        """Of the hazard rate at use."""
        time_transform, error, tau = self.law.time_transform, self.law.error, params[-1]
        z = tau * Regression.y(self, times) - params[:-1] @ self.use
        slope = time_transform.log_slope(time_transform.read(times)) + math.log(tau / self.scale)
        return np.asarray(error.log_pdf(z) - error.log_sf(z) + slope)

    @cached_property
    def free(self) -> np.ndarray:
        return np.array([self.known_rate is None, *np.isnan(self.held_slopes), self.fits_sigma])

    @cached_property
    def rows(self) -> Rows:
        """Times are already readings, so laws with one error share their kernels."""
        data = self.data
        read = partial(self.y, stress=data.stress)
        rows = observed_rows(data, PLAIN, read, self.columns(data.stress))
        return replace(rows, form=self.form)

    @property
    def work(self) -> float:
        """Of one solve."""
        return solving_work(self.data.count.size) * (self.form.effort if self.form else 1.0)

    def log_slopes(self, times: Floats) -> Floats:
        """Of y against time."""
        time_transform = self.law.time_transform
        return np.asarray(
            time_transform.log_slope(time_transform.read(times)) - math.log(self.scale)
        )

    def jacobian(self) -> float:
        """What turns a log-likelihood on the scale of y into one on the time scale."""
        rows = self.data[point_like(self.data)]
        widths = np.where(rows.exact, 1.0, rows.upper - rows.lower)
        return float(
            inner(rows.count, np.log(widths) + self.log_slopes((rows.lower + rows.upper) / 2))
        )

    def level_bounds(self) -> tuple[Floats, Floats]:
        """Each level's earliest upper bound and latest lower bound."""
        data, starts = self.data, self.data.level_starts()
        return (
            np.minimum.reduceat(self.y(data.upper, data.stress), starts),
            np.maximum.reduceat(self.y(data.lower, data.stress), starts),
        )

    def bounded(self, free: np.ndarray) -> bool:
        """Whether no direction among the `free` coordinates raises the likelihood for ever."""
        x = self.x(self.data.stress[self.data.level_starts()])
        size = row_bucket(x.shape[1])
        upper, lower = (pad(bound, size, np.inf) for bound in self.level_bounds())
        reach = Reach(upper, lower, tuple(pad(x[1:], size)))
        return bool(KERNELS.call(KernelSpec(estimate_exists), [reach], free))

    def _maximizing(
        self, start: Floats, limit: Holding | None
    ) -> tuple[KernelSpec, tuple[Any, ...]]:
        operands = self.rows, start, limit or Restriction.none(self.free)
        return KernelSpec(whole_maximum, (self.law.error,)), operands

    def maximize(self, start: Floats, limit: Holding | None = None) -> tuple[Maximum, bool]:
        """Where Newton's method stops, and whether that is a proper estimate."""
        program, operands = self._maximizing(start, limit)
        best, proper = KERNELS.call(program, *operands)
        return best, bool(proper)

    def solve(self, start: Floats, limit: Holding | None = None) -> Maximum:
        return self.maximize(start, limit)[0]

    def admits(self, params: Floats) -> bool:
        return bool(params[-1] > 0)

    def cautious_start(self, limit: Holding | None = None) -> Floats:
        """A point at which no row's z is large."""
        start = np.append(np.zeros(self.held_slopes.size + 1), 1.0)
        if self.known_rate is not None:
            start[0] = -math.log(self.known_rate) - self.centre
        elif not self.fits_sigma:
            start[0] = (self._readings.max() - self.centre) / self.scale
        if isinstance(limit, Restriction) and limit.free[-1]:
            start[-1] /= 1 + np.abs(limit.basis[:, -1]).max()
        return start

    def highest_peak(self, starts: Iterable[Floats]) -> Maximum | None:
        """None if the likelihood is as high somewhere that is no peak."""
        maxima = [self.maximize(start) for start in starts]
        peaks = [best for best, proper in maxima if proper]
        best = max(peaks, key=lambda each: float(each.value), default=None)
        if best is None or any(each.value > best.value + SAME_HEIGHT for each, _ in maxima):
            return None
        return self.solve(best.params)

    def _late_starts(self) -> Iterable[Floats]:
        start = self.cautious_start()
        yield replace(self, data=replace(self.data, entry=None)).solve(start).params
        for shift, tau in ((0, 1), (-3, 0.2), (-8, 1), (3, 4)):
            yield np.array([start[0] + shift, *start[1:-1], tau if self.fits_sigma else 1.0])

    @cached_property
    def maximum(self) -> Maximum | None:
        """None where no estimate exists."""
        KERNELS.precompile(*self._maximizing(start := self.cautious_start(), None))
        if not self.bounded(self.free):
            return None
        if not self.is_concave:
            return self.highest_peak(self._late_starts())
        best = self.solve(start)
        # With one look at each unit, the best line may run backwards in time.
        if best.params[-1] < SMALLEST_TAU:
            return None
        if best.converged:  # once more, for the curvature at the maximum itself
            best = self.solve(best.params)
        if not best.converged:
            raise InputError(
                "ill_conditioned",
                "observations",
                f"a {self.law.title} estimate exists, but it is too extreme to compute reliably",
                "Check the data for a mistyped time or stress, or try another distribution",
            )
        return best
