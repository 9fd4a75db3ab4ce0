"""Likelihood-ratio tests of a common shape and of the life-stress line."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.arrays import (
    Floats,
    Leaf,
    coarse_bucket,
    inner,
    kernel_input,
    pad,
)
from jaxcore.data.observations import Observations
from jaxcore.data.rows import Reach, Rows, Size, observed_rows
from jaxcore.data.time_transforms import PLAIN
from jaxcore.distributions import StandardDistribution
from jaxcore.errors import Caution
from jaxcore.fitting.calibration import Calibration, RatioTest, UntestableError
from jaxcore.goodness.tails import EXACT
from jaxcore.goodness.tested_model import TestedModel
from jaxcore.inference.by_level import ON_LINE, ONE_SHAPE, ByLevel
from jaxcore.inference.estimators import AlreadyFitted, Fit, solving_cost
from jaxcore.inference.problem import solving_work
from jaxcore.inference.regression import Regression
from jaxcore.models.location_scale import LocationScale
from jaxcore.simulation.censoring.truths import Model
from jaxcore.simulation.experiment import Experiment, observe

MOST_LEVELS = 256
# A level where the line expects fewer failures than this, and none were seen, cannot contradict it.
_TELLING_FAILURES = 0.5


@kernel_input
class _Ratio:
    """Twice the gain from the `null` kind of model to the next, on the `included` levels.

    It gives a score to compare, the statistic, its number of levels, and the second fit.
    """

    null: Leaf
    start: Leaf
    design: Leaf
    included: Leaf
    has_sigma: Leaf

    def cost(self, size: Size) -> float:
        return 2 * (650 + solving_cost(size, 3) + 10.0 * int(self.design.size))

    def __call__(self, fit: Fit) -> Array:
        levels = ByLevel(fit.error, fit.rows, self.design, self.has_sigma)
        of_line = self.null == ON_LINE
        located, spread = (each & self.included for each in levels.reach())
        n_levels = jnp.where(of_line, located, spread).sum()
        wanted = jnp.where(
            of_line, (n_levels >= len(self.design)) & (spread.any() | ~self.has_sigma), n_levels > 1
        )

        def next_fit(start: Array, kind: Array) -> tuple[Array, tuple[Array, Array]]:
            # A level with no location of its own is fitted perfectly, unless it is on the line.
            chosen = jnp.where(of_line, jnp.where(kind == ON_LINE, self.included, located), spread)
            best = levels.fit(start, kind, chosen, wanted)
            return best.params, (jnp.where(best.converged, best.value, jnp.nan), best.params)

        values, points = lax.scan(next_fit, jnp.asarray(self.start), self.null + jnp.arange(2))[1]
        statistic, df = jnp.maximum(2 * (values[1] - values[0]), 0), jnp.maximum(n_levels - 1, 1)
        # Replicates differ in how many levels have a shape, so take Wilson and Hilferty's score.
        score = (jnp.cbrt(statistic / df) - 1 + 2 / (9 * df)) * jnp.sqrt(4.5 * df)
        found = jnp.array([jnp.where(of_line, statistic, score), statistic, n_levels])
        return jnp.append(found, points[1])


@kernel_input
class _Score(_Ratio):
    def __call__(self, fit: Fit) -> Array:
        return _Ratio.__call__(self, fit)[:1]


def expected_failures(problem: Regression, params: Floats, level: Observations) -> float:
    """What the fitted model expects of a level's units, each up to when it was last seen."""
    seen = level.last_seen
    readings, x = problem.y(seen, level.stress), problem.columns(level.stress)
    hazards = problem.model.cumulative_hazards(params, readings, x)
    return float(inner(level.count, -np.expm1(-hazards)))


