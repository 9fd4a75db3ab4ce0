"""One data set's fit, in centred and scaled coordinates where Newton's method needs no guess."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxcore.arrays import Floats, Operand, coarse_bucket, pad
from jaxcore.compilation import KERNELS, Bound
from jaxcore.errors import InputError
from jaxcore.fitting.existence import estimate_exists
from jaxcore.fitting.likelihood import Intervals, Points, Rows, log_likelihood
from jaxcore.fitting.newton import Local, Maximum, maximise
from jaxcore.fitting.observations import Observations
from jaxcore.laws import ErrorLaw, Law
from jaxcore.stress import Stress

# An interval this narrow on the log scale has lost its digits, and is a density times its width.
_NARROW = 1e-7
SMALLEST_TAU = 1e-7
_WORK_PER_ROW = 2000.0


class Restriction(NamedTuple):
    """The point is `basis @ free + offset + bend * mean_term(tau)`, which fixes one quantity."""

    basis: Operand
    offset: Operand
    bend: Operand
    scale: Operand

    @classmethod
    def none(cls, size: int) -> "Restriction":
        return cls(np.eye(size), np.zeros(size), np.zeros(size), np.ones(()))


def _solve(
    error: ErrorLaw, rows: Rows, start: Array, free: Array, wanted: Array, limit: Restriction
) -> Maximum:
    def mean_term(tau: Array) -> Array:
        tau = jnp.where(limit.bend.any(), tau, 1.0)
        return jnp.multiply(tau / limit.scale, error.log_mean(limit.scale / tau))

    def restricted(point: Array) -> Local:
        term, slope = jax.vmap(jax.value_and_grad(mean_term))(point[-1])
        bending = jax.vmap(jax.grad(jax.grad(mean_term)))(point[-1])
        full = limit.basis @ point + limit.offset[:, None] + jnp.outer(limit.bend, term)
        local = log_likelihood(error, rows, full)
        jacobian = jnp.repeat(limit.basis[..., None], point.shape[1], axis=2)
        jacobian = jacobian.at[:, -1].add(jnp.outer(limit.bend, slope))
        curvature = jnp.einsum("iaw,ijw,jbw->abw", jacobian, local.curvature, jacobian)
        curvature = curvature.at[-1, -1].add(-(limit.bend @ local.gradient) * bending)
        return Local(local.value, (jacobian * local.gradient[:, None]).sum(axis=0), curvature)

    return maximise(restricted, start, free, wanted)


def solve_rows(
    error: ErrorLaw, rows: Rows, start: Floats, free: np.ndarray, limit: Restriction | None = None
) -> Maximum:
    """Lanes whose start is NaN are padding."""
    limit = limit or Restriction.none(len(free))
    wanted = ~np.isnan(start[0])
    found: Maximum = KERNELS.call(
        Bound(_solve, (error,)), rows, start, free[:, None], wanted, limit
    )
    return found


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
        failed = self.data.failed
        return float(np.average(np.log(self.data.upper[failed]), weights=self.data.count[failed]))

    @cached_property
    def scale(self) -> float:
        times = np.concatenate(
            [self.data.lower[self.data.lower > 0], self.data.upper[self.data.failed]]
        )
        reach = float(np.abs(np.log(times) - self.centre).max())
        return reach if reach > 1e-12 and self.law.has_sigma else 1.0

    def y(self, times: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray((np.log(times) - self.centre) / self.scale)

    @cached_property
    def free(self) -> np.ndarray:
        return np.array([self.known_rate is None] * (len(self.stresses) + 1) + [self.law.has_sigma])

    def blocks(self, data: Observations, size: int, n_coefficients: int) -> Rows:
        """`data` as a batch of one."""
        x, lower, upper = (
            self.x(data.stress)[:n_coefficients],
            self.y(data.lower),
            self.y(data.upper),
        )
        point_like = _point_like(data)

        def block(chosen: np.ndarray, *columns: np.ndarray) -> list[np.ndarray]:
            return [pad(each[..., chosen], size)[..., None] for each in (x, *columns, data.count)]

        open_below = data.lower == 0
        return Rows(
            Points(*block(point_like, (lower + np.where(point_like, upper, 0)) / 2)),
            Points(*block(~data.failed, lower)),
            Intervals(
                *block(data.failed & ~point_like, np.where(open_below, 0, lower), upper, open_below)
            ),
        )

    @cached_property
    def rows(self) -> Rows:
        return self.blocks(self.data, row_bucket(self.data.count.size), len(self.stresses) + 1)

    def jacobian(self, data: Observations) -> float:
        """What turns a log-likelihood on the scale of y into one on the time scale."""
        rows = data[_point_like(data)]
        widths = np.where(rows.exact, 1.0, rows.upper - rows.lower)
        return float(
            rows.count @ (np.log(widths) - np.log(self.scale * (rows.lower + rows.upper) / 2))
        )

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
        upper, lower = (pad(bound, size, np.inf)[:, None] for bound in self.level_bounds())
        return bool(
            KERNELS.call(Bound(estimate_exists), pad(x, size), upper, lower, free[:, None])[0]
        )

    def cautious_start(self) -> Floats:
        """A point at which no row's z is large."""
        start = np.append(np.zeros(len(self.stresses) + 1), 1.0)
        if self.known_rate is not None:
            start[0] = -math.log(self.known_rate) - self.centre
        elif not self.law.has_sigma:
            start[0] = self.y(max(self.data.lower.max(), self.data.upper[self.data.failed].max()))
        return start

    def maximum(self) -> Maximum | None:
        """None where no estimate exists."""
        if not self.bounded(self.free):
            return None
        best = solve_rows(self.law.error, self.rows, self.cautious_start()[:, None], self.free)
        # With one look at each unit, the best line may run backwards in time.
        if best.point[-1, 0] < SMALLEST_TAU:
            return None
        if best.converged[0]:  # once more, for the curvature at the maximum itself
            best = solve_rows(self.law.error, self.rows, best.point, self.free)
        if not best.converged[0]:
            raise InputError(
                "ill_conditioned",
                "observations",
                f"a {self.law.title} estimate exists, but it is too extreme to compute reliably",
                "Check the data for a mistyped time or stress, or try another distribution",
            )
        return Maximum(*(part[..., 0] for part in best))


def _point_like(data: Observations) -> np.ndarray:
    return np.asarray(data.upper - data.lower <= _NARROW * data.lower)
