"""Likelihood-ratio tests of a common shape and of the life-stress line."""

import math
from dataclasses import dataclass

import jax
import numpy as np
import scipy
from jax import Array

from jaxcore.arrays import Floats, coarse_bucket, pad
from jaxcore.compilation import KERNELS, Bound
from jaxcore.data.observations import Observations
from jaxcore.data.rows import Rows
from jaxcore.errors import Caution, InputError
from jaxcore.estimation.estimators import SMALLEST_TAU
from jaxcore.estimation.likelihood import Likelihood
from jaxcore.estimation.newton import Maximum, maximise
from jaxcore.estimation.regression import Regression, row_bucket
from jaxcore.laws import Error
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.run import Run

MOST_LEVELS = 256
_MOST_CELLS = 1 << 20
SOLVES_PER_TEST = 15
# A level where the line expects fewer failures than this, and none were seen, cannot contradict it.
_TELLING_FAILURES = 0.5


@dataclass(frozen=True)
class RatioTest:
    statistic: float
    df: int
    p_value: float
    n_levels: int


def _ratio_test(larger: float, smaller: float, df: int, n_levels: int) -> RatioTest:
    statistic = max(2 * float(larger - smaller), 0.0)
    return RatioTest(statistic, df, float(scipy.special.chdtrc(df, statistic)), n_levels)


def expected_failures(model: Regression, point: Floats, level: Observations) -> float:
    """What the fitted model expects of a level's units, each up to when it was last seen."""
    seen = np.where(level.failed, level.upper, level.lower)
    z = point[-1] * model.y(seen) - point[:-1] @ model.x(level.stress[:1])
    with np.errstate(over="ignore"):
        return float(level.count @ model.law.error.cdf(z))


def _fit_each(error: Error, levels: Rows, starts: Array, free: Array) -> Maximum:
    def fit(rows: Rows, start: Array) -> Maximum:
        return maximise(
            lambda point: Likelihood(error, rows, point).local(), start, free, start[1] > 0
        )

    return jax.vmap(fit, -1)(levels, starts)


class _Levels:
    """Each level as its own sample, one to a lane."""

    def __init__(self, model: Regression, levels: list[Observations], run: Run) -> None:
        self.model, self.run, self.lanes = model, run, coarse_bucket(len(levels), 8, 4)
        size = row_bucket(max(level.count.size for level in levels))
        blocks = [model.rows_of(level, size, 0) for level in levels]
        self.rows = jax.tree.map(lambda *parts: pad(np.stack(parts, -1), self.lanes), *blocks)
        self.latest = model.y(
            [max(each.lower.max(), each.upper[each.failed].min()) for each in levels]
        )

    def fit(self, tau: float, own_shape: bool) -> tuple[Floats, np.ndarray]:
        self.run.stop_if_cancelled()
        starts = pad(np.stack([tau * self.latest, np.full_like(self.latest, tau)]), self.lanes)
        program = Bound(_fit_each, (self.model.law.error,))
        found = KERNELS.call(program, self.rows, starts, np.array([True, own_shape]))
        good = found.converged & (found.point[:, 1] > SMALLEST_TAU)
        return found.value[: self.latest.size], good[: self.latest.size]

    def with_common_shape(self, tau: float, chosen: np.ndarray) -> float | None:
        def loss(log_tau: float) -> float:
            values, good = self.fit(math.exp(log_tau), False)
            return -float(values[chosen].sum()) if good[chosen].all() else 1e300

        best = loss(math.log(tau))
        if self.model.law.has_sigma:
            bounds = math.log(tau) - 6, math.log(tau) + 10
            best = scipy.optimize.minimize_scalar(
                loss, bounds=bounds, method="bounded", options={"xatol": 1e-7}
            ).fun
        return -best if best < 1e300 else None


def _line_value(model: Regression, levels: list[Observations]) -> float | None:
    """The line's log-likelihood on these levels alone, on the scale of `model`."""
    parts = [[level.lower, level.upper, level.count, level.stress] for level in levels]
    data = Observations(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    subset = Regression(model.law, model.stresses, data)
    try:
        best = subset.maximum
    except InputError:
        return None
    return best and float(best.value) + subset.jacobian(data) - model.jacobian(data)


def ratio_tests(
    model: Regression, best: Maximum, budget: Budget, run: Run, cautions: list[Caution]
) -> tuple[RatioTest | None, RatioTest | None]:
    """The tests of a common shape and of the line; None where the data do not allow one."""
    starts = model.data.level_starts()
    largest = int(np.diff(starts, append=model.data.count.size).max())
    if starts.size < 2:
        return None, None
    cells = coarse_bucket(starts.size, 8, 4) * row_bucket(largest)
    if starts.size > MOST_LEVELS or cells > _MOST_CELLS:
        message = "There are too many distinct stress levels to test a common shape or the line."
        cautions.append(Caution("too_many_levels", message))
        return None, None
    budget.reserve(SOLVES_PER_TEST * 1000.0 * cells, "observations")
    levels, tau = model.data.by_level(), float(best.point[-1])
    upper, lower = model.level_bounds()
    located = np.isfinite(upper) & np.isfinite(lower)  # the others fit perfectly on their own
    has_spread = (lower > upper)[located]
    if not located.any() or (model.law.has_sigma and not has_spread.any()):
        return None, None
    separate = _Levels(model, [level for level, ok in zip(levels, located, strict=True) if ok], run)
    shape_test = line_test = None
    if model.law.has_sigma:
        values, good = separate.fit(1.0, True)
        chosen = good & has_spread
        count = int(chosen.sum())
        if count > 1 and (common := separate.with_common_shape(tau, chosen)) is not None:
            shape_test = _ratio_test(float(values[chosen].sum()), common, count - 1, count)
    telling = [
        level
        for level in levels
        if level.n_failures or expected_failures(model, best.point, level) >= _TELLING_FAILURES
    ]
    df = len(telling) - len(model.stresses) - 1
    if df > 0:
        line = float(best.value) if len(telling) == len(levels) else _line_value(model, telling)
        common = separate.with_common_shape(tau, np.ones_like(has_spread))
        if line is not None and common is not None:
            line_test = _ratio_test(common, line, df, len(telling))
    return shape_test, line_test