@dataclass
class RatioTests:
    """`tested` gives the censoring scheme, and is called only if a test must be simulated."""

    problem: Regression
    params: Floats
    tested: Callable[[], TestedModel]
    calibration: Calibration

    def both(self, cautions: list[Caution]) -> tuple[RatioTest | None, RatioTest | None]:
        """Of a common shape, and of the line. Where one is None, a caution says why."""
        n_levels, found = self.problem.data.level_starts().size, list[RatioTest | None]()
        if self.problem.courses or not self.problem.data.n_failures:
            return None, None
        if self.problem.model.line is None:
            message = (
                "This model has no tests of a common shape or of the life-stress line. Ask for "
                "model_check, or see those of a plain Weibull or lognormal fit."
            )
            cautions.extend([Caution("line_unchecked", message)] * (n_levels > 1))
            return None, None
        if n_levels > MOST_LEVELS:
            message = (
                "There are too many distinct stress levels to test a common shape or the line."
            )
            cautions.append(Caution("too_many_levels", message))
        if not 2 <= n_levels <= MOST_LEVELS:
            return None, None
        self.calibration.budget.reserve(
            4 * solving_work(self.problem.data.count.size), "observations"
        )
        for test, code, message in (
            (self._shape, "shape_unchecked", "These data cannot check for a common shape: {}."),
            (
                self._line,
                "line_unchecked",
                "These data cannot check the life-stress line: {}. Predictions at use rest on "
                "the relationship that you chose.",
            ),
        ):
            try:
                found.append(test())
            except UntestableError as error:
                found.append(None)
                cautions.append(Caution(code, message.format(error)))
        return found[0], found[1]

    @property
    def _error(self) -> StandardDistribution:
        assert self.problem.model.line
        return self.problem.model.line

    @cached_property
    def _levels(self) -> list[Observations]:
        return self.problem.data.by_level()

    @property
    def _failures(self) -> list[int]:
        return [each.n_failures for each in self._levels]

    @cached_property
    def _rows(self) -> Rows:
        data, n_levels = self.problem.data, len(self._levels)
        numbers = np.repeat(np.arange(float(n_levels)), [each.count.size for each in self._levels])
        read = partial(self.problem.y, stress=data.stress)
        rows = observed_rows(data, PLAIN, read, numbers[None])
        size = self._on_line.included.size
        upper, lower = (pad(bound, size, np.inf) for bound in self.problem.level_bounds())
        return replace(rows, reach=(Reach(upper, lower, (np.arange(size),)),))

    @cached_property
    def _on_line(self) -> _Ratio:
        data, size = self.problem.data, coarse_bucket(len(self._levels), 4)
        design = pad(self.problem.x(data.stress[data.level_starts()]), size)
        start = np.array([self.params[:-1] @ design, np.full(size, self.params[-1])])
        has_sigma, design = np.array(self.problem.fits_sigma), design[self.problem.free[:-1]]
        return _Ratio(np.array(ON_LINE), start, design, design[0] > 0, has_sigma)

    def _observed(self, ratio: _Ratio) -> Floats:
        self.calibration.run.stop_if_cancelled()
        return observe(AlreadyFitted(LocationScale(self._error), np.ones(2)), ratio, self._rows)

    @cached_property
    def _by_line(self) -> Floats:
        return self._observed(self._on_line)

    def _shape(self) -> RatioTest | None:
        if not self.problem.fits_sigma:
            return None
        upper, lower = self.problem.level_bounds()
        if np.count_nonzero(lower > upper) < 2:
            raise UntestableError("fewer than two levels show a spread of life of their own")
        self.calibration.require_p_value(self._failures)
        self.calibration.precompile(self._failures, lambda: self._null(self._on_line))
        start, size = np.asarray(self._on_line.start), self._on_line.included.size
        if np.isfinite(self._by_line[0]):  # each level's own location, with one shape
            start = self._by_line[3:].reshape(2, -1)
        located = pad(np.isfinite(upper) & np.isfinite(lower), size)
        ratio = replace(self._on_line, null=np.array(ONE_SHAPE), start=start, included=located)
        score, statistic, n_levels = self._observed(ratio)[:3]
        test = RatioTest(float(statistic), int(n_levels) - 1, math.nan, int(n_levels))
        return self._with_p_value(test, ratio, score)

    def _line(self) -> RatioTest:
        problem, ratio = self.problem, self._on_line
        telling = [
            level.n_failures > 0
            or expected_failures(problem, self.params, level) >= _TELLING_FAILURES
            for level in self._levels
        ]
        df = sum(telling) - len(ratio.design)
        if df <= 0:
            raise UntestableError(f"it needs failures at {len(ratio.design) + 1} or more levels")
        may_be_exact = problem.data.exact.all() and problem.fits_sigma and problem.is_concave
        if not may_be_exact:
            self.calibration.require_p_value(self._failures)
        if np.isnan(score := self._by_line[0]):
            raise UntestableError("no level shows a spread of life of its own, or too few fail")
        # The statistic is quoted without levels that say nothing. The simulation keeps them.
        quoted = replace(ratio, included=pad(telling, ratio.included.size))
        statistic = float(score if all(telling) else self._observed(quoted)[1])
        test = RatioTest(statistic, df, math.nan, sum(telling))
        if may_be_exact:
            n_units = problem.data.n_failures
            exact = self._error.exact_ratio_tail(statistic, df, n_units, n_units - len(telling))
            if exact is not None:
                return replace(test, p_value=exact, method=EXACT)
        return self._with_p_value(test, ratio, score)

    def _with_p_value(self, test: RatioTest, ratio: _Ratio, score: float) -> RatioTest:
        return self.calibration.with_p_value(test, score, self._failures, lambda: self._null(ratio))

    def _null(self, ratio: _Ratio) -> Experiment:
        """Each group's two stress columns are the number of its level, and that level's b."""
        tested = self.tested()
        numbers = {tuple(level.stress[0]): index for index, level in enumerate(self._levels)}
        owners = np.array([numbers[tuple(group.stress)] for group in tested.groups])
        params = np.array([0, 0, 1, ratio.start[1, 0]])
        x = np.column_stack([owners, ratio.start[0, owners]])
        truth = Model(LocationScale(self._error, 2), PLAIN, params)
        censoring = tested.censoring(truth, self.calibration.budget, x)
        return Experiment(
            censoring, truth, AlreadyFitted(truth.model, params), _Score(**vars(ratio))
        )
