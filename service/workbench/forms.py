"""The request that each of the workbench's forms stands for, and the plots that go with it.

A form's values are nested by their fields' names. A list's entries come under "0", "1" and so on.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import api_schemas as api
from api_schemas.base import Count, Flag, Input, Many, Number, Output, Probability
from jaxcore.catalogue import LAWS, PLAN_OPTION_OWNERS
from jaxcore.views import Document
from service.drafts import fits, rates
from service.drafts.degradation import degradation_request
from service.drafts.samples import sample_in
from service.drafts.set_points import on_set_points
from service.drafts.stresses import with_mission
from service.operations.registry import OPERATIONS
from service.operations.samples import failures_among
from service.problems import invalid, shortened
from service.validation import validated

_EXTENSIONS = ("limited_failure", "mixture", "shape_varies", "fatigue_limit")


class Draft(NamedTuple):
    operation: str
    request: Document
    plots: list[str]
    notes: list[str]
    more_plots: Sequence[str] = ()  # drawn only if they are asked for


class _Known(Output):
    shape: Number | None = None
    sigma: Number | None = None
    slopes: dict[str, Number] = {}
    slope_ranges: dict[str, Many[Number]] = {}


class _Profile(Input):
    times: Many[Number] = []
    stress: Many[Number] = []
    between: str = "step"


class _FitForm(Output):
    stresses: dict[str, dict[str, Any]] = {}
    profiles: dict[str, _Profile] = {}
    fixed: _Known = _Known()
    checked: Flag = False
    mission: api.TableResult | None = None
    stopped_at: Number | None = None


def _in_order(entries: dict[str, Any], count: int) -> list[Any]:
    return [entries.get(str(index)) for index in range(count)]


class _WithMission(Output):
    mission: api.TableResult | None = None


def _mission_in(values: Document) -> Document | None:
    """The page sends what was read of the mission's table."""
    table = validated(_WithMission, values).mission
    if table and table.mission is None:
        raise invalid("invalid_value", "mission", "it was not read as one", "Reload the page")
    return table.model_dump(mode="json") if table else None


def _under_mission(values: Document, field: str) -> Document:
    mission = _mission_in(values)
    return with_mission(values, mission, field) if mission else values


def _stresses(table: Document, form: _FitForm, has_profiles: bool) -> list[Document]:
    """A relationship is always chosen, so only a number shows that a stress is wanted."""
    columns, planned = table["stresses"], (table.get("plan") or {}).get("stresses", [])
    is_typed = bool(form.fixed.slopes) or any("use" in each for each in form.stresses.values())
    is_typed = is_typed or form.mission is not None
    if is_typed and not (columns or has_profiles):
        cause = "the data have no stress"
        remedy = "Give the times and stresses here, or clear the stress's fields"
        raise invalid("missing_field", "profiles[0].times", cause, remedy)
    if not (is_typed or has_profiles or (columns and fits.needs_stresses(table))):
        return []
    names = [each["name"] for each in planned]
    names = names or [None if each["unit"] else each["column"][:80] for each in columns] or [None]
    given = _in_order(form.stresses, len(names))
    return [(each or {}) | {"name": name} for each, name in zip(given, names, strict=True)]


def _chosen(table: Document, values: Document) -> Document:
    form = validated(_FitForm, values)
    chosen = {name: value for name, value in values.items() if name not in _FitForm.model_fields}
    is_typed = any(each.times or each.stress for each in form.profiles.values())
    if has_profiles := bool(is_typed or table["profiles"]):
        chosen["profiles"] = [
            each.model_dump() | {"stress": [[value] for value in each.stress]}
            for each in form.profiles.values()
        ]
    chosen["stresses"] = stresses = _stresses(table, form, has_profiles)
    if fixed := form.fixed.model_dump(exclude_defaults=True):
        lists = {"slopes", "slope_ranges"} & fixed.keys()
        chosen["fixed"] = fixed | {name: _in_order(fixed[name], len(stresses)) for name in lists}
    if form.mission:
        chosen["mission"] = _mission_in(values)
    if form.stopped_at is not None:
        chosen["stopped_at"] = form.stopped_at
    return chosen | ({"model_check": {}} if form.checked else {})


