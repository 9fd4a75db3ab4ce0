"""Lots, suppliers or designs: each on its own, whether they differ, and by how much."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.errors import Caution
from jaxcore.fitting import fit_notes
from jaxcore.fitting.calibration import Calibration
from jaxcore.fitting.group_tests import same_life, same_shape
from jaxcore.fitting.modes import prepare_modes
from jaxcore.fitting.options import FitOptions, modelled, rules_on
from jaxcore.fitting.partial import prepare_partial
from jaxcore.fitting.parts import (
    Members,
    Parts,
    Prepare,
    has_estimate,
    labels_of,
    pooled_fit,
    problems_of,
    set_times,
    sources_of,
    with_rules,
)
from jaxcore.fitting.results import ByGroup, LifeFit
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.inference.intervals import Inference, Interval
from jaxcore.inference.parts import Groups
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.inferred import LevelRule
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run
from jaxcore.words import listed

MOST_GROUPS = 24
_TEST_WORK = 4e9


def _ratios(inference: Inference, probabilities: Floats) -> list[Interval | None]:
    """Of the second of two groups to the first. None where a life is not positive."""
    problem, params = inference.problem, inference.best.params
    assert isinstance(problem, Groups)
    return [
        inference.exponentiated(ratio, "quantiles")
        if math.isfinite(ratio.value_and_gradient(params)[0])
        else None
        for ratio in (problem.life_of(1).log_ratio(problem.life, p) for p in probabilities.tolist())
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


@dataclass(frozen=True)
class _Comparison:
    pooled: LifeFit
    fits: dict[str, LifeFit]
    numbers: np.ndarray  # of each row's group
    rules: dict[str, Sequence[LevelRule]]
    asked: FitOptions
    budget: Budget

    def _among(self, labels: Sequence[str]) -> CensoringSchemes:
        """Those groups alone, as one problem."""
        source, fits = self.pooled._source, {label: self.fits[label] for label in labels}
        numbers = np.array([labels.index(e) if e in fits else -1 for e in self.fits])[self.numbers]
        labelled = source.observations.beside(numbers)[numbers >= 0]
        rules = [
            replace(rule, stress=(*rule.stress, index))
            for index, label in enumerate(labels)
            for rule in rules_on(source.problem, self.rules[label], len(self.asked.profiles))
        ]
        problem = Groups(source.problem, problems_of(fits), labelled)
        return CensoringSchemes(problem, labelled, rules, self.budget)

    def _note_gaps(self, fitted: list[str], tested: list[str]) -> None:
        if lacking := [f'"{label}"' for label in self.fits if label not in fitted]:
            tests = "the test of one shape" if tested[len(fitted) :] else "the tests"
            message = (
                f"The ratios and {tests} leave out {listed(lacking)}, for want of an ordinary fit. "
                "Compare the groups' own bounds."
            )
            self.pooled.cautions.append(Caution("groups_not_compared", message))
        if self.asked.by_mode and tested[1:]:
            message = (
                "The groups' tests and ratios take one law for all of a group's failures. For "
                "each mode and for the whole unit, compare the groups' own by_mode."
            )
            self.pooled.cautions.append(Caution("groups_compared_without_modes", message))

    def perform(self, run: Run) -> LifeFit:
        pooled, options, shares = self.pooled, self.asked.intervals, self.asked.probabilities
        fitted = [label for label, fit in self.fits.items() if has_estimate(fit)]
        # In a concave likelihood, a group with no estimate still has a highest value.
        is_concave = pooled._source.problem.is_concave and not self.asked.prior
        tested = list(self.fits) if fitted and is_concave else fitted
        self._note_gaps(fitted, tested)
        cautions, life, shape, assumptions = pooled.cautions, None, None, pooled.assumptions
        calibration = Calibration(options.n_resamples, options.seed, self.budget, run, _TEST_WORK)
        everyone = None
        if self.asked.prior:
            message = "Under a prior the groups are compared by their ratios, and by no test."
            cautions.append(Caution("groups_not_tested", message))
        elif tested[1:]:
            life = same_life(everyone := self._among(tested), calibration, cautions)
            if fitted[1:]:
                schemes = everyone if fitted == tested else self._among(fitted)
                shape = same_shape(schemes, calibration, cautions)
            assumptions = everyone.assumptions or assumptions
        ratios, simulated = {}, calibration.simulated
        for label in fitted[1:]:  # the groups are independent, so a ratio needs only its two
            schemes = self._among([fitted[0], label]) if tested[2:] or not everyone else everyone
            with self.budget.shared_by(2 * len(fitted[1:])):
                inference, simulating = options.prepare(schemes, shares.size, 0, cautions).perform(
                    run
                )
            ratios[label] = _ratios(inference, shares)
            cautions.extend(fit_notes.on_open_limits(inference))
            simulated = simulating.finished() if simulating else simulated
            assumptions = assumptions or schemes.assumptions
        return pooled._but(
            by_group=ByGroup(self.fits, life, shape, ratios, next(iter(fitted), None)),
            simulated=simulated or pooled.simulated,
            assumptions=assumptions,
        )


def _sharing_spread(parts: Parts) -> Parts:
    """A group with no failure has a bound if it takes the spread of those that have some."""
    if all(rows.n_failures or own.prior for rows, own in parts.values()):
        return parts
    others = [
        modelled(rows, own).problem.by_likelihood for rows, own in parts.values() if rows.n_failures
    ]
    fitted = [each for each in others if each.fits_sigma]
    return {
        label: (rows, own if rows.n_failures else replace(own, same_spread_as=fitted))
        for label, (rows, own) in parts.items()
    }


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
    each: Prepare = partial(prepare_modes, is_group=True) if asked.by_mode else prepare_partial
    whole: Prepare = partial(prepare_modes, is_pooled=True) if asked.by_mode else prepare_partial
    with budget.shared_by(shares):
        together = with_rules(asked, lambda rules: stray or set_times(rules))
        pooling = whole(budget, observations, together)
        members = Members.of(
            "group", parts if asked.by_mode else _sharing_spread(parts), budget, each
        )

    def perform(run: Run) -> LifeFit:
        with budget.shared_by(shares):
            fits = members.fits(run, asked.nonparametric)
            pooled = pooled_fit("group", pooling, run)
        pooled._with_source(replace(pooled._source, groups=sources_of(fits)), **pooled._asked)
        rules = {label: own.rules for label, (_, own) in parts.items()}
        return _Comparison(pooled, fits, numbers, rules, asked, budget).perform(run)

    return Prepared(pooling.work + members.work + budget.guess(2 * members.work), perform)
