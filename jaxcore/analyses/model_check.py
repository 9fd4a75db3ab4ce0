"""Goodness of fit for a whole model, simulated under the test's own levels and censoring."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jaxcore.analyses import tails
from jaxcore.analyses.tails import Tests, Verdict
from jaxcore.arrays import Floats
from jaxcore.checks import FEWEST_FAILURES, checked_probabilities, enough_failures
from jaxcore.clocks import PLAIN
from jaxcore.data.samples import InspectedSample
from jaxcore.errors import Caution, InputError
from jaxcore.estimation.estimators import AlreadyFitted, Refit
from jaxcore.estimation.refusals import maximum_or_refusal
from jaxcore.estimation.regression import Regression
from jaxcore.laws import Law
from jaxcore.protocols.base import Protocol
from jaxcore.protocols.inferred import LevelRule, inferred_groups
from jaxcore.protocols.inspected import Inspected
from jaxcore.protocols.levels import Group, Schedule, counted_rows, observations_from, protocol_of
from jaxcore.protocols.truths import Model
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.experiment import Experiment, observe
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated
from jaxcore.statistics.measure import Statistics
from jaxcore.statistics.registry import Choice, Statistic, choose


@dataclass(frozen=True)
class ModelCheck:
    """What to check. `levels` gives the stopping rules that the rows do not show."""

    statistics: Sequence[str | Statistic] | None = None
    levels: Sequence[LevelRule] = ()
    alpha: float = 0.05
    n_resamples: int | None = None
    seed: int = 0


@dataclass(frozen=True)
class CheckResult:
    results: list[Verdict]
    assumptions: list[str]
    simulated: Simulated | None


class TestedModel(NamedTuple):
    """A model, and how the units behind its data were run."""

    model: Regression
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
    def of_sample(
        cls,
        sample: InspectedSample,
        law: Law,
        known_rate: float | None,
        resolution: float | None,
        budget: Budget,
    ) -> "TestedModel":
        if resolution is not None:
            cause = "inspection counts are already grouped"
            raise InputError("conflicting_fields", "resolution", cause, "Leave it out")
        withdrawals = np.zeros_like(sample.failures)
        withdrawals[-1] = sample.n_units - sample.failures.sum()
        schedules = [Schedule(np.empty(0), sample.inspection_times, sample.failures, withdrawals)]
        like = Regression(law, (), observations_from(schedules), known_rate)
        return cls.of_counts(schedules, like, "sample", budget)

    @property
    def least_cost(self) -> float:
        """A floor under a replicate's cost, known before the fit that it starts from."""
        data = self.model.data
        return 1950 + 51 * float(data.count[data.exact].sum() + (data.failed & ~data.exact).sum())

    def protocol(self, truth: Model, budget: Budget) -> Protocol:
        model = self.model
        return protocol_of(
            self.groups,
            truth,
            lambda stress: model.x(stress)[1:].T,
            model.y,
            lambda rows: budget.check_rows(rows, self.field),
        )

    def observed_and_null(
        self, point: Floats, choices: Sequence[Choice], budget: Budget
    ) -> tuple[list[float], Experiment]:
        model, error, measure = self.model, self.model.law.error, Statistics.of(choices)
        truth = Model(error, PLAIN, point)
        protocol = self.protocol(truth, budget)
        if isinstance(protocol, Inspected):
            rows = counted_rows(
                [g for g in self.groups if isinstance(g, Schedule)], protocol, truth
            )
        else:
            rows = replace(model.rows, cells=())
        values = observe(AlreadyFitted(error, point), measure, rows)
        null = Experiment(protocol, truth, Refit(error, point, model.free), measure)
        return [float(values[measure.position(choice)]) for choice in choices], null


def prepare_check(
    budget: Budget, model: Regression, check: ModelCheck, cautions: list[Caution]
) -> Prepared[CheckResult]:
    data = model.data
    checked_probabilities(check.alpha, "alpha")
    enough_failures(data.n_failures, "statistics", max(FEWEST_FAILURES, model.free.sum() + 1))
    groups, assumptions = inferred_groups(data, model.stresses, check.levels)
    schedules = [group for group in groups if isinstance(group, Schedule)]
    tests = Tests.of(
        choose(check.statistics, "inspected" if schedules else "right_censored", model.law, 0)
    )
    if schedules:
        tested = TestedModel.of_counts(schedules, model, "levels", budget)
    else:
        tested = TestedModel(model, groups, "levels")
        if (data.count[data.failed] > 1).any():
            message = (
                "Some failure times are tied, which can make a true model look wrong. If failures "
                "were found at inspections, give each as an interval."
            )
            cautions.append(Caution("ties", message))

    def perform(run: Run) -> CheckResult:
        best = maximum_or_refusal(tested.model, "levels")
        values, null = tested.observed_and_null(best.point, tests.choices, budget)
        count = budget.resamples(check.n_resamples, null.cost, cautions)
        run.expect(count * null.cost)
        results, simulated = tails.judge(
            tests,
            values,
            null,
            alpha=check.alpha,
            count=count,
            seed=check.seed,
            run=run,
            cautions=cautions,
            field="levels",
        )
        tails.note_uncertain_verdict(results[0], check.alpha, simulated, cautions)
        return CheckResult(results, assumptions, simulated)

    return Prepared(budget.estimate(check.n_resamples, tested.least_cost), perform)
