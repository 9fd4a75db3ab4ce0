"""From a request to a plan in whole units."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

from jaxcore.errors import Caution, InputError, within
from jaxcore.planning.constant_stress import set_points
from jaxcore.planning.constant_stress.certificate import efficiency_bound
from jaxcore.planning.constant_stress.plan_types import (
    best_plans,
    candidate_levels,
    in_use,
    is_feasible,
)
from jaxcore.planning.constant_stress.request import PlanRequest
from jaxcore.planning.constant_stress.robust import RobustSearch, clock_times
from jaxcore.planning.constant_stress.search import Optimum, Problem, first_work, without_unused
from jaxcore.planning.constant_stress.set_points import on_set_points
from jaxcore.planning.constant_stress.small_sample import best_in_simulation, least_cost
from jaxcore.planning.constant_stress.whole_units import whole_units
from jaxcore.planning.costs import Affordable, Cost, Size, best_size, check_useful
from jaxcore.planning.criteria import fewest_units
from jaxcore.planning.evaluate import acceleration_caution
from jaxcore.planning.grids import check_inspections, nearest_times, snapped
from jaxcore.planning.inspections import Schedule, make_schedule
from jaxcore.planning.report import Layout, Plan, describe, told
from jaxcore.planning.setting import quantile_target, real_stress, standardised_stress
from jaxcore.planning.trial import require_trials
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Metered, Prepared, analysis
from jaxcore.simulation.run import Run

_COSTLY_CONSTRAINT = 1.5
_CERTIFIED = 0.999
_SEARCHES_FOR_A_BUDGET = 50  # at the least


def _rounded(request: PlanRequest, optimum: Optimum, n_units: int, cautions: list[Caution]) -> Plan:
    setting, counts = request.setting, whole_units(request, optimum, n_units)
    given = {standardised_stress(setting, each, ""): float(each) for each in request.stresses or ()}
    kept = without_unused(optimum, used := counts > 0)
    real = [
        snapped(given.get(position, real_stress(setting, position)), request.stress_step)
        for position in kept.stress.tolist()
    ]
    if unused := [setting.stress.label(each) for each in given.values() if each not in real]:
        message = (
            f"The best plan puts no unit at {', '.join(unused)}. To use every "
            "stress, set min_share."
        )
        cautions = [*cautions, Caution("level_unused", message)]
    times, step = clock_times(kept), request.time_step
    times = [each if each is None or step is None else nearest_times(each, step) for each in times]
    layout = Layout(real, kept.stress, kept.shares, counts[used], times, kept.units, kept.factors)
    before = optimum.unrounded_loss
    return describe(
        setting,
        layout,
        "n_units",
        cautions,
        optimum.factors,
        converged=optimum.converged,
        rounding_cost=None if before is None else math.exp(optimum.loss - before),
    )


def _of_quantile(optimum: Optimum) -> float:
    setting = optimum.problem.setting
    return float(
        optimum.factors.variance(quantile_target(setting), setting._standard.law.has_sigma)
    )


def _affordable(
    request: PlanRequest, cost: Cost, schedule: Schedule | None, run: Metered
) -> tuple[PlanRequest, list[Affordable]]:
    """The request with the units and the duration that its budget buys."""

    def sized(size: Size) -> PlanRequest:
        return replace(request, setting=size.setting, n_units=size.n_units, cost=None)

    def judge(sizes: Sequence[Size]) -> list[tuple[float, float] | None]:
        asked = {}
        for index, each in enumerate(map(sized, sizes)):
            with suppress(InputError):  # the inspections may not fit in so short a test
                check_inspections(each.inspections, each.setting, each.time_step)
                if is_feasible(each):
                    asked[index] = each, make_schedule(each.setting, each.inspections, [])
        found = dict(zip(asked, best_plans(list(asked.values()), run), strict=True))
        scores = {i: (float(each.variance()), _of_quantile(each)) for i, each in found.items()}
        return [scores.get(index) for index in range(len(sizes))]

    n_levels = int(in_use(candidate_levels(request)[0]).sum())
    looks, fewest = n_levels * (schedule.size if schedule else 0), max(n_levels, 3)
    size, curve = best_size(request.setting, cost, looks, fewest, request.time_step, judge)
    return sized(size), curve


def _within_budget(
    request: PlanRequest,
    cost: Cost,
    schedule: Schedule | None,
    cautions: list[Caution],
    run: Metered,
) -> tuple[Plan, Optimum]:
    sized, curve = _affordable(request, cost, schedule, run)
    schedule = make_schedule(sized.setting, sized.inspections, cautions)
    (free,) = best_plans([(replace(sized, min_expected_failures=None), schedule)], run)
    plan, optimum = _finished(sized, schedule, free, cautions, run)
    check_useful(cost, plan.no_estimate_probability)
    looks = sum(len(each.inspection_times or ()) for each in plan.levels)
    return replace(plan, cost=cost.of(plan.n_units, plan.duration, looks), by_budget=curve), optimum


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
            return on_set_points(request, free, run)
        sized = replace(request, n_units=n_units, target_precision_factor=None)
        scenarios = None if ordinary or robust is None else robust.scenarios
        return on_set_points(sized, best_plans([(sized, schedule)], run, scenarios)[0], run)

    def optimum_of(n_units: int, ordinary: bool = robust is None) -> Optimum:
        return search(n_units if request.min_expected_failures else 1, ordinary)

    def plan_of(n_units: int) -> Plan:
        return _rounded(request, optimum_of(n_units), n_units, cautions)

    n_units = request.n_units
    if n_units is None:
        factor, least = request.target_precision_factor or 0, _of_quantile(free)
        n_units = fewest_units(request.setting, factor, least, lambda n: plan_of(n).log_quantile_se)
    plan, optimum = plan_of(n_units), optimum_of(n_units)
    plan.cautions.extend(acceleration_caution(request.setting, plan))
    ordinary = optimum_of(n_units, True)
    cost = math.exp((ordinary.unrounded_loss or ordinary.loss) - free.loss)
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
        plan = replace(plan, robust=robust.report(optimum, ordinary))
    if request.optimize_for == "simulated":
        rounded = partial(_rounded, request, n_units=n_units, cautions=[])
        plan = best_in_simulation(request, schedule, (plan, optimum), rounded, cautions, run)
    return plan, optimum


def optimized(
    budget: Budget, requests: Sequence[PlanRequest], name: str = ""
) -> Prepared[list[tuple[Plan, Optimum]]]:
    """`name`, such as "plans[{}]", tells in errors which request is at fault."""
    cautions: list[list[Caution]] = [[] for _ in requests]
    checked, asked, work, simulating = [], [], 0.0, 0.0
    for index, given in enumerate(requests):
        with within(name.format(index)):
            candidates = candidate_levels(given)
            checked.append(request := set_points.checked(given, cautions[index]))
            notes = [] if request.cost else cautions[index]  # the duration is not yet known
            schedule = make_schedule(request.setting, request.inspections, notes)
            if request.optimize_for == "simulated":
                require_trials(request.n_resamples)
                simulating += budget.estimate(request.n_resamples, least_cost(request))
        searches = len(candidates) * (_SEARCHES_FOR_A_BUDGET if request.cost else 1)
        work += searches * first_work(Problem(request.setting, candidates[0], schedule))
        unconstrained = request.min_expected_failures and replace(
            request, min_expected_failures=None
        )
        asked.append((unconstrained or request, schedule))
    budget.check_work(work, "plans")
    work += simulating

    def perform(run: Run) -> list[tuple[Plan, Optimum]]:
        metered, results = Metered(budget, run, "plans"), []
        n_simulated = sum(each.optimize_for == "simulated" for each in requests)
        for index, free in enumerate(best_plans(asked, metered)):
            request, schedule = checked[index], asked[index][1]
            with within(name.format(index)), budget.shared_by(n_simulated or 1):
                plan, optimum = (
                    _within_budget(request, request.cost, schedule, cautions[index], metered)
                    if request.cost
                    else _finished(request, schedule, free, cautions[index], metered)
                )
            results.append((told(plan, optimum.problem.setting, request), optimum))
        return results

    return Prepared(work, perform)


@analysis
def optimize_plan(budget: Budget, request: PlanRequest) -> Prepared[Plan]:
    """The best plan of the requested type, in real units and whole units.

    Args:
        request: The setting, the size and the type of plan.

    Returns:
        The plan's `levels` in whole units, and the precision that it promises.

    Example:
        >>> from jaxcore import Inspections, PlanRequest, PlanningValues, Setting
        >>> from jaxcore import Stress, optimize_plan
        >>> guesses = PlanningValues("lognormal", sigma=0.7, p_use=0.001, p_high=0.9)
        >>> setting = Setting(
        ...     guesses, Stress("arrhenius", 130, "celsius"), 220, 5000, quantile=0.01
        ... )
        >>> plan = optimize_plan(
        ...     PlanRequest(setting, 50, "optimum", Inspections("equal_probability", 3))
        ... )
        >>> [level.n_units for level in plan.levels]
        [40, 10]
    """
    return optimized(budget, [request]).then(lambda found, _: found[0][0])


@analysis
def optimize_plans(budget: Budget, requests: Sequence[PlanRequest]) -> Prepared[list[Plan]]:
    """The same as `optimize_plan` on each, but searched in one batch.

    Args:
        requests: A request for each plan.

    Returns:
        A plan for each request, in order.

    Example:
        >>> from jaxcore import PlanRequest, PlanningValues, Setting, Stress, optimize_plans
        >>> guesses = PlanningValues("lognormal", sigma=0.7, p_use=0.001, p_high=0.9)
        >>> setting = Setting(
        ...     guesses, Stress("arrhenius", 130, "celsius"), 220, 5000, quantile=0.01
        ... )
        >>> plans = optimize_plans([PlanRequest(setting, n, "optimum") for n in (50, 100)])
        >>> [plan.n_units for plan in plans]
        [50, 100]
    """
    return optimized(budget, requests, "plans[{}]").then(
        lambda found, _: [plan for plan, _ in found]
    )
