"""Lots, suppliers or designs: each on its own, whether they differ, and by how much."""

import math
from collections.abc import Sequence
from dataclasses import replace

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, Operand, kernel_input
from jaxcore.data.observations import Observations
from jaxcore.data.rows import Size
from jaxcore.errors import Caution
from jaxcore.fitting import fit_notes
from jaxcore.fitting.calibration import Calibration, RatioTest, UntestableError
from jaxcore.fitting.one_fit import prepare_fit
from jaxcore.fitting.options import FitOptions
from jaxcore.fitting.parts import (
    Members,
    joint_model,
    labels_of,
    set_times,
    sources_of,
    with_rules,
)
from jaxcore.fitting.results import ByGroup, LifeFit
from jaxcore.goodness.tails import EXACT
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.inference.estimators import Fit, Refit, solving_cost
from jaxcore.inference.intervals import Inference, Interval
from jaxcore.inference.parts import LogLifeRatio, PartsModel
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
    start: Operand

    def cost(self, size: Size) -> float:
        return 2 * solving_cost(size, len(self.start))

    def __call__(self, fit: Fit) -> Array:
        narrow, wide = (
            restricted_maximum(fit.error, fit.rows, self.start, limit, fit.solution.exists)
            for limit in (self.narrow, self.wide)
        )
        gain = 2 * jnp.maximum(wide.value - narrow.value, 0)
        return jnp.where(narrow.converged & wide.converged, gain, jnp.nan)[None]


def _nested(
    schemes: CensoringSchemes, calibration: Calibration, narrow: Restriction, wide: Restriction
) -> RatioTest:
    model = schemes.model
    assert isinstance(model, PartsModel)
    null, other = (model.solve(model.cautious_start(), limit) for limit in (narrow, wide))
    gain = (
        2 * max(float(other.value - null.value), 0) if null.converged & other.converged else np.nan
    )
    df, failures = (
        int(wide.free.sum() - narrow.free.sum()),
        [m.data.n_failures for m in model.members],
    )
    test = RatioTest(gain, df, math.nan, len(failures))
    one_shape = wide.free.sum() < model.free.sum()
    if one_shape and model.data.exact.all() and model.is_concave and math.isfinite(gain):
        n_spare = sum(failures) - int(wide.free.sum()) + 1
        if (
            exact := model.law.error.exact_ratio_tail(gain, df, sum(failures), n_spare)
        ) is not None:
            return replace(test, p_value=exact, method=EXACT)

    def experiment() -> Experiment:
        tested, params = schemes.tested(), null.params
        refit, gains = Refit(model.law.error, params, model.free), _Gain(narrow, wide, params)
        return Experiment(
            tested.censoring(params, schemes.budget), tested.truth(params), refit, gains
        )

    return calibration.with_p_value(test, gain, failures, experiment)


def _tests(
    schemes: CensoringSchemes, calibration: Calibration, cautions: list[Caution]
) -> list[RatioTest | None]:
    """Of one life, given one shape; and of one shape."""
    model, found = schemes.model, list[RatioTest | None]()
    assert isinstance(model, PartsModel)
    order = np.arange(model.use.size + 1)
    alike, one_shape, apart = (model.tied(order >= first) for first in (0, order[-1], order.size))
    for name, narrow, wide in (("life", alike, one_shape), ("shape", one_shape, apart)):
        try:
            testable = name == "life" or model.fits_sigma
            found.append(_nested(schemes, calibration, narrow, wide) if testable else None)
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


def _ratios(inference: Inference, part: int, errors: Floats) -> list[Interval | None]:
    """None where a life is not positive."""
    model, params = inference.model, inference.best.params
    assert isinstance(model, PartsModel)
    return [
        inference.exponentiated(ratio, "quantiles")
        if math.isfinite(ratio.value_and_gradient(params, model)[0])
        else None
        for ratio in (LogLifeRatio(model, part, z) for z in errors.tolist())
    ]


def _own(rules: Sequence[LevelRule], rows: Observations) -> list[LevelRule]:
    levels = set(map(tuple, rows.stress[rows.count > 0].tolist()))
    return [rule for rule in rules if tuple(rule.stress) in levels]


def prepare_groups(
    budget: Budget, observations: Observations, asked: FitOptions
) -> Prepared[LifeFit]:
    everyone = np.ones(observations.count.size, bool)
    labels, numbers = labels_of(observations, "group", everyone, MOST_GROUPS)
    observations, numbers, parts = observations[numbers >= 0], numbers[numbers >= 0], {}
    for index, label in enumerate(labels):
        rows = observations[numbers == index]
        parts[label] = rows, with_rules(asked, lambda rules, rows=rows: _own(rules, rows))  # type: ignore[misc]
    rules = [
        replace(rule, stress=(*rule.stress, index))
        for index, (_, own) in enumerate(parts.values())
        for rule in own.rules
    ]
    shares, labelled = 2 * len(labels) + 1, observations.beside(numbers)
    # A rule for no level at all is kept, so that it is refused.
    stray = [rule for rule in asked.rules if not _own([rule], observations)]
    with budget.shared_by(shares):
        together = with_rules(asked, lambda rules: stray or set_times(rules))
        pooling, members = (
            prepare_fit(budget, observations, together),
            Members.of("group", parts, budget),
        )

    def perform(run: Run) -> LifeFit:
        with budget.shared_by(shares):
            fits, pooled = members.fits(run), pooling.perform(run)
        cautions, options = pooled.cautions, asked.intervals
        pooled._with_source(replace(pooled._source, parts=sources_of(fits)), **pooled._asked)
        if not all(fit.n_failures for fit in fits.values()):
            message = (
                "The groups are not compared, since some had no failure. Compare their bounds."
            )
            cautions.append(Caution("groups_not_compared", message))
            return pooled._but(by_group=ByGroup(fits, None, None, {}))
        schemes = CensoringSchemes(joint_model(fits, labelled, False), labelled, rules, budget)
        calibration = Calibration(options.n_resamples, options.seed, budget, run, _TEST_WORK)
        same_life, same_shape = _tests(schemes, calibration, cautions)
        errors = asked.law.error.ppf(asked.probabilities)
        with budget.shared_by(2):
            inferring = options.prepare(schemes, errors.size * (len(labels) - 1), 0, cautions)
            inference, simulating = inferring.perform(run)
        ratios = {name: _ratios(inference, i, errors) for i, name in enumerate(labels) if i}
        cautions.extend(fit_notes.on_open_limits(inference))
        simulated = simulating.finished() if simulating else calibration.simulated
        return pooled._but(
            by_group=ByGroup(fits, same_life, same_shape, ratios),
            simulated=simulated or pooled.simulated,
            assumptions=schemes.assumptions or pooled.assumptions,
        )

    return Prepared(pooling.work + 2 * members.work, perform)
