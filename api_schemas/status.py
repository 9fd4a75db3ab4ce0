"""What a server offers, and whether it is ready."""

from typing import Literal

from api_schemas.base import Output, Result, Tail


class StatisticInfo(Output):
    name: str
    title: str
    tail: Tail
    kinds: list[str]
    """`step_stress` is uncensored here, and `censored_step_stress` is not."""
    distributions: list[str]
    by_default: bool
    discrete: bool
    has_window: bool
    max_units: int | None
    exact_up_to_units: int | None


class AlternativeInfo(Output):
    name: str
    parameters: list[str]
    lowest: float | None
    highest: float | None


class Described(Output):
    name: str
    description: str


class Offered(Output):
    name: str
    title: str
    fields: list[str]
    """The other fields that apply once this is chosen, such as a law's `shape`."""


class MethodsResult(Result):
    statistics: list[StatisticInfo]
    distributions: list[str]
    sample_kinds: list[str]
    design_kinds: list[str]
    alternatives: list[AlternativeInfo]
    plan_types: list[Described]
    inspection_schemes: list[str]
    relationships: list[str]
    operations: list[Described]
    plots: list[Described]
    limits: dict[str, int | float]
    interval_methods: list[str] = []
    sides: list[str] = []
    roundings: list[str] = []
    plan_criteria: list[str] = []
    optimize_for: list[str] = []
    fit_options: list[Described] = []
    formats: dict[str, list[str]] = {}
    """For each operation, what `?format=` may be. The first is the default."""
    choices: dict[str, list[Offered]] = {}
    """What a form can offer, for each field that has a set of values."""


class Health(Output):
    status: Literal["ok"]


class Readiness(Output):
    status: Literal["ready"]
    backend: str
    devices: list[str]
