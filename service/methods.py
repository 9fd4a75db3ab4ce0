"""What this server offers, read from the registries."""

from collections.abc import Mapping
from typing import Any, get_args

import api_schemas as api
from jaxcore.catalogue import (
    CRITERIA,
    FAMILIES,
    LAWS,
    PLAN_TYPES,
    RELATIONSHIPS,
    SCHEMES,
    STATISTICS,
)
from service.choices import choices, literal_values
from service.operations.registry import OPERATIONS
from service.operations.results import common
from service.output.pictures import PICTURES
from service.output.renditions import formats_of
from service.settings import Settings

_FIT_OPTIONS = (
    "fixed",
    "profiles",
    "threshold",
    "interaction",
    "nonparametric",
    "by_mode",
    "by_group",
    "mission",
    "acceleration_model",
    "estimator",
    "limited_failure",
    "mixture",
    "shape_varies",
    "fatigue_limit",
)


def _explained(option: str) -> str:
    return str(api.FitRequest.model_fields[option].description)


def _kinds(union: Any) -> list[str]:
    members = get_args(get_args(union)[0])
    return [get_args(member.model_fields["kind"].annotation)[0] for member in members]


def _described(descriptions: Mapping[str, str]) -> list[api.Described]:
    return [api.Described(name=name, description=text) for name, text in descriptions.items()]


def methods(settings: Settings) -> api.MethodsResult:
    summary = (
        f"This server offers {len(STATISTICS)} statistics, {len(LAWS)} life distributions, "
        f"{len(FAMILIES)} alternatives and {len(PLAN_TYPES)} plan types."
    )
    return api.MethodsResult(
        **common(summary),
        statistics=[
            api.StatisticInfo(
                **vars(each),
                distributions=each.laws,
                max_units=each.most_units,
                exact_up_to_units=each.most_exact_units or None,
            )
            for each in STATISTICS.values()
        ],
        distributions=list(LAWS),
        sample_kinds=_kinds(api.Sample),
        design_kinds=_kinds(api.Design),
        alternatives=[
            api.AlternativeInfo(
                name=name,
                parameters=family.parameters,
                lowest=family.lowest if family.parameters else None,
                highest=family.highest if family.parameters else None,
            )
            for name, family in FAMILIES.items()
        ],
        plan_types=_described(PLAN_TYPES),
        inspection_schemes=SCHEMES,
        relationships=RELATIONSHIPS,
        operations=_described({name: each.title for name, each in OPERATIONS.items()}),
        plots=_described({name: each.title for name, each in PICTURES.items()}),
        limits=settings.limits,
        interval_methods=literal_values(api.FitRequest, "interval_method"),
        sides=literal_values(api.FitRequest, "sides"),
        roundings=literal_values(api.GoodnessOfFitRequest, "rounding"),
        plan_criteria=CRITERIA,
        optimize_for=literal_values(api.OptimizeRequest, "optimize_for"),
        fit_options=_described({name: _explained(name) for name in _FIT_OPTIONS}),
        formats={name: list(formats_of(name)) for name in OPERATIONS},
        choices=choices(),
    )
