"""Life from readings that drift, and the rehearsal of such a test."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import api_schemas as api
import jaxcore as core
from jaxcore.runtime import Budget, Prepared
from jaxcore.words import counted
from service.operations.results import answered


def readings_of(rows: Sequence[api.Reading], n_stresses: int) -> core.Readings:
    for index, row in enumerate(rows):
        if len(row.stress) != n_stresses:
            cause = f"it has {counted(len(row.stress), 'value')}, but stresses has {n_stresses}"
            remedy = "Give each reading one value for each entry of stresses, in the same order"
            raise core.InputError("stress_mismatch", f"readings[{index}].stress", cause, remedy)
    return core.Readings.of(
        *([getattr(row, name) for row in rows] for name in api.Reading.model_fields)
    )


def arguments_of(request: api.DegradationRequest) -> dict[str, Any]:
    """The core's have the names of the request's fields."""
    readings = readings_of(request.readings, len(request.stresses))
    return request.model_dump(exclude_none=True, exclude={"readings"}) | {"readings": readings}


def fit(request: api.DegradationRequest, budget: Budget) -> Prepared[api.DegradationResult]:
    prepared = core.fit_degradation.prepare(budget, **arguments_of(request))
    return prepared.then(partial(answered, api.DegradationResult))


def rehearse(
    request: api.DegradationPlanRequest, budget: Budget
) -> Prepared[api.DegradationPlanResult]:
    prepared = core.rehearse_degradation.prepare(budget, **request.model_dump(exclude_none=True))
    return prepared.then(partial(answered, api.DegradationPlanResult))
