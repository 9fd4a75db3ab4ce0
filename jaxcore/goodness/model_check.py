"""Goodness of fit for a whole model, simulated under the test's own levels and censoring."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from jaxcore._backend.arrays import Floats
from jaxcore.checks import FEWEST_FAILURES, checked_probabilities, enough_failures
from jaxcore.data.observations import Observations
from jaxcore.errors import Caution, InputError
from jaxcore.goodness import tails
from jaxcore.goodness.sampling import Sampling
from jaxcore.goodness.tails import Tests, Verdict
from jaxcore.goodness.tested_model import TestedModel
from jaxcore.inference.regression import Regression
from jaxcore.inference.statistics.registry import Statistic, choose, deciding
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.inferred import LevelRule, inferred_groups, refined
from jaxcore.simulation.censoring.levels import Schedule
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated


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
    decided_by: str | None = None
    _deciding: int = field(default=0, repr=False)

    @property
    def verdict(self) -> Verdict:
        """That of `combined` by default, and otherwise of the first statistic."""
        return self.results[self._deciding]


def prepare_check(
    budget: Budget,
    problem: Regression,
    observations: Observations,
    check: ModelCheck,
    cautions: list[Caution],
) -> Prepared[Callable[[], CheckResult]]:
    """`observations` are the model's rows as they were given.

    Running it only starts to compile, so that other work can come before the check is called.
    """
    data = problem.data
    checked_probabilities(check.alpha, "alpha")
    if problem.exact_limit:
        cause = "the threshold of a constant hazard lies at a failure, and cannot be refitted"
        remedy = "Test the times since the first failure for the exponential law"
        raise InputError("no_estimable_replicates", "statistics", cause, remedy)
    enough_failures(data.n_failures, "statistics", max(FEWEST_FAILURES, problem.free.sum() + 1))
    groups, assumptions = inferred_groups(
        observations,
        problem.names,
        check.levels,
        budget.limits.rows,
        for_check=True,
        may_never_fail=problem.model.may_never_fail,
    )
    schedules = [group for group in groups if isinstance(group, Schedule)]
    tests = Tests.of(
        choose(check.statistics, "inspected" if schedules else "right_censored", problem.law, 0)
    )
    index = deciding(tests.choices, check.statistics is None)
    tested = (
        TestedModel.of_counts(schedules, problem, "levels", budget)
        if schedules
        else TestedModel(problem, groups, "levels")
    )
    if not schedules and (data.count[data.exact] > 1).any():
        message = (
            "Some failure times are tied, which can make a true model look wrong. If failures "
            "were found at inspections, give each as an interval."
        )
        cautions.append(Caution("ties", message))

    def start(run: Run) -> Callable[[], CheckResult]:
        params = tested.problem.maximum_or_refusal("levels").params
        run.precompile(null := tested.null(params, tests.choices, budget), check.n_resamples)
        return partial(finish, run, params, null)

    def finish(run: Run, params: Floats, null: Experiment) -> CheckResult:
        observed = tested.observed(params, null, budget)
        sampling = Sampling(
            run,
            budget.resamples(check.n_resamples, null.cost, cautions),
            check.seed,
            "levels",
            cautions,
        )
        run.expect(sampling.count * null.cost)
        results, simulated = tails.judge(tests, observed, null, sampling, check.alpha)
        if any(each.is_guess for each in schedules):
            _doubt_schedule(results[index], tested, params, tests, sampling, check.alpha, budget)
        tails.note_uncertain_verdict(results[index], check.alpha, simulated, cautions)
        return CheckResult(results, assumptions, simulated, results[index].statistic, index)

    return Prepared(budget.estimate(check.n_resamples, tested.least_cost), start)


def _doubt_schedule(
    verdict: Verdict,
    tested: TestedModel,
    params: Floats,
    tests: Tests,
    sampling: Sampling,
    alpha: float,
    budget: Budget,
) -> None:
    """Missing inspections make a true model look wrong, so a rejection must outlast adding some."""
    cause = "the rows leave wide gaps, where inspections may have found nothing"
    remedy = "Give inspection_times for each level"
    if verdict.reject:
        finer = tested._replace(groups=[refined(group) for group in tested.groups])
        null = finer.null(params, tests.choices, budget)
        observed = finer.observed(params, null, budget)
        count = min(sampling.count, max(math.ceil(40 / alpha), 2000))
        budget.reserve(count * null.cost)
        again = tails.judge(tests, observed, null, replace(sampling, count=count), alpha)[0][0]
        if not again.reject:
            raise InputError(
                "schedule_needed", "levels", f"{cause}, and the verdict depends on them", remedy
            )
    message = f"The p-value may be too small, since {cause}. {remedy}."
    sampling.cautions.append(Caution("schedule_guessed", message))