def _fit(operation: str, table: Document, values: Document) -> Draft:
    chosen = _chosen(table, values)
    if plan := table.get("plan"):  # the form began with its values, and some may have been cleared
        table = table | {"plan": {"stresses": plan["stresses"]}}
    request = (fits.fit_request if operation == "fits" else fits.report_request)(table, chosen)
    fixed, law = request.get("fixed") or {}, request.get("distribution") or "weibull"
    is_free = table["n_failures"] and fixed.get("shape") is None and fixed.get("sigma") is None
    is_line = law in LAWS and LAWS[law].has_free_line
    is_plain = not any(map(request.get, ("threshold", "profiles", "mission", *_EXTENSIONS)))
    applies = {
        "levels": True,
        "life-stress": request["stresses"] and request.get("quantiles"),
        "stress-profile": request.get("profiles"),
        "mission": request.get("mission"),
        "threshold": request.get("threshold"),
        "reliability": True,
        "subpopulations": request.get("mixture") or request.get("limited_failure"),
    }
    more = {
        "laws": is_free,
        "contours": is_free and is_line and is_plain,
        "s-n": request["stresses"] and request.get("quantiles"),
        "hazard": True,
        "density": table["n_failures"],
    }
    note = fits.unused_stress_note(table, request)
    plots, others = ([name for name, is_apt in each.items() if is_apt] for each in (applies, more))
    return Draft(operation, request, plots, [note] if note else [], others)


def _degradation(table: Document, values: Document) -> Draft:
    request = degradation_request(table, _chosen(table, values))
    note, plots = fits.unused_stress_note(table, request), ["degradation", "degradation-life"]
    return Draft("degradation", request, plots, [note] if note else [], ["degradation-residuals"])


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
    return _under_mission(values, "stress")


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
    slopes = _in_order(validated(_Known, form.model).slopes, 2)
    stresses = [each or {} for each in _in_order(form.stresses, 2)]
    listed = {"stresses": stresses, "model": form.model | {"slopes": slopes}}
    request = _rounded("plans/two-stress", _under_mission(values | listed, "stresses"), False)
    plots = _with_budget(request, "two-stress", "two-stress-budget")
    return Draft("plans/two-stress", request, plots, [])


def _as_typed(name: str, values: Document) -> Draft:
    return Draft(f"plans/{name}", values, [name], [])


class _RateForm(Output):
    stresses: dict[str, dict[str, Any]] = {}


def _with_stresses(values: Document) -> Document:
    given = validated(_RateForm, values).stresses
    return values | {"stresses": [each or {} for each in _in_order(given, len(given))]}


def _failure_rate(table: Document | None, values: Document) -> Draft:
    if table and table.get("lots") is None:
        raise invalid("invalid_value", "lots", "they were not read as lots", "Reload the page")
    request = _under_mission(_with_stresses(values), "stresses")
    request |= {"lots": rates.lots_in_hours(table)} if table else {}
    return Draft(
        "failure-rates", request, ["failure-rate"] * bool(table or request["stresses"]), []
    )


def _acceleration(values: Document) -> Draft:
    request = rates.acceleration_request(_with_stresses(values), _mission_in(values))
    return Draft("acceleration", request, ["acceleration"], [])


_OF_A_FILE: dict[str, Callable[[Document, Document], Draft]] = {
    "test": _test,
    "fit": partial(_fit, "fits"),
    "report": partial(_fit, "reports"),
    "failure-rate": _failure_rate,
    "degradation": _degradation,
}
_OTHERS: dict[str, Callable[[Document], Draft]] = {
    "power": _power,
    "acceleration": _acceleration,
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
