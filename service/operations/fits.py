"""Fits of life data, and what they show."""

from __future__ import annotations  # so that a test need not load the fits

import math
from collections.abc import Sequence
from typing import Any

import api_schemas as api
import jaxcore as core
from jaxcore import answers
from jaxcore.runtime import Budget, Prepared, Run
from jaxcore.words import counted
from service.operations.results import answered
from service.operations.samples import as_dictionaries, statistics_of


def observations_of(rows: Sequence[api.Observation], n_stresses: int) -> core.Observations:
    for index, row in enumerate(rows):
        field = f"observations[{index}].stress"
        if row.profile is not None and row.stress:
            cause = "the row follows a profile, which gives its stress"
            raise core.InputError("conflicting_fields", field, cause, "Give only one of them")
        if row.profile is None and len(row.stress) != n_stresses:
            cause = (
                f"the row has {counted(len(row.stress), 'value')}, but stresses has {n_stresses}"
            )
            remedy = "Give each row one value for each entry of stresses, in the same order"
            remedy += ", or its profile" * any(each.profile is not None for each in rows)
            raise core.InputError("stress_mismatch", field, cause, remedy)
    return core.Observations.of(
        [row.lower for row in rows],
        [math.inf if row.upper is None else row.upper for row in rows],
        [row.count for row in rows],
        [row.stress or [0.0] * n_stresses for row in rows],
        entry=[row.entry or 0.0 for row in rows],
        mode=[row.mode for row in rows],
        group=[row.group for row in rows],
        profile=[row.profile for row in rows],
        unit=[row.unit for row in rows],
        note=[row.note for row in rows],
    )


def _rules(given: Sequence[api.LevelRule]) -> list[core.LevelRule]:
    return [core.LevelRule(**dict(rule)) for rule in given]


def _check(given: api.ModelCheck) -> core.ModelCheck:
    statistics, rules = statistics_of(given.statistics), _rules(given.levels)
    return core.ModelCheck(statistics, rules, given.alpha, given.n_resamples, given.seed)


def arguments_of(request: api.FitRequest) -> dict[str, Any]:
    """For `fit_life`, whose arguments have the names of the request's fields."""
    return {name: getattr(request, name) for name in api.FitRequest.model_fields} | {
        "stresses": as_dictionaries(request.stresses),
        "mission": as_dictionaries(request.mission),
        "observations": observations_of(request.observations, len(request.stresses)),
        "model_check": request.model_check and _check(request.model_check),
        "levels": _rules(request.levels),
        "fixed": request.fixed and dict(request.fixed),
        "prior": request.prior and dict(request.prior),
        "profiles": list(map(dict, request.profiles)),
    }


def all_arguments_of(request: api.FitRequest) -> dict[str, Any]:
    """For a request that has more fields than a fit's."""
    return arguments_of(request) | request.model_dump(exclude=set(api.FitRequest.model_fields))


def fit(request: api.FitRequest, budget: Budget) -> Prepared[api.FitResult]:
    def answer(found: answers.LifeFit, run: Run) -> api.FitResult:
        return answered(api.FitResult, found, run)

    return core.fit_life.prepare(budget, **arguments_of(request)).then(answer)


def report(request: api.ReportRequest, budget: Budget) -> Prepared[api.ReportResult]:
    def answer(found: answers.Assessment, run: Run) -> api.ReportResult:
        return answered(api.ReportResult, found, run, fit=answered(api.FitResult, found.fit, run))

    return core.assess_life.prepare(budget, **all_arguments_of(request)).then(answer)
