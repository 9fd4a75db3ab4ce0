"""A model with the way that its test was run, which is all that a simulation of it needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats, pad
from jaxcore.data.observations import Observations
from jaxcore.data.rows import LeftCensored, Rows, row_bucket
from jaxcore.data.samples import InspectedSample
from jaxcore.data.time_transforms import PLAIN
from jaxcore.errors import InputError
from jaxcore.goodness.options import Hypothesis
from jaxcore.goodness.tails import Observed
from jaxcore.inference.estimators import AlreadyFitted, Refit
from jaxcore.inference.problem import Problem
from jaxcore.inference.regression import Regression
from jaxcore.inference.statistics.measure import Statistics
from jaxcore.inference.statistics.registry import Choice
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.base import CensoringScheme
from jaxcore.simulation.censoring.inferred import LevelRule, inferred_groups, refined
from jaxcore.simulation.censoring.inspected import Inspected
from jaxcore.simulation.censoring.levels import (
    Group,
    Schedule,
    censoring_of,
    counted_rows,
    is_pivotal,
    observations_from,
)
from jaxcore.simulation.censoring.truths import Model
from jaxcore.simulation.censoring.wrappers import UnderModel, under_model
from jaxcore.simulation.experiment import Experiment, observe


class TestedModel(NamedTuple):
    """A model, and how the units behind its data were run."""

    problem: Problem
    groups: Sequence[Group]
    field: str

    @classmethod
    def of_counts(
        cls, schedules: Sequence[Schedule], like: Regression, field: str, budget: Budget
    ) -> "TestedModel":
        n_cells, n_parameters = sum(each.times.size for each in schedules), int(like.free.sum())
        if n_cells <= n_parameters:
            cause = f"{n_parameters} parameter(s) can match any counts from {n_cells} inspection(s)"
            remedy = f"Give counts from {n_parameters + 1} or more"
            raise InputError("too_few_inspections", field, cause, remedy)
        budget.check_rows(n_cells, field)
        if like.data.exact.any():  # timed failures are counted in their cells
            like = replace(like, data=observations_from(schedules))
        return cls(like, schedules, field)

    @classmethod
    def of_sample(cls, sample: InspectedSample, asked: Hypothesis, budget: Budget) -> "TestedModel":
        if asked.resolution is not None:
            cause = "inspection counts are already grouped"
            raise InputError("conflicting_fields", "resolution", cause, "Leave it out")
        withdrawals = np.zeros_like(sample.failures)
        withdrawals[-1] = sample.n_units - sample.failures.sum()
        schedules = [Schedule(np.empty(0), sample.inspection_times, sample.failures, withdrawals)]
        like = Regression(asked.law, (), observations_from(schedules), asked.known_rate)
        return cls.of_counts(schedules, like, "sample", budget)

    @property
    def regression(self) -> Regression:
        """For a test of fit, which is always of one law."""
        assert isinstance(self.problem, Regression)
        return self.problem

    @property
    def least_cost(self) -> float:
        """A floor under a replicate's cost, known before the fit that it starts from."""
        data = self.problem.data
        n_rows = float(data.count[data.exact].sum() + (data.failed & ~data.exact).sum())
        return 1950 + 51 * n_rows * self.problem.model.effort

    @property
    def is_pivotal(self) -> bool:
        return self.problem.model.line is not None and is_pivotal(self.groups)

    @property
    def has_exact_limits(self) -> bool:
        """Life under a mission is no pivot, since its law depends on the slopes."""
        return self.is_pivotal and not self.regression.phases_differ

    def truth(self, params: Floats) -> Model:
        return Model(self.problem.model, PLAIN, params)

    def censoring(
        self, truth: Model, budget: Budget, x: Floats | None = None, roomy: bool = False
    ) -> CensoringScheme:
        """For `truth`, or if `roomy` any near it. `x` replaces the groups' stresses."""
        own = self.problem.columns(np.array([group.stress for group in self.groups])).T
        check_rows = partial(budget.check_rows, field=self.field)
        x = own if x is None else x
        censoring = censoring_of(self.groups, x, self.problem.y, truth, check_rows, roomy)
        return under_model(censoring, truth.model)

    def _timed_rows(self, budget: Budget) -> Rows:
        problem, early = self.problem, self.problem.data[self.problem.data.lower == 0]
        if not early.count.size:
            return replace(problem.rows, cells=())
        budget.check_rows(int(early.count.sum()), self.field)
        counts = early.count.astype(int)
        each = early[np.repeat(np.arange(counts.size), counts)]
        shares = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
        limits = problem.y(each.upper, each.stress)
        columns = limits, shares, np.ones(shares.size), problem.columns(each.stress)
        limit, share, units, x = (pad(column, row_bucket(shares.size)) for column in columns)
        return replace(problem.rows, left_censored=(LeftCensored(limit, share, units, tuple(x)),))

    def null(self, params: Floats, choices: Sequence[Choice], budget: Budget) -> Experiment:
        censoring = self.censoring(self.truth(params), budget)
        refit = Refit(self.problem.model, params, self.problem.free)
        given_estimates = not (self.is_pivotal or _inspected(censoring))
        return Experiment(
            censoring, self.truth(params), refit, Statistics.of(choices, given_estimates)
        )

    def observed(self, params: Floats, null: Experiment, budget: Budget) -> Observed:
        """The data, measured as `null` measures its replicates."""
        assert isinstance(null.measure, Statistics)
        if inspected := _inspected(null.censoring):
            schedules = [group for group in self.groups if isinstance(group, Schedule)]
            rows = counted_rows(schedules, inspected, self.truth(params))
        else:
            rows = self._timed_rows(budget)
        fitted = AlreadyFitted(self.problem.model, params)
        return Observed(null.measure, observe(fitted, null.measure, rows))


def _inspected(censoring: CensoringScheme) -> Inspected | None:
    inner = censoring.inner if isinstance(censoring, UnderModel) else censoring
    return inner if isinstance(inner, Inspected) else None


@dataclass
class CensoringSchemes:
    """How a fit's units were run, worked out only if something is to be simulated."""

    problem: Problem
    observations: Observations  # as they were given
    rules: Sequence[LevelRule]
    budget: Budget

    @cached_property
    def _inferred(self) -> tuple[list[Group], list[str]]:
        stresses, most_rows = self.problem.names, self.budget.limits.rows
        endless = self.problem.model.may_never_fail
        return inferred_groups(self.observations, stresses, self.rules, most_rows, False, endless)

    def tested(self) -> TestedModel:
        return TestedModel(self.problem, [refined(each) for each in self._inferred[0]], "levels")

    @property
    def assumptions(self) -> list[str]:
        groups, notes = self._inferred if "_inferred" in vars(self) else ([], [])
        guessed = any(isinstance(each, Schedule) and each.is_guess for each in groups)
        filled = "Wide gaps between inspections were filled in, as finely as those beside them."
        return notes + [filled] * guessed
