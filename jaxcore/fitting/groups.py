"""Lots, suppliers or designs: each on its own, whether they differ, and by how much."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, Leaf, kernel_input
from jaxcore.data.observations import Observations
from jaxcore.data.rows import Size
from jaxcore.errors import Caution
from jaxcore.fitting import fit_notes
from jaxcore.fitting.calibration import Calibration, RatioTest, UntestableError
from jaxcore.fitting.modes import prepare_modes
from jaxcore.fitting.one_fit import prepare_fit
from jaxcore.fitting.options import FitOptions, rules_on
from jaxcore.fitting.parts import (
    Members,
    Prepare,
    labels_of,
    pooled_fit,
    problems_of,
    set_times,
    sources_of,
    with_rules,
)
from jaxcore.fitting.results import ByGroup, LifeFit
from jaxcore.goodness.tails import EXACT
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.inference.estimators import Fit, Refit, solving_cost
from jaxcore.inference.intervals import Inference, Interval
from jaxcore.inference.newton import Maximum
from jaxcore.inference.parts import Groups
from jaxcore.inference.restricted import Restriction, restricted_maximum
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.inferred import LevelRule
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run

MOST_GROUPS = 24
_TEST_WORK = 4e9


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
    joint, pooled = problem.maximum_or_refusal("observations"), problem.pooled.maximum
    starts = [problem.cautious_start(), joint.params, *others]
    starts += [np.tile(pooled.params, problem.count)] if pooled else []
    return problem.best_of(starts, limit)


def _nested(
    problem: Groups,
    schemes: CensoringSchemes,
    calibration: Calibration,
    narrow: Restriction,
    wide: Restriction,
) -> RatioTest:
    null = _best(problem, narrow)
    if null is None or (other := _best(problem, wide, null.params)) is None:
        raise UntestableError("the likelihood has no maximum when they share parameters")
    gain = 2 * max(float(other.value - null.value), 0)
    df, failures = (
        int(wide.free.sum() - narrow.free.sum()),
        [m.data.n_failures for m in problem.members.values()],
    )
    test = RatioTest(gain, df, math.nan, len(failures))
    one_shape = wide.free.sum() < problem.free.sum()
    line = problem.pooled.model.line
    if line and one_shape and problem.data.exact.all() and problem.is_concave:
        n_spare = sum(failures) - int(wide.free.sum()) + 1
        if (exact := line.exact_ratio_tail(gain, df, sum(failures), n_spare)) is not None:
            return replace(test, p_value=exact, method=EXACT)

    def experiment() -> Experiment:
        tested, params = schemes.tested(), null.params
        refit, truth = Refit(problem.model, params, problem.free), tested.truth(params)
        censoring = tested.censoring(truth, schemes.budget)
        return Experiment(censoring, truth, refit, _Gain(narrow, wide, params))

    return calibration.with_p_value(test, gain, failures, experiment)


def _tests(
    problem: Groups, schemes: CensoringSchemes, calibration: Calibration, cautions: list[Caution]
) -> list[RatioTest | None]:
    """Of one life, given one shape; and of one shape."""
    one, found = problem.pooled, list[RatioTest | None]()
    order = np.arange(one.free.size)
    first_shape = order[-1] - len(one.law.family.free_shapes)
    alike, one_shape, apart = (problem.tied(order >= i) for i in (0, first_shape, order.size))
    for name, narrow, wide in (("life", alike, one_shape), ("shape", one_shape, apart)):
        try:
            testable = name == "life" or one.free[first_shape:].any()
            found.append(_nested(problem, schemes, calibration, narrow, wide) if testable else None)
        except UntestableError as error:
            found.append(None)
            message = f"These data cannot check that the groups have the same {name}: {error}."
            cautions.append(Caution(f"same_{name}_unchecked", message))
    if found[1] and found[1].p_value <= 0.05:
        message = (
            f"The spread of life differs between groups (p = {found[1].p_value:.2g}), and "
            "same_life assumes that it does not. Compare them by their ratios."
        )
        cautions.append(Caution("shape_differs", message))
    return found


def _ratios(
    problem: Groups, inference: Inference, group: int, probabilities: Floats
) -> list[Interval | None]:
    """None where a life is not positive."""
    life, params = problem.life_of(group), inference.best.params
    return [
        inference.exponentiated(ratio, "quantiles")
        if math.isfinite(ratio.value_and_gradient(params)[0])
        else None
        for ratio in (life.log_ratio(problem.life, each) for each in probabilities.tolist())
    ]


def _own(rules: Sequence[LevelRule], rows: Observations) -> list[LevelRule]:
    rows = rows[rows.count > 0]
    profiles = np.full(rows.count.size, -1) if rows.profile is None else rows.profile
    levels = set(map(tuple, rows.stress[profiles < 0].tolist()))
    return [
        rule
        for rule in rules
        if (tuple(rule.stress) in levels if rule.profile is None else rule.profile in profiles)
    ]


def prepare_groups(
    budget: Budget, observations: Observations, asked: FitOptions
) -> Prepared[LifeFit]:
    everyone = np.ones(observations.count.size, bool)
    labels, numbers = labels_of(observations, "group", everyone, MOST_GROUPS)
    observations, numbers, parts = observations[numbers >= 0], numbers[numbers >= 0], {}
    for index, label in enumerate(labels):
        rows = observations[numbers == index]
        parts[label] = rows, with_rules(asked, partial(_own, rows=rows))
    shares = 2 * len(labels) + 1
    # A rule for no level at all is kept, so that it is refused.
    stray = [rule for rule in asked.rules if not _own([rule], observations)]
    whole: Prepare = prepare_fit
    each: Prepare = prepare_fit
    if asked.by_mode:
        whole, each = prepare_modes, partial(prepare_modes, is_group=True)
    with budget.shared_by(shares):
        together = with_rules(asked, lambda rules: stray or set_times(rules))
        pooling = whole(budget, observations, together)
        members = Members.of("group", parts, budget, each)

    def perform(run: Run) -> LifeFit:
        with budget.shared_by(shares):
            fits, pooled = members.fits(run), pooled_fit("group", pooling, run)
        cautions, options, source = pooled.cautions, asked.intervals, pooled._source
        pooled._with_source(replace(source, groups=sources_of(fits)), **pooled._asked)
        if not all(fit.n_failures for fit in fits.values()):
            message = (
                "The groups are not compared, since some had no failure. Compare their bounds."
            )
            cautions.append(Caution("groups_not_compared", message))
            return pooled._but(by_group=ByGroup(fits, None, None, {}))
        if asked.by_mode:
            message = (
                "The groups' tests and ratios take one law for all of a group's failures. For "
                "each mode and for the whole unit, compare the groups' own by_mode."
            )
            cautions.append(Caution("groups_compared_without_modes", message))
        rules = [
            replace(rule, stress=(*rule.stress, index))
            for index, (_, own) in enumerate(parts.values())
            for rule in rules_on(source.problem, own.rules, len(asked.profiles))
        ]
        labelled = source.observations.beside(numbers)
        problem = Groups(source.problem, problems_of(fits), labelled)
        schemes = CensoringSchemes(problem, labelled, rules, budget)
        calibration = Calibration(options.n_resamples, options.seed, budget, run, _TEST_WORK)
        same_life, same_shape = _tests(problem, schemes, calibration, cautions)
        shares_failed = asked.probabilities
        with budget.shared_by(2):
            inferring = options.prepare(
                schemes, shares_failed.size * (len(labels) - 1), 0, cautions
            )
            inference, simulating = inferring.perform(run)
        ratios = {
            name: _ratios(problem, inference, i, shares_failed)
            for i, name in enumerate(labels)
            if i
        }
        cautions.extend(fit_notes.on_open_limits(inference))
        simulated = simulating.finished() if simulating else calibration.simulated
        return pooled._but(
            by_group=ByGroup(fits, same_life, same_shape, ratios),
            simulated=simulated or pooled.simulated,
            assumptions=schemes.assumptions or pooled.assumptions,
        )

    return Prepared(pooling.work + 2 * members.work, perform)
