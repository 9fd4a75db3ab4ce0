"""One data set's fit, in centred and scaled coordinates where Newton's method needs no guess."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from jaxcore.arrays import Floats, coarse_bucket, pad
from jaxcore.clocks import PLAIN
from jaxcore.compilation import KERNELS, Bound
from jaxcore.data.observations import Observations
from jaxcore.data.rows import Reach, Rows, observed_rows, point_like
from jaxcore.errors import InputError
from jaxcore.estimation.estimators import SMALLEST_TAU
from jaxcore.estimation.existence import estimate_exists
from jaxcore.estimation.newton import Maximum
from jaxcore.estimation.restricted import Restriction, whole_maximum
from jaxcore.laws import Law
from jaxcore.stress import Stress

_WORK_PER_ROW = 2000.0


def row_bucket(size: int) -> int:
    return coarse_bucket(size, 64, 8) if size <= 4096 else coarse_bucket(size, 4096)


def solving_work(n_rows: int) -> float:
    return 1e6 + _WORK_PER_ROW * row_bucket(n_rows)


@dataclass(frozen=True, eq=False)
class Regression:
    law: Law
    stresses: Sequence[Stress]
    data: Observations  # merged, with at least one failure
    known_rate: float | None = None

    def transformed(self, stress: Floats) -> Floats:
        columns = [
            each.transform(stress[:, i], "observations") for i, each in enumerate(self.stresses)
        ]
        return np.reshape(columns, (len(self.stresses), len(stress)))

    @cached_property
    def stress_scaling(self) -> tuple[Floats, Floats]:
        values = self.transformed(self.data.stress)
        spread = np.ptp(values, axis=1)
        return values.min(axis=1) + spread / 2, np.where(spread > 0, spread / 2, 1.0)

    def x(self, stress: Floats) -> Floats:
        """The design, shaped (coefficients, rows)."""
        centre, spread = self.stress_scaling
        scaled = (self.transformed(stress) - centre[:, None]) / spread[:, None]
        return np.concatenate([np.ones((1, len(stress))), scaled])

    @cached_property
    def centre(self) -> float:
        failed = self.data[self.data.failed]
        return float(np.average(self.law.clock.read(failed.upper), weights=failed.count))

    @cached_property
    def scale(self) -> float:
        data, clock = self.data, self.law.clock
        times = np.concatenate([data.lower[data.lower > 0], data.upper[data.failed]])
        reach = float(np.abs(clock.read(times) - self.centre).max())
        stretch = float(clock.stretch(times.max()))
        return reach if reach > 1e-12 * stretch and self.law.has_sigma else stretch

    def y(self, times: ArrayLike) -> Floats:
        """A time of zero stands for any time before the first inspection."""
        times = np.asarray(times, float)
        readings = self.law.clock.read(np.where(times > 0, times, 1.0))
        return np.where(times > 0, (readings - self.centre) / self.scale, -np.inf)

    def location_and_spread(self, point: Floats) -> tuple[float, float]:
        """Mu and sigma, where every scaled stress is zero."""
        sigma = float(self.scale / point[-1])
        return self.centre + sigma * float(point[0]), sigma

    @cached_property
    def free(self) -> np.ndarray:
        return np.array([self.known_rate is None] * (len(self.stresses) + 1) + [self.law.has_sigma])

    def rows_of(self, data: Observations, size: int, n_stresses: int) -> Rows:
        """Times are already readings, so laws with one error share their kernels."""
        return observed_rows(data, PLAIN, self.y, self.x(data.stress)[1 : n_stresses + 1], size)

    @cached_property
    def rows(self) -> Rows:
        return self.rows_of(self.data, row_bucket(self.data.count.size), len(self.stresses))

    def jacobian(self, data: Observations) -> float:
        """What turns a log-likelihood on the scale of y into one on the time scale."""
        rows, clock = data[point_like(data)], self.law.clock
        widths = np.where(rows.exact, 1.0, rows.upper - rows.lower)
        slopes = clock.log_slope(clock.read((rows.lower + rows.upper) / 2))
        return float(rows.count @ (np.log(widths) + slopes - math.log(self.scale)))

    def level_bounds(self) -> tuple[Floats, Floats]:
        """Each level's earliest upper bound and latest lower bound."""
        starts = self.data.level_starts()
        return (
            np.minimum.reduceat(self.y(self.data.upper), starts),
            np.maximum.reduceat(self.y(self.data.lower), starts),
        )

    def bounded(self, free: np.ndarray) -> bool:
        """Whether no direction among the `free` coordinates raises the likelihood for ever."""
        x = self.x(self.data.stress[self.data.level_starts()])
        size = row_bucket(x.shape[1])
        upper, lower = (pad(bound, size, np.inf) for bound in self.level_bounds())
        reach = Reach(upper, lower, tuple(pad(x[1:], size)))
        return bool(KERNELS.call(Bound(estimate_exists), [reach], free))

    def solve(self, start: Floats, limit: Restriction | None = None) -> Maximum:
        program, limit = (
            Bound(whole_maximum, (self.law.error,)),
            limit or Restriction.none(self.free),
        )
        found: Maximum = KERNELS.call(program, self.rows, start, limit)
        return found

    def cautious_start(self) -> Floats:
        """A point at which no row's z is large."""
        start = np.append(np.zeros(len(self.stresses) + 1), 1.0)
        if self.known_rate is not None:
            start[0] = -math.log(self.known_rate) - self.centre
        elif not self.law.has_sigma:
            start[0] = self.y(max(self.data.lower.max(), self.data.upper[self.data.failed].max()))
        return start

    @cached_property
    def maximum(self) -> Maximum | None:
        """None where no estimate exists."""
        if not self.bounded(self.free):
            return None
        best = self.solve(self.cautious_start())
        # With one look at each unit, the best line may run backwards in time.
        if best.point[-1] < SMALLEST_TAU:
            return None
        if best.converged:  # once more, for the curvature at the maximum itself
            best = self.solve(best.point)
        if not best.converged:
            raise InputError(
                "ill_conditioned",
                "observations",
                f"a {self.law.title} estimate exists, but it is too extreme to compute reliably",
                "Check the data for a mistyped time or stress, or try another distribution",
            )
        return best
