"""The requests of the forms that fit a model to a file."""

import math
from typing import Annotated, Any

from pydantic import Field

import api_schemas as api
from api_schemas.base import Count, Flag, Input, Many, Number, Output
from jaxcore.catalogue import LAWS
from jaxcore.views import Document
from service.drafts import fits
from service.drafts.degradation import degradation_request
from service.problems import invalid
from service.validation import validated
from service.workbench.draft import Draft, in_order, mission_in

_EXTENSIONS = ("limited_failure", "mixture", "shape_varies", "fatigue_limit")
_MOST_SHIPMENTS = 10_000


class Known(Output):
    shape: Number | None = None
    sigma: Number | None = None
    slopes: dict[str, Number] = {}
    slope_ranges: dict[str, Many[Number]] = {}


class _Prior(Output):
    shape: Many[Number] | None = None
    sigma: Many[Number] | None = None
    slopes: dict[str, Many[Number]] = {}
    mass: Number | None = None


class _Profile(Input):
    times: Many[Number] = []
    stress: Many[Number] = []
    between: str = "step"


class _FitForm(Output):
    stresses: dict[str, dict[str, Any]] = {}
    profiles: dict[str, _Profile] = {}
    fixed: Known = Known()
    prior: _Prior = _Prior()
    checked: Flag = False
    mission: api.TableResult | None = None
    stopped_at: Number | None = None


def _stresses(table: Document, form: _FitForm, has_profiles: bool) -> list[Document]:
    """A relationship is always chosen, so only a number shows that a stress is wanted."""
    columns, planned = table["stresses"], (table.get("plan") or {}).get("stresses", [])
    is_typed = bool(form.fixed.slopes or form.prior.slopes) or any(
        "use" in each for each in form.stresses.values()
    )
    is_typed = is_typed or form.mission is not None
    if is_typed and not (columns or has_profiles):
        cause = "the data have no stress"
        remedy = "Give the times and stresses here, or clear the stress's fields"
        raise invalid("missing_field", "profiles[0].times", cause, remedy)
    if not (is_typed or has_profiles or (columns and fits.needs_stresses(table))):
        return []
    names = [each["name"] for each in planned]
    names = names or [None if each["unit"] else each["column"][:80] for each in columns] or [None]
    given = in_order(form.stresses, len(names))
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
        chosen["fixed"] = fixed | {name: in_order(fixed[name], len(stresses)) for name in lists}
    if prior := form.prior.model_dump(exclude_defaults=True):
        count = len(stresses) + bool(values.get("interaction"))
        chosen["prior"] = prior | {k: in_order(prior[k], count) for k in {"slopes"} & prior.keys()}
    if form.mission:
        chosen["mission"] = mission_in(values)
    if form.stopped_at is not None:
        chosen["stopped_at"] = form.stopped_at
    return chosen | ({"model_check": {}} if form.checked else {})


def fit_draft(operation: str, table: Document, values: Document) -> Draft:
    chosen = _chosen(table, values)
    if operation != "interim":
        chosen = {k: v for k, v in chosen.items() if k not in ("end_times", "still_running")}
    if plan := table.get("plan"):  # the form began with its values, and some may have been cleared
        table = table | {"plan": {"stresses": plan["stresses"]}}
    request = (fits.fit_request if operation == "fits" else fits.report_request)(table, chosen)
    fixed, law = request.get("fixed") or {}, request.get("distribution") or "weibull"
    is_free = table["n_failures"] and fixed.get("shape") is None and fixed.get("sigma") is None
    is_free = is_free and not request.get("prior")
    is_line = law in LAWS and LAWS[law].has_free_line
    is_plain = not any(map(request.get, ("threshold", "profiles", "mission", *_EXTENSIONS)))
    applies = {
        "levels": True,
        "prior": request.get("prior"),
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


def interim_draft(table: Document, values: Document) -> Draft:
    return fit_draft("interim", table, values)._replace(plots=["outlook"], more_plots=())


class _ForecastForm(Output):
    shipped: Count | None = None
    shipped_every: Annotated[Number, Field(gt=0)] = 1.0
    horizons: Many[Number] = []


def forecast_draft(table: Document, values: Document) -> Draft:
    """Equal shipments go out from now until the last horizon."""
    form = validated(_ForecastForm, values)
    chosen = {k: v for k, v in _chosen(table, values).items() if not k.startswith("shipped")}
    if form.shipped:
        if (count := max(form.horizons, default=0) / form.shipped_every) > _MOST_SHIPMENTS:
            cause, remedy = f"that makes {count:.3g} shipments", "Give fewer and larger ones"
            raise invalid("invalid_value", "shipped_every", cause, remedy)
        times = (index * form.shipped_every for index in range(math.ceil(count)))
        chosen["shipments"] = [{"time": time, "count": form.shipped} for time in times]
    return Draft("forecasts", fits.fit_request(table, chosen), ["forecast"], [])


def degradation_draft(table: Document, values: Document) -> Draft:
    request = degradation_request(table, _chosen(table, values))
    note, plots = fits.unused_stress_note(table, request), ["degradation", "degradation-life"]
    return Draft("degradation", request, plots, [note] if note else [], ["degradation-residuals"])
