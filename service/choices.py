"""What a form can offer for each field, with the titles that people read."""

from collections.abc import Iterable, Mapping
from typing import get_args

from pydantic import BaseModel

import api_schemas as api
from api_schemas.fits import IntervalMethod
from jaxcore.catalogue import (
    ACCELERATION_MODELS,
    CRITERIA,
    LAWS,
    PLAN_OPTION_OWNERS,
    PLAN_TYPES,
    RELATIONSHIPS,
    SCHEMES,
    STATISTICS,
    TEMPERATURE_SYMBOLS,
    THERMAL_RELATIONSHIPS,
)
from jaxcore.words import capital

# Any other title is the name itself, in words.
_TITLES = {
    "optimum": "Optimum (two levels)",
    "seo_chung": "Seo and Chung",
    "given_levels": "My own stresses",
    "optimal": "Optimal times",
    "fixed": "My own times",
    "quantile": "A life quantile",
    "reliability": "Reliability at a time",
    "determinant": "All the parameters",
    "two_sided": "Both sides",
    "lower": "Lower bounds",
    "upper": "Upper bounds",
    "nearest": "To the nearest",
    "type2": "Stopped at a failure",
    "type1": "Stopped at a time",
    "step": "Held steady",
}


def literal_values(request: type[BaseModel], field: str) -> list[str]:
    """Of a field that is a literal, or an optional one."""
    members = get_args(request.model_fields[field].annotation)
    return list(members if isinstance(members[0], str) else get_args(members[0]))


def _offered(
    names: Iterable[str],
    titles: Mapping[str, str] = {},
    fields: Mapping[str, Iterable[str]] = {},
) -> list[api.Offered]:
    known = {**_TITLES, **titles}
    return [
        api.Offered(
            name=name,
            title=known.get(name) or capital(name.replace("_", " ")),
            fields=list(fields.get(name, ())),
        )
        for name in names
    ]


def _laws(names: Iterable[str]) -> list[api.Offered]:
    return _offered(
        names,
        {name: capital(law.title) for name, law in LAWS.items()},
        {name: law.spreads[:1] for name, law in LAWS.items()},
    )


def _with_terms(name: str) -> str:
    model = ACCELERATION_MODELS[name]
    return f"{model.title}: {', '.join(each.name.lower() for each in model.terms)}"


def choices() -> dict[str, list[api.Offered]]:
    owned = {kind: [k for k, v in PLAN_OPTION_OWNERS.items() if v == kind] for kind in PLAN_TYPES}
    thermal = dict.fromkeys(THERMAL_RELATIONSHIPS, ("unit",))
    timed = {name: ["times" if name == "fixed" else "count"] for name in SCHEMES}
    sized = {"type2": ["share"], "type1": ["share"], "step_stress": ["changes"]}
    return {
        "distribution": _laws(LAWS),
        # With no data, as in a plan or a power study, there is no shape to fit.
        "design_distribution": _laws(name for name, law in LAWS.items() if law.family.only_member),
        "statistic": _offered(STATISTICS, {k: capital(v.title) for k, v in STATISTICS.items()}),
        "relationship": _offered(RELATIONSHIPS, fields=thermal),
        "plan_relationship": _offered((e for e in RELATIONSHIPS if e != "eyring"), fields=thermal),
        # A named model's fields are the relationships of its stresses.
        "acceleration_model": _offered(
            ACCELERATION_MODELS,
            {name: _with_terms(name) for name in ACCELERATION_MODELS},
            {k: [each.relationship for each in v.terms] for k, v in ACCELERATION_MODELS.items()},
        ),
        "temperature_unit": _offered(TEMPERATURE_SYMBOLS, TEMPERATURE_SYMBOLS),
        "plan_type": _offered(PLAN_TYPES, fields=owned),
        "inspection_scheme": _offered(SCHEMES, fields=timed),
        "criterion": _offered(CRITERIA, fields={"reliability": ["time"]}),
        "power_design": _offered(["complete", *sized], fields=sized),
        "interval_method": _offered(get_args(IntervalMethod)),
        "estimator": _offered(literal_values(api.FitRequest, "estimator")),
        "regression": _offered(
            ["x_on_y", "y_on_x"],
            {"x_on_y": "X on Y: time on rank", "y_on_x": "Y on X: rank on time"},
        ),
        "ranks": _offered(literal_values(api.FitRequest, "ranks")),
        "path": _offered(
            literal_values(api.DegradationRequest, "path"),
            {"line": "A straight line", "plateau": "A change that levels off"},
        ),
        **{
            name: _offered(literal_values(api.DegradationRequest, name), {"sqrt": "Square root"})
            for name in ("value_scale", "time_scale")
        },
        "sides": _offered(literal_values(api.FitRequest, "sides")),
        "rounding": _offered(literal_values(api.GoodnessOfFitRequest, "rounding")),
        "between": _offered(
            literal_values(api.StressProfile, "between"), {"linear": "A straight ramp"}
        ),
        **{
            name: _offered(literal_values(api.TableOptions, name))
            for name in ("decimal", "delimiter", "layout", "ages")
        },
    }
