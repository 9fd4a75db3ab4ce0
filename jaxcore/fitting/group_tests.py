"""Likelihood-ratio tests of whether groups have one life, and one shape."""

import math
from collections.abc import Iterator
from dataclasses import replace

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, Leaf, kernel_input
from jaxcore.data.rows import Size
from jaxcore.errors import Caution
from jaxcore.fitting.calibration import Calibration, RatioTest, UntestableError
from jaxcore.goodness.tails import EXACT
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.inference.estimators import AlreadyFitted, Estimator, Fit, Refit, solving_cost
from jaxcore.inference.newton import Maximum
from jaxcore.inference.parts import Groups
from jaxcore.inference.restricted import Restriction, restricted_maximum
from jaxcore.simulation.experiment import Experiment


@kernel_input
class _Gain:
    """Twice the rise in the log-likelihood from one restriction to a looser one."""

    narrow: Restriction
    wide: Restriction
    start: Leaf

    def cost(self, size: Size) -> float:
        return 2 * solving_cost(size, len(self.start))

    def __call__(self, fit: Fit) -> Array:
        narrow, wide = (
            restricted_maximum(fit.model, fit.rows, self.start, limit, fit.solution.exists)
            for limit in (self.narrow, self.wide)
        )
        gain = 2 * jnp.maximum(wide.value - narrow.value, 0)
        return jnp.where(narrow.converged & wide.converged, gain, jnp.nan)[None]


def _best(problem: Groups, limit: Restriction, *others: Floats) -> Maximum | None:
    def starts() -> Iterator[Floats]:
        yield from (problem.cautious_start(), *others)
        yield problem.maximum_or_refusal("observations").params
        if pooled := problem.pooled.maximum:
            yield np.tile(pooled.params, problem.count)

    return problem.best_of(starts(), limit)


def _nested(
    problem: Groups,
    schemes: CensoringSchemes,
    calibration: Calibration,
    narrow: Restriction,
    wide: Restriction,
    needs_each: bool = True,
) -> RatioTest:
    """Unless it `needs_each` group to have an estimate, one with no failure counts too."""
    null = _best(problem, narrow)
    if null is None or (other := _best(problem, wide, null.params)) is None:
        raise UntestableError("the likelihood has no maximum when they share parameters")
    gain = 2 * max(float(other.value - null.value), 0)
    df = int(wide.free.sum() - narrow.free.sum())
    failures = [m.data.n_failures for m in problem.members.values()]
    test = RatioTest(gain, df, math.nan, len(failures))
    one_shape = wide.free.sum() < problem.free.sum()
    line = problem.pooled.model.line
    if line and one_shape and problem.data.exact.all() and problem.is_concave:
        n_spare = sum(failures) - int(wide.free.sum()) + 1
        if (exact := line.exact_ratio_tail(gain, df, sum(failures), n_spare)) is not None:
            return replace(test, p_value=exact, method=EXACT)

    def experiment() -> Experiment:
        tested, params = schemes.tested(), null.params
        refit: Estimator = Refit(problem.model, params, problem.free)
        if problem.is_concave and not needs_each:
            refit = AlreadyFitted(problem.model, params)
        truth = tested.truth(params)
        censoring = tested.censoring(truth, schemes.budget)
        return Experiment(censoring, truth, refit, _Gain(narrow, wide, params))

    return calibration.with_p_value(test, gain, failures, experiment)


def _tested(
    name: str, schemes: CensoringSchemes, calibration: Calibration, cautions: list[Caution]
) -> RatioTest | None:
    problem = schemes.problem
    assert isinstance(problem, Groups)
    order = np.arange(problem.pooled.free.size)
    first_shape = order[-1] - len(problem.law.family.free_shapes)
    spreads = (order >= first_shape) | np.isin(order, problem.pooled.model.precisions)
    alike, one_shape, apart = map(problem.tied, (order >= 0, spreads, order < 0))
    try:
        if name == "life":
            return _nested(problem, schemes, calibration, alike, one_shape, needs_each=False)
        testable = problem.pooled.free[first_shape:].any()
        return _nested(problem, schemes, calibration, one_shape, apart) if testable else None
    except UntestableError as error:
        message = f"These data cannot check that the groups have the same {name}: {error}."
        cautions.append(Caution(f"same_{name}_unchecked", message))
        return None


def same_life(
    schemes: CensoringSchemes, calibration: Calibration, cautions: list[Caution]
) -> RatioTest | None:
    """Given one shape."""
    return _tested("life", schemes, calibration, cautions)


def same_shape(
    schemes: CensoringSchemes, calibration: Calibration, cautions: list[Caution]
) -> RatioTest | None:
    found = _tested("shape", schemes, calibration, cautions)
    if found and found.p_value <= 0.05:
        message = (
            f"The spread of life differs between groups (p = {found.p_value:.2g}), and "
            "same_life assumes that it does not. Compare them by their ratios."
        )
        cautions.append(Caution("shape_differs", message))
    return found
