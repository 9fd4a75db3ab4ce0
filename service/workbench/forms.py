"""The request that each of the workbench's forms stands for, and the plots that go with it.

A form's values are nested by their fields' names. A list's entries come under "0", "1" and so on.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import api_schemas as api
from api_schemas.base import Count, Flag, Input, Many, Number, Output, Probability
from jaxcore.catalogue import LAWS, PLAN_OPTION_OWNERS
from jaxcore.views import Document
from service.drafts import rates
from service.drafts.samples import sample_in
from service.drafts.set_points import on_set_points
from service.operations.registry import OPERATIONS
from service.operations.samples import failures_among
from service.problems import invalid, shortened
from service.validation import validated
from service.workbench.draft import Draft, in_order, mission_in, under_mission
from service.workbench.fit_forms import (
    Known,
    degradation_draft,
    fit_draft,
    forecast_draft,
    interim_draft,
)


class _AssuranceForm(Output):
    stresses_tested: Many[Number]
    units_at_each: Many[Count]
    inspection_times: Many[Number] | None = None
    no_law: Flag = False


def _assurance(values: Document) -> Draft:
    form = validated(_AssuranceForm, values)
    if len(form.units_at_each) != len(form.stresses_tested):
        cause = f"there are {len(form.stresses_tested)} levels"
        raise invalid("invalid_value", "units_at_each", cause, "Give a number for each")
    request = {
        k: v for k, v in _at_one_stress(values).items() if k not in _AssuranceForm.model_fields
    }
    request["levels"] = [
        {"stress": stress, "n_units": count, "inspection_times": form.inspection_times}
        for stress, count in zip(form.stresses_tested, form.units_at_each, strict=True)
    ]
    return Draft("plans/assurance", request | {"law_named": not form.no_law}, ["assurance"], [])


class _RehearsalForm(Output):
    stress: dict[str, Any] = {}
    stresses_tested: Many[Number] = []
    n_units: Count
    times: Many[Number]
    slope: Number | None = None


def _degradation_plan(values: Document) -> Draft:
    form = validated(_RehearsalForm, values)
    request = {k: v for k, v in values.items() if k not in _RehearsalForm.model_fields}
    tested = [[each] for each in form.stresses_tested]
    if tested or "use" in form.stress or form.slope is not None:
        request |= {"stresses": [form.stress], "slopes": [] if form.slope is None else [form.slope]}
    request["levels"] = [
        {"stress": e, "n_units": form.n_units, "times": form.times} for e in tested or [[]]
    ]
    return Draft("plans/degradation", request, ["degradation-plan"], [])


def _test(table: Document, values: Document) -> Draft:
    request = {"sample": sample_in(table), "time_unit": table["time_unit"]} | values
    if request.get("distribution") != "all":
        return Draft("tests", request, ["probability", "null"], [])
    del request["distribution"]
    return Draft("rankings", request | {"distributions": list(LAWS)}, ["probability"], [])


class _PowerForm(Output):
    kind: str
    sizes: Many[Count] = []
    share: Probability | None = None
    changes: Many[Number] = []
    alternatives: str = ""


def _design(form: _PowerForm, n_units: int) -> Document:
    if form.kind in ("type1", "type2") and form.share is None:
        raise invalid("missing_field", "share", "this kind of test needs it", "Give it")
    own: Document = {
        "type2": {"n_failures": failures_among(n_units, form.share or 0)},
        "type1": {"end_probability": form.share},
        "step_stress": {"change_probabilities": form.changes},
    }
    return {"kind": form.kind, "n_units": n_units, **own.get(form.kind, {})}


def _alternative(line: str) -> Document:
    name, *numbers = [each for each in re.split(r",\s+|[\s()]+", line) if each] or [""]
    with suppress(ValueError):
        if all(re.fullmatch(r"[-+.\d]+(e[-+]?\d{1,2})?", each[:99], re.I) for each in numbers):
            return {"name": name.lower(), "parameters": [float(each[:99]) for each in numbers]}
    cause = f'"{shortened(line)}" is not a name and its numbers'
    raise invalid("invalid_value", "alternatives", cause, "Write it as weibull 1.5")


def _power(values: Document) -> Draft:
    form = validated(_PowerForm, values)
    request = {name: value for name, value in values.items() if name not in _PowerForm.model_fields}
    request["designs"] = [_design(form, each) for each in form.sizes]
    lines = filter(None, map(str.strip, form.alternatives.splitlines()))
    return Draft("power", request | {"alternatives": list(map(_alternative, lines))}, ["power"], [])


def _rounded(operation: str, request: Document, has_free_times: bool) -> Document:
    validated(OPERATIONS[operation].request_type, request)
    return on_set_points(request, has_free_times)


def _with_budget(request: Document, plot: str, budget_plot: str) -> list[str]:
    return [plot, budget_plot] if request.get("cost") else [plot]


class _PlanTypes(Output):
    plan_type: Many[str] = []
    inspections: dict[str, Any] = {}


class _OneStress(Output):
    stress: dict[str, Any] = {}


def _at_one_stress(values: Document) -> Document:
    validated(_OneStress, values)
    return under_mission(values, "stress")


def _constant_stress(values: Document) -> Draft:
    form, values = validated(_PlanTypes, values), _at_one_stress(values)
    if not form.plan_type:
        raise invalid("missing_field", "plan_type", "no plan is chosen", "Tick at least one")
    plans = [
        _rounded(
            "plans/optimize",
            {k: v for k, v in values.items() if PLAN_OPTION_OWNERS.get(k, kind) == kind}
            | {"plan_type": kind},
            "count" in form.inspections,
        )
        for kind in form.plan_type
    ]
    plots = _with_budget(values, "plan", "budget")
    if len(plans) == 1:
        return Draft("plans/optimize", plans[0], plots, [])
    return Draft("plans/compare", {"plans": plans}, plots, [])


def _step_stress(values: Document) -> Draft:
    request = _rounded("plans/step-stress", _at_one_stress(values), "change_time" not in values)
    plots = _with_budget(request, "step-stress", "step-stress-budget")
    return Draft("plans/step-stress", request, plots, [])


class _TwoStressForm(Output):
    model: dict[str, Any] = {}
    stresses: dict[str, dict[str, Any]] = {}


def _two_stress(values: Document) -> Draft:
    form = validated(_TwoStressForm, values)
    slopes = in_order(validated(Known, form.model).slopes, 2)
    stresses = [each or {} for each in in_order(form.stresses, 2)]
    listed = {"stresses": stresses, "model": form.model | {"slopes": slopes}}
    request = _rounded("plans/two-stress", under_mission(values | listed, "stresses"), False)
    plots = _with_budget(request, "two-stress", "two-stress-budget")
    return Draft("plans/two-stress", request, plots, [])


def _as_typed(name: str, values: Document) -> Draft:
    return Draft(f"plans/{name}", values, [name], [])


class _RateForm(Output):
    stresses: dict[str, dict[str, Any]] = {}


def _with_stresses(values: Document) -> Document:
    given = validated(_RateForm, values).stresses
    return values | {"stresses": [each or {} for each in in_order(given, len(given))]}


def _failure_rate(table: Document | None, values: Document) -> Draft:
    if table and table.get("lots") is None:
        raise invalid("invalid_value", "lots", "they were not read as lots", "Reload the page")
    request = under_mission(_with_stresses(values), "stresses")
    request |= {"lots": rates.lots_in_hours(table)} if table else {}
    return Draft(
        "failure-rates", request, ["failure-rate"] * bool(table or request["stresses"]), []
    )


def _acceleration(values: Document) -> Draft:
    request = rates.acceleration_request(_with_stresses(values), mission_in(values))
    return Draft("acceleration", request, ["acceleration"], [])


_OF_A_FILE: dict[str, Callable[[Document, Document], Draft]] = {
    "test": _test,
    "fit": partial(fit_draft, "fits"),
    "report": partial(fit_draft, "reports"),
    "interim": interim_draft,
    "forecast": forecast_draft,
    "failure-rate": _failure_rate,
    "degradation": degradation_draft,
}
_OTHERS: dict[str, Callable[[Document], Draft]] = {
    "power": _power,
    "acceleration": _acceleration,
    "assurance": _assurance,
    "degradation-plan": _degradation_plan,
    "rate-target": partial(_failure_rate, None),
    "constant-stress": _constant_stress,
    "step-stress": _step_stress,
    "two-stress": _two_stress,
    "demonstration": partial(_as_typed, "demonstration"),
    "progressive": partial(_as_typed, "progressive"),
}


class FilledForm(Input):
    form: str
    values: dict[str, Any]
    table: api.TableResult | None = None


def drafted(filled: FilledForm) -> Draft:
    if filled.form in _OTHERS:
        return _OTHERS[filled.form](filled.values)
    if filled.form in _OF_A_FILE and filled.table:
        return _OF_A_FILE[filled.form](filled.table.model_dump(mode="json"), filled.values)
    cause = "there is no such form, or it needs a table"
    raise invalid("invalid_value", "form", cause, "Reload the page")
