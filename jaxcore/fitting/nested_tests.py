"""Likelihood-ratio tests of an extended or curved model against the simpler model inside it.

Where the simpler model lies on an edge, or leaves some parameters without meaning, the ratio is not
chi-square however many units there are. So it is simulated (McLachlan, 1987).
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.arrays import Floats, Leaf, kernel_input, static
from jaxcore.data.rows import Rows, Size
from jaxcore.errors import Caution
from jaxcore.fitting.calibration import Calibration, RatioTest, UntestableError
from jaxcore.goodness.tails import EXACT
from jaxcore.goodness.tested_model import TestedModel
from jaxcore.inference.estimators import (
    AlreadyFitted,
    Fit,
    Refit,
    fitted,
    only_at_peak,
    solving_cost,
)
from jaxcore.inference.extensions.base import Starts
from jaxcore.inference.extensions.search import NestedSearch
from jaxcore.inference.regression import Regression
from jaxcore.inference.restricted import Restriction
from jaxcore.models.base import LifeModel
from jaxcore.simulation.experiment import Experiment

TEST_WORK = 4e9
_SEARCH_LENGTH = 3  # of one from afar, over that of a refit from the truth
_NO_GAIN = 1e-6


def _with_columns(rows: Rows, count: int) -> Rows:
    def cut(blocks: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(block._replace(x=block.x[:count]) for block in blocks)

    names = "failures", "survivors", "cells", "reach", "left_censored", "left_truncated"
    blocks: dict[str, Any] = {name: cut(getattr(rows, name)) for name in names}
    return replace(rows, **blocks)


@kernel_input
class NestedGain:
    """Twice the rise in the log-likelihood, from the simpler model's fit to the wider one's."""

    simpler: Refit
    wider: LifeModel
    free: Leaf
    starts: Starts
    n_columns: int = static()  # that the simpler model reads
    needs_peak: bool = static()

    @property
    def may_wander(self) -> bool:
        return not self.wider.is_concave

    def cost(self, size: Size) -> float:
        one = solving_cost(size._replace(effort=self.wider.effort), len(self.free))
        return self.simpler.cost(size) + _SEARCH_LENGTH * len(self.starts.table) * one

    def __call__(self, fit: Fit) -> Array:
        rows, null = fit.rows, self.simpler(_with_columns(fit.rows, self.n_columns))
        points = self.starts.vectors(self.wider, null.model, null.solution.params, rows)

        def search(highest: Array, start: Array) -> tuple[Array, None]:
            found = fitted(self.wider, null.solution._replace(rows=rows, params=start), self.free)
            counts = only_at_peak(found, self.free).solution.exists if self.needs_peak else True
            return jnp.where(counts, jnp.maximum(highest, found.log_likelihood), highest), None

        gain = 2 * (lax.scan(search, null.log_likelihood, points)[0] - null.log_likelihood)
        return jnp.where(null.solution.exists, jnp.where(gain > _NO_GAIN, gain, 0), jnp.nan)[None]


class _Pair(NamedTuple):
    """A simpler model at its fit, and what the wider one gains on it."""

    measure: NestedGain
    gain: float
    df: int
    is_regular: bool


@dataclass
class NestedTests:
    """`tested` gives the censoring scheme, and is called only if a test must be simulated."""

    problem: Regression
    tested: Callable[[], TestedModel]
    calibration: Calibration

    def _of_extension(self, search: NestedSearch) -> _Pair:
        problem, simpler, extension = self.problem, search.simpler, search.extension
        if (inner := simpler.maximum) is None:
            raise UntestableError("the simpler model has no estimate")
        refit = Refit(simpler.model, inner.params, simpler.free)
        n_columns = len(simpler.columns(problem.data.stress[:1]))
        wider = problem.model, problem.free, search.starts
        measure = NestedGain(refit, *wider, n_columns, extension.has_spikes)
        df = int(problem.free.sum() - simpler.free.sum())
        return _Pair(measure, search.gain, df, extension.is_regular)

    def _of_curvature(self) -> _Pair:
        problem, line = self.problem, Restriction.none(self.problem.free)
        squares = slice(1 + problem.n_straight, problem.slopes.stop)
        line.free[squares], line.basis[squares] = False, 0
        best = problem.maximum_or_refusal("observations")
        if (inner := problem.best_of([best.params, problem.cautious_start()], line)) is None:
            raise UntestableError("the straight line has no estimate")
        refit, n_columns = Refit(problem.model, inner.params, line.free), best.params.size * 2
        measure = NestedGain(
            refit, problem.model, problem.free, Starts(np.zeros((1, 1))), n_columns, False
        )
        return _Pair(measure, 2 * max(best.value - inner.value, 0), len(problem.squared), True)

    def _null(self, measure: NestedGain) -> Experiment:
        tested, model = self.tested(), measure.simpler.model
        params: Floats = np.asarray(measure.simpler.start)
        truth = replace(tested.truth(params), model=model)
        censoring = tested.censoring(truth, self.calibration.budget)
        return Experiment(censoring, truth, AlreadyFitted(model, params), measure)

    def _test(self, pair: _Pair) -> RatioTest:
        failures = [each.n_failures for each in self.problem.data.by_level()]
        gain = pair.gain if pair.gain > _NO_GAIN else 0.0
        test = RatioTest(gain, pair.df, math.nan, len(failures))
        ample = failures if pair.is_regular else [0]
        return self.calibration.with_p_value(test, gain, ample, lambda: self._null(pair.measure))

    def without_estimate(self, search: NestedSearch) -> RatioTest | None:
        """Its likelihood may still rise along a ridge. With no gain, nothing is simulated."""
        if search.simpler.maximum is None or search.gain <= _NO_GAIN:
            df = int(self.problem.free.sum() - search.simpler.free.sum())
            return RatioTest(0.0, df, 1.0, self.problem.data.level_starts().size, 0.0, EXACT)
        try:
            return self._test(self._of_extension(search))
        except UntestableError:
            return None

    def _pairs(self) -> Iterator[tuple[str, str, Callable[[], _Pair]]]:
        for each in self.problem.nested:
            yield each.extension.field, each.extension.title, partial(self._of_extension, each)
        if self.problem.squared:
            yield "curvature", "a curved life-stress line", self._of_curvature

    def all(self, cautions: list[Caution]) -> dict[str, RatioTest]:
        """By the names of the answer's fields. Where one is missing, a caution says why."""
        found = {}
        for name, title, pair in self._pairs():
            try:
                found[f"{name}_test"] = test = self._test(pair())
            except UntestableError as error:
                message = f"The need for {title} was not tested: {error}."
                cautions.append(Caution(f"{name}_unchecked", message))
                continue
            if test.p_value > 0.05:
                message = (
                    f"These data do not show a need for {title} (p = {test.p_value:.2g}), so what "
                    "it adds is poorly determined. Unless physics calls for it, compare the "
                    "simpler model."
                )
                cautions.append(Caution(f"{name}_not_shown", message))
        return found
