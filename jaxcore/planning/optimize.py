"""From a request to a plan in whole units."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from jaxcore.checks import MOST_UNITS
from jaxcore.errors import Caution, InputError, within
from jaxcore.planning.certificate import efficiency_bound
from jaxcore.planning.evaluate import acceleration_caution
from jaxcore.planning.inspections import Schedule, make_schedule
from jaxcore.planning.plan_types import best_plans, candidate_levels
from jaxcore.planning.report import Layout, Plan, describe, normal_quantile
from jaxcore.planning.request import PlanRequest
from jaxcore.planning.robust import RobustSearch, clock_times
from jaxcore.planning.search import Optimum, Problem, first_work, without_unused
from jaxcore.planning.setting import log_sigma, real_stress, standardised_stress
from jaxcore.planning.whole_units import whole_units
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Metered, Prepared, analysis
from jaxcore.simulation.run import Run

_COSTLY_CONSTRAINT = 1.5
_CERTIFIED = 0.999


def _rounded(request: PlanRequest, optimum: Optimum, n_units: int, cautions: list[Caution]) -> Plan:
    setting, counts = request.setting, whole_units(request, optimum, n_units)
    given = {standardised_stress(setting, each, ""): float(each) for each in request.stresses or ()}
    kept = without_unused(optimum, counts > 0)
    real = [
        given.get(position, real_stress(setting, position)) for position in kept.stress.tolist()
    ]
    if unused := [setting.stress.label(each) for each in given.values() if each not in real]:
        message = (
            f"The best plan puts no unit at {', '.join(unused)}. To use every "
            "stress, set min_share."
        )
        cautions = [*cautions, Caution("level_unused", message)]
    layout = Layout(
        real, kept.stress, kept.shares, counts[counts > 0], clock_times(kept), kept.units
    )
    plan = describe(setting, layout, "n_units", cautions)
    return replace(
        plan, standardized_variance=float(optimum.variance()), converged=optimum.converged
    )


def _fewest_units(
    request: PlanRequest, least_variance: float, plan_of: Callable[[int], Plan]
) -> int:
    setting = request.setting
    se = math.log(request.target_precision_factor or 0) / max(normal_quantile(setting), 1e-100)

    def enough(n_units: int) -> bool:
        if n_units > MOST_UNITS:
            cause = f"it would take more than {MOST_UNITS:,} units"
            remedy = "Accept a larger factor, or plan a longer or harsher test"
            raise InputError("target_unreachable", "target_precision_factor", cause, remedy)
        try:
            return plan_of(n_units).log_quantile_se <= se
        except InputError as error:
            if error.code in ("too_few_units", "constraint_unmet", "plan_not_estimable"):
                return False
            raise

    # Rounding a fixed allocation can gain a little, so the search starts just short.
    guess = min(least_variance * (log_sigma(setting) / se) ** 2, 2.0 * MOST_UNITS)
    high = max(1, math.ceil(guess) - 4)
    low, tries = high - 1, 0
    while not enough(high):
        low, high, tries = high, high + 2 ** max(0, tries - 8), tries + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


def _finished(
    request: PlanRequest,
    schedule: Schedule | None,
    free: Optimum,
    cautions: list[Caution],
    run: Metered,
) -> tuple[Plan, Optimum]:
    """`free` is the best plan with neither the constraint on failures nor ranges."""
    robust = RobustSearch(request, request.robust, run) if request.robust else None

    @cache
    def search(n_units: int, ordinary: bool) -> Optimum:
        if ordinary and not request.min_expected_failures:
            return free
        sized = replace(request, n_units=n_units, target_precision_factor=None)
        scenarios = None if ordinary or robust is None else robust.scenarios
        return best_plans([(sized, schedule)], run, scenarios)[0]

    def optimum_of(n_units: int, ordinary: bool = robust is None) -> Optimum:
        return search(n_units if request.min_expected_failures else 1, ordinary)

    def plan_of(n_units: int) -> Plan:
        return _rounded(request, optimum_of(n_units), n_units, cautions)

    n_units = request.n_units
    if n_units is None:
        n_units = _fewest_units(request, float(free.variance()), plan_of)
    plan, optimum = plan_of(n_units), optimum_of(n_units)
    plan.cautions.extend(acceleration_caution(request.setting, plan))
    cost = float(optimum_of(n_units, True).variance() / free.variance())
    if cost > _COSTLY_CONSTRAINT:
        message = (
            f"min_expected_failures makes the variance {cost:.3g} times larger. More "
            "units would ease it."
        )
        plan.cautions.append(Caution("constraint_costly", message))
    if not optimum.converged:
        message = (
            "The search stopped short of an optimum. The figures are right for this plan, but a "
            "better one may exist."
        )
        plan.cautions.append(Caution("not_converged", message))
    if request.plan_type == "optimum" and schedule is None:
        plan = replace(plan, efficiency_bound=(bound := efficiency_bound(optimum)))
        if bound < _CERTIFIED and optimum is free and optimum.converged:
            message = (
                f"This is the best plan that uses the high stress, but a plan on other levels may "
                f"have up to {1 - bound:.1%} less variance. Try a lower stress.high."
            )
            plan.cautions.append(Caution("not_certified", message))
    if robust:
        plan = replace(plan, robust=robust.report(optimum, optimum_of(n_units, True)))
    return plan, optimum


def optimized(
    budget: Budget, requests: Sequence[PlanRequest], name: str = ""
) -> Prepared[list[tuple[Plan, Optimum]]]:
    """`name`, such as "plans[{}]", tells in errors which request is at fault."""
    cautions: list[list[Caution]] = [[] for _ in requests]
    asked, work = [], 0.0
    for index, request in enumerate(requests):
        with within(name.format(index)):
            candidates = candidate_levels(request)
            schedule = make_schedule(request.setting, request.inspections, cautions[index])
        work += len(candidates) * first_work(Problem(request.setting, candidates[0], schedule))
        unconstrained = request.min_expected_failures and replace(
            request, min_expected_failures=None
        )
        asked.append((unconstrained or request, schedule))
    budget.check_work(work, "plans")

    def perform(run: Run) -> list[tuple[Plan, Optimum]]:
        metered, results = Metered(budget, run, "plans"), []
        for index, free in enumerate(best_plans(asked, metered)):
            with within(name.format(index)):
                results.append(
                    _finished(requests[index], asked[index][1], free, cautions[index], metered)
                )
        return results

    return Prepared(work, perform)


@analysis
def optimize_plan(budget: Budget, request: PlanRequest) -> Prepared[Plan]:
    """The best plan of the requested type, in real units and whole units."""
    return optimized(budget, [request]).then(lambda found, _: found[0][0])


@analysis
def optimize_plans(budget: Budget, requests: Sequence[PlanRequest]) -> Prepared[list[Plan]]:
    """The same as `optimize_plan` on each, but searched in one batch."""
    return optimized(budget, requests, "plans[{}]").then(
        lambda found, _: [plan for plan, _ in found]
    )
