"""Plans: optimised, evaluated, compared, put under other values, and rehearsed."""

import math
from functools import partial
from itertools import product
from typing import Any

import api_schemas as api
import jaxcore as core
from api_schemas.plans import Setting
from jaxcore.answers import ComparedPlan, Plan, Rehearsal, Sensitivity, implied_values
from jaxcore.catalogue import VALUE_NAMES
from jaxcore.errors import within
from jaxcore.runtime import Budget, Prepared, Run
from service.operations.results import common, public_fields
from service.words import counted, listed, number, percent


def stress_of(given: api.Stress, field: str) -> core.Stress:
    with within(field):
        return core.Stress(given.relationship, given.use, given.unit)


def setting_of(given: Setting) -> core.Setting:
    return core.Setting(
        core.PlanningValues(**dict(given.model)),
        stress_of(given.stress, "stress"),
        given.stress.high,
        given.duration,
        given.quantile,
        given.confidence,
    )


def request_of(given: api.OptimizeRequest) -> core.PlanRequest:
    options = {name: value for name, value in given if name not in Setting.model_fields}
    if given.inspections:
        options["inspections"] = core.Inspections(**dict(given.inspections))
    if robust := given.robust:
        ranges = robust.model_dump(include=set(VALUE_NAMES), exclude_none=True)
        options["robust"] = core.Robustness(ranges, robust.criterion, robust.points)
    return core.PlanRequest(setting_of(given), **options)


def _levels_of(given: api.EvaluateRequest) -> list[core.Level]:
    return [core.Level(each.stress, each.n_units, each.inspection_times) for each in given.levels]


def _summary(setting: core.Setting, plan: Plan) -> str:
    placed = [f"{each.n_units:,} at {setting.stress.label(each.stress)}" for each in plan.levels]
    text = f"Test {counted(plan.n_units, 'unit')}: {listed(placed)}."
    if plan.precision_factor is None:
        return f"{text} That is too little to estimate life at use stress."
    return (
        f"{text} If the planning values hold, the {percent(setting.confidence)} interval for the "
        f"{percent(setting.quantile)} life at use should reach a factor of about "
        f"{number(plan.precision_factor, 3)} to each side."
    )


def _plan_fields(setting: core.Setting, plan: Plan, run: Run) -> dict[str, Any]:
    return {
        **common(_summary(setting, plan), plan.cautions, run),
        **public_fields(plan),
        "information": plan.information.tolist(),
        "implied_model": implied_values(setting),
    }


def _plan_answer(setting: core.Setting, prepared: Prepared[Plan]) -> Prepared[api.PlanResult]:
    return prepared.then(lambda plan, run: api.PlanResult(**_plan_fields(setting, plan, run)))


def optimize(request: api.OptimizeRequest, budget: Budget) -> Prepared[api.PlanResult]:
    asked = request_of(request)
    return _plan_answer(asked.setting, core.optimize_plan.prepare(budget, asked))


def evaluate(request: api.EvaluateRequest, budget: Budget) -> Prepared[api.PlanResult]:
    setting = setting_of(request)
    return _plan_answer(setting, core.evaluate_plan.prepare(budget, setting, _levels_of(request)))


def compare(request: api.CompareRequest, budget: Budget) -> Prepared[api.CompareResult]:
    asked = []
    for index, each in enumerate(request.plans):
        with within(f"plans[{index}]"):
            asked.append(request_of(each))
    return core.compare_plans.prepare(budget, asked).then(partial(_comparison, asked))


def _comparison(
    asked: list[core.PlanRequest], compared: list[ComparedPlan], run: Run
) -> api.CompareResult:
    plans = [
        api.ComparedPlan(
            **_plan_fields(each.setting, found.plan, run),
            **public_fields(found, "plan"),
            plan_type=each.plan_type,
        )
        for each, found in zip(asked, compared, strict=True)
    ]
    ratios = [plan.relative_to_best for plan in plans]
    best = ratios.index(min(ratios))
    summary = (
        f"The {plans[best].plan_type} plan (plans[{best}]) has the least variance for each unit."
    )
    if len(plans) > 1:
        summary += f" The others have up to {number(max(ratios), 3)} times as much."
    cautions = []
    if len({(each.setting.model, each.setting.quantile) for each in asked}) > 1:
        message = (
            "These plans differ in their planning values or their quantile, so relative_to_best "
            "does not compare the designs alone."
        )
        cautions.append(core.Caution("different_settings", message))
    return api.CompareResult(**common(summary, cautions, run), best_index=best, plans=plans)


def _true_values(request: api.SensitivityRequest) -> list[dict[str, float]]:
    axes = request.grid.model_dump(exclude_none=True) if request.grid else {}
    if bool(axes) == bool(request.true_values):
        raise core.InputError(
            "conflicting_fields" if axes else "missing_field",
            "grid",
            "the other true values come from grid or from true_values",
            'Give exactly one of them, such as "grid": {"p_use": [0.0005, 0.002]}',
        )
    if request.true_values:
        return [each.model_dump(exclude_none=True) for each in request.true_values]
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def sensitivity(request: api.SensitivityRequest, budget: Budget) -> Prepared[api.SensitivityResult]:
    with within("plan"):
        asked = request_of(request.plan)
    try:
        prepared = core.plan_sensitivity.prepare(budget, asked, _true_values(request))
    except core.InputError as error:
        if request.grid and error.field.startswith("true_values["):
            error.field = "grid" + error.field.partition("]")[2]
        raise
    return prepared.then(partial(_sensitivity, asked.setting))


def _sensitivity(setting: core.Setting, found: Sensitivity, run: Run) -> api.SensitivityResult:
    worst = max(found.results, key=lambda row: row.ratio)
    values = listed([f"{name} {value:g}" for name, value in worst.values.items()])
    summary = (
        f"Over {counted(len(found.results), 'set')} of true values, the plan's variance is at most "
        f"{number(worst.ratio, 3)} times that of a plan built for them "
        f"(at {values or 'the planning values'})."
    )
    return api.SensitivityResult(
        **common(summary, found.cautions, run),
        plan=api.PlanResult(**_plan_fields(setting, found.plan, run)),
        results=found.results,
    )


def simulate(request: api.SimulateRequest, budget: Budget) -> Prepared[api.SimulateResult]:
    setting = setting_of(request)
    prepared = core.simulate_plan.prepare(
        budget, setting, _levels_of(request), n_resamples=request.n_resamples, seed=request.seed
    )

    def answer(found: Rehearsal, run: Run) -> api.SimulateResult:
        share = math.floor(1000 * found.estimable_share + 1e-9) / 1000  # never rounded up to 100%
        coverage = found.coverages["log_quantile"]
        summary = (
            f"{percent(share)} of the simulated tests gave an estimate. In those, the log "
            f"quantile had a standard deviation of {number(found.log_quantile_sd, 3)}, against "
            f"{number(found.plan.log_quantile_se, 3)} by the large-sample formula, and its "
            f"{percent(setting.confidence)} interval covered the truth {coverage:.1%} of the time."
        )
        return api.SimulateResult(
            **common(summary, found.cautions, run, found.simulated),
            **public_fields(found, "plan"),
            coverage=coverage,
            coverage_se=found.coverages_se["log_quantile"],
            plan=api.PlanResult(**_plan_fields(setting, found.plan, run)),
        )

    return prepared.then(answer)
