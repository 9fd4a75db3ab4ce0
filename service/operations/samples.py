"""Samples, designs and statistics, from the API's form to the core's."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel

import api_schemas as api
import jaxcore as core
from jaxcore import answers, catalogue
from jaxcore.errors import within

_UNSIZED_FIELDS = {
    "complete": (),
    "type2": ("failure_share",),
    "progressive": ("failure_share",),
    "type1": ("end_probability",),
    "step_stress": ("change_probabilities",),
}


def _arguments(given: api.Sample | api.Design) -> dict[str, object]:
    return {name: value for name, value in given if name != "kind"}


def sample_of(given: api.Sample) -> core.Sample | core.InspectedSample:
    """Each kind has a constructor of the same name, which takes the same fields."""
    build: Callable[..., core.Sample | core.InspectedSample] = (
        core.InspectedSample if given.kind == "inspected" else getattr(core.Sample, given.kind)
    )
    with within("sample"):
        return build(**_arguments(given))


def design_of(given: api.Design, field: str = "design") -> core.Design:
    with within(field):
        design: core.Design = getattr(core.Design, given.kind)(**_arguments(given))
    return design


def failures_among(n_units: int, share: float) -> int:
    """Rounded up, but not for an error in the product's last digit."""
    return math.ceil(share * n_units * (1 - 1e-12))


def design_by_size(given: api.UnsizedDesign) -> Callable[[int], core.Design]:
    needed = _UNSIZED_FIELDS[given.kind]
    for name, value in given:
        if name in needed and value is None:
            cause = f"a {given.kind} design needs it"
            raise core.InputError("missing_field", f"design.{name}", cause, "Give it")
        if value is not None and name not in ("kind", *needed) and given.kind != "step_stress":
            cause = f"a {given.kind} design does not take it"
            raise core.InputError("conflicting_fields", f"design.{name}", cause, "Leave it out")

    def build(n_units: int) -> core.Design:
        share, end = given.failure_share, given.end_probability
        n_failures = None if share is None else failures_among(n_units, share)
        with within("design"):
            if given.change_probabilities is not None:
                return core.Design.step_stress(n_units, given.change_probabilities, n_failures, end)
            if end is not None:
                return core.Design.type1(n_units, end)
            if n_failures is None:
                return core.Design.complete(n_units)
            if given.kind == "type2" or not n_failures:
                return core.Design.type2(n_units, n_failures)
            withdrawn = np.arange(n_failures + 1) * (n_units - n_failures) // n_failures
            return core.Design.progressive(np.diff(withdrawn))

    return build


def statistic_of(given: api.Statistic) -> core.Statistic:
    return core.Statistic(given.name, given.tail, given.window)


def statistics_of(given: Sequence[api.Statistic] | None) -> list[core.Statistic] | None:
    return None if given is None else [statistic_of(each) for each in given]


def alternative_of(given: api.Alternative, field: str) -> core.Alternative:
    with within(field):
        return core.Alternative(given.name, tuple(given.parameters))


def stress_of(given: api.StressRange, field: str) -> core.Stress:
    with within(field):
        labels = given.unit, given.name
        return core.Stress(given.relationship, given.use, *labels, degree=given.degree or 1)


def as_dictionaries(entries: Sequence[BaseModel]) -> list[dict[str, Any]]:
    """The core takes stresses and phases in this form too, and names their fields in errors."""
    return [each.model_dump(exclude_none=True) for each in entries]


def complete_stresses(request: Any) -> None:
    """With what a named model settles, so that answers and plots need not know the names."""
    if model := getattr(request, "acceleration_model", None):
        terms = catalogue.terms_of(model, len(request.stresses))
        for index, (stress, term) in enumerate(zip(request.stresses, terms, strict=True)):
            with within(f"stresses[{index}]"):
                request.stresses[index] = stress.model_copy(
                    update=answers.with_term(dict(stress), term)
                )
