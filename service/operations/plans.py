"""Plans at one constant stress: optimised, evaluated, compared, varied and rehearsed."""

from __future__ import annotations  # so that other commands need not load the planners

from functools import partial
from itertools import product

import api_schemas as api
import jaxcore as core
from api_schemas.plans import Aim, Setting
from jaxcore import answers, catalogue
from jaxcore.errors import within
from jaxcore.runtime import Budget, Prepared, Run
from service.operations.results import R, answered, common
from service.operations.samples import stress_of


def setting_of(given: Setting) -> core.Setting:
    model, stress = core.PlanningValues(**dict(given.model)), stress_of(given.stress, "stress")
    aim = given.model_dump(include=set(Aim.model_fields))
    return core.Setting(model, stress, given.stress.high, **aim)


def request_of(given: api.OptimizeRequest) -> core.PlanRequest:
    options = {name: value for name, value in given if name not in Setting.model_fields}
    if given.inspections:
        options["inspections"] = core.Inspections(**dict(given.inspections))
    if given.cost:
        options["cost"] = core.Cost(**dict(given.cost))
    if robust := given.robust:
        ranges = robust.model_dump(include=set(catalogue.VALUE_NAMES), exclude_none=True)
        options["robust"] = core.Robustness(ranges, robust.criterion, robust.points)
    return core.PlanRequest(setting_of(given), **options)


def levels_of(given: api.EvaluateRequest) -> list[core.Level]:
    return [core.Level(each.stress, each.n_units, each.inspection_times) for each in given.levels]


def optimize(request: api.OptimizeRequest, budget: Budget) -> Prepared[api.PlanResult]:
    prepared = core.optimize_plan.prepare(budget, request_of(request))
    return prepared.then(partial(answered, api.PlanResult))


def evaluate(request: api.EvaluateRequest, budget: Budget) -> Prepared[api.PlanResult]:
    prepared = core.evaluate_plan.prepare(budget, setting_of(request), levels_of(request))
    return prepared.then(partial(answered, api.PlanResult))


def compare(request: api.CompareRequest, budget: Budget) -> Prepared[api.CompareResult]:
    asked = []
    for index, each in enumerate(request.plans):
        with within(f"plans[{index}]"):
            asked.append(request_of(each))
    return core.compare_plans.prepare(budget, asked).then(partial(_comparison, asked))


def _comparison(
    asked: list[core.PlanRequest], compared: list[answers.ComparedPlan], run: Run
) -> api.CompareResult:
    plans = [
        answered(api.ComparedPlan, found.plan, run, **vars(found), plan_type=each.plan_type)
        for each, found in zip(asked, compared, strict=True)
    ]
    ratios, cautions = [plan.relative_to_best for plan in plans], []
    best = ratios.index(min(ratios))
    summary = answers.comparison_sentence({"plans": list(map(vars, plans)), "best_index": best}, {})
    settings = (each.setting for each in asked)
    if len({(each.model, each.quantile, each.criterion, each.time) for each in settings}) > 1:
        message = (
            "These plans differ in their planning values or in what they estimate, so their "
            "variances do not compare the designs alone."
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
    return prepared.then(partial(_with_plan, api.SensitivityResult))


def _with_plan(kind: type[R], found: answers.Sensitivity | answers.Rehearsal, run: Run) -> R:
    return answered(kind, found, run, plan=answered(api.PlanResult, found.plan, run))


def simulate(request: api.SimulateRequest, budget: Budget) -> Prepared[api.SimulateResult]:
    setting, levels = setting_of(request), levels_of(request)
    prepared = core.simulate_plan.prepare(
        budget, setting, levels, n_resamples=request.n_resamples, seed=request.seed
    )
    return prepared.then(partial(_with_plan, api.SimulateResult))
