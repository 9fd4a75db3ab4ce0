"""P-values, critical values and power for a design."""

from functools import partial

import api_schemas as api
import jaxcore as core
from api_schemas.goodness import NullOptions
from jaxcore.catalogue import LAWS
from jaxcore.runtime import Budget, Prepared
from jaxcore.words import listed
from service.operations.results import answered
from service.operations.samples import (
    alternative_of,
    design_by_size,
    design_of,
    statistic_of,
    statistics_of,
)

_SPREAD_RANGES = {"shape": (0.1, 100), "sigma": (0.01, 10)}


def _null_sigma(request: NullOptions) -> float | None:
    law = LAWS[request.distribution]
    if law.family.only_member is None:  # the library refuses it, and says why
        return None
    for name, (lowest, highest) in _SPREAD_RANGES.items():
        if (value := getattr(request, name)) is None:
            continue
        if name not in law.spreads:
            owners = [
                each for each in LAWS.values() if name in each.spreads and each.family.only_member
            ]
            cause = f"it belongs to {listed([each.title for each in owners])} life"
            remedy = f"Leave it out, or set distribution to {owners[0].name}"
            raise core.InputError("conflicting_fields", name, cause, remedy)
        if law.time_transform.logged and not lowest <= value <= highest:
            remedy = f"Give a value from {lowest} to {highest}"
            raise core.InputError("invalid_value", name, f"{value:g} is out of range", remedy)
    if request.shape is not None and request.sigma is not None:
        raise core.InputError(
            "conflicting_fields", "sigma", "shape is 1 / sigma", "Give only one of them"
        )
    return 1 / request.shape if request.shape else request.sigma


def p_value(request: api.PValueRequest, budget: Budget) -> Prepared[api.PValueResult]:
    prepared = core.p_value.prepare(
        budget,
        design_of(request.design),
        statistic_of(request.statistic),
        request.value,
        request.distribution,
        n_resamples=request.n_resamples,
        seed=request.seed,
        known_rate=request.known_rate,
        sigma=_null_sigma(request),
    )

    return prepared.then(partial(answered, api.PValueResult))


def critical_values(
    request: api.CriticalValuesRequest, budget: Budget
) -> Prepared[api.CriticalValuesResult]:
    prepared = core.critical_values.prepare(
        budget,
        design_of(request.design),
        statistics_of(request.statistics),
        request.alphas,
        request.distribution,
        n_resamples=request.n_resamples,
        seed=request.seed,
        known_rate=request.known_rate,
        sigma=_null_sigma(request),
    )

    return prepared.then(partial(answered, api.CriticalValuesResult))


def power(request: api.PowerRequest, budget: Budget) -> Prepared[api.PowerResult]:
    prepared = core.power.prepare(
        budget,
        [design_of(each, f"designs[{i}]") for i, each in enumerate(request.designs)],
        [alternative_of(each, f"alternatives[{i}]") for i, each in enumerate(request.alternatives)],
        statistics_of(request.statistics),
        request.distribution,
        alpha=request.alpha,
        n_resamples=request.n_resamples,
        seed=request.seed,
        known_rate=request.known_rate,
        sigma=_null_sigma(request),
    )

    return prepared.then(partial(answered, api.PowerResult))


def sample_size(request: api.SampleSizeRequest, budget: Budget) -> Prepared[api.SampleSizeResult]:
    alternative = alternative_of(request.alternative, "alternative")
    budget.check_rows(request.max_units, "max_units")
    prepared = core.sample_size.prepare(
        budget,
        design_by_size(request.design),
        alternative,
        statistic_of(request.statistic),
        request.power,
        request.distribution,
        alpha=request.alpha,
        max_units=request.max_units,
        n_resamples=request.n_resamples,
        seed=request.seed,
        sigma=_null_sigma(request),
    )

    return prepared.then(partial(answered, api.SampleSizeResult, max_units=request.max_units))
