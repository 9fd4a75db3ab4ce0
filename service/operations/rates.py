"""Failure rates, and the test that equals a mission."""

from functools import partial
from typing import Any

import api_schemas as api
import jaxcore as core
from jaxcore.runtime import Budget, Prepared
from service.operations.results import answered


def _arguments(request: api.FailureRateRequest | api.AccelerationRequest) -> dict[str, Any]:
    """The core's have the names of the request's fields."""
    return request.model_dump(exclude_none=True)


def failure_rate(
    request: api.FailureRateRequest, budget: Budget
) -> Prepared[api.FailureRateResult]:
    prepared = core.failure_rate.prepare(budget, **_arguments(request))
    return prepared.then(partial(answered, api.FailureRateResult))


def acceleration(
    request: api.AccelerationRequest, budget: Budget
) -> Prepared[api.AccelerationResult]:
    prepared = core.acceleration.prepare(budget, **_arguments(request))
    return prepared.then(partial(answered, api.AccelerationResult))
