"""Two-stress, step-stress, progressive and demonstration plans."""

from functools import partial
from typing import Any

from pydantic import BaseModel

import api_schemas as api
import jaxcore as core
from api_schemas.plans import Aim, Setting
from jaxcore.runtime import Budget, Prepared
from service.operations.plans import setting_of
from service.operations.results import answered
from service.operations.samples import alternative_of, statistic_of, stress_of


def _options(request: BaseModel, *taken: str) -> dict[str, Any]:
    """The core's arguments have the names of the request's fields."""
    options = {name: value for name, value in request if name not in taken}
    for name, kind in (("cost", core.Cost), ("inspections", core.Inspections)):
        if options.get(name):
            options[name] = kind(**dict(options[name]))
    return options


def two_stress(request: api.TwoStressRequest, budget: Budget) -> Prepared[api.TwoStressResult]:
    ranges = [
        core.StressRange(stress_of(each, f"stresses[{index}]"), each.high, each.low)
        for index, each in enumerate(request.stresses)
    ]
    aim = request.model_dump(include={*Aim.model_fields, "interaction"})
    setting = core.TwoStressSetting(core.TwoStressValues(**dict(request.model)), ranges, **aim)
    options = _options(request, *aim, "model", "stresses", "plan_type")
    if request.levels:
        options["levels"] = [
            core.TwoStressLevel(each.stress, each.n_units, each.inspection_times)
            for each in request.levels
        ]
    prepared = core.plan_two_stress.prepare(budget, setting, **options)
    return prepared.then(partial(answered, api.TwoStressResult))


def step_stress(request: api.StepStressRequest, budget: Budget) -> Prepared[api.StepStressResult]:
    options = _options(request, *Setting.model_fields)
    prepared = core.plan_step_stress.prepare(budget, setting_of(request), **options)
    return prepared.then(partial(answered, api.StepStressResult))


def progressive(request: api.ProgressiveRequest, budget: Budget) -> Prepared[api.ProgressiveResult]:
    options: dict[str, Any] = _options(request) | {
        "alternative": request.alternative and alternative_of(request.alternative, "alternative"),
        "statistic": request.statistic and statistic_of(request.statistic),
    }
    prepared = core.plan_progressive.prepare(budget, **options)
    return prepared.then(partial(answered, api.ProgressiveResult))


def demonstration(
    request: api.DemonstrationRequest, budget: Budget
) -> Prepared[api.DemonstrationResult]:
    prepared = core.plan_demonstration.prepare(budget, **_options(request))
    return prepared.then(partial(answered, api.DemonstrationResult))
