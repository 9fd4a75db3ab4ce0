"""Forecasts, and the chance that a test will pass."""

from functools import partial
from typing import Any

import api_schemas as api
import jaxcore as core
from jaxcore.runtime import Budget, Prepared, Run
from service.operations.fits import all_arguments_of
from service.operations.plans import levels_of, setting_of
from service.operations.results import answered


def forecast(request: api.ForecastRequest, budget: Budget) -> Prepared[api.ForecastResult]:
    def answer(found: Any, run: Run) -> api.ForecastResult:
        return answered(api.ForecastResult, found, run, fit=answered(api.FitResult, found.fit, run))

    return core.forecast_failures.prepare(budget, **all_arguments_of(request)).then(answer)


def interim(request: api.InterimRequest, budget: Budget) -> Prepared[api.InterimResult]:
    prepared = core.interim_outlook.prepare(budget, **all_arguments_of(request))
    return prepared.then(partial(answered, api.InterimResult))


def assurance(request: api.AssuranceRequest, budget: Budget) -> Prepared[api.AssuranceResult]:
    own = request.model_dump(exclude=set(api.EvaluateRequest.model_fields))
    prepared = core.plan_assurance.prepare(budget, setting_of(request), levels_of(request), **own)
    return prepared.then(partial(answered, api.AssuranceResult))
