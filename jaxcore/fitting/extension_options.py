"""The extensions that a fit is asked for, with the pairings that have no meaning or no estimate."""

from collections.abc import Sequence
from typing import NamedTuple

from jaxcore.distributions import Law
from jaxcore.errors import InputError
from jaxcore.inference.extensions.base import Extension
from jaxcore.inference.extensions.fatigue_limit import FatigueLimitExtension
from jaxcore.inference.extensions.limited_failure import LimitedFailureExtension
from jaxcore.inference.extensions.mixture import MixtureExtension
from jaxcore.inference.extensions.varying_shape import VaryingShapeExtension
from jaxcore.inference.known import Fixed
from jaxcore.stress import Stress
from jaxcore.views import Document

# Each of a request's fields, with the value that leaves its extension out.
UNEXTENDED: Document = {
    "limited_failure": False,
    "mixture": None,
    "shape_varies": False,
    "fatigue_limit": False,
}
_NOT_BY_ONE_FACTOR = "under it no one factor turns time at one stress into time at another"


def extensions_of(
    limited_failure: bool, mixture: int | None, shape_varies: bool, fatigue_limit: bool
) -> tuple[Extension, ...]:
    """From the innermost."""
    if mixture not in (None, 2, 3):
        cause, remedy = f"{mixture!r} is not allowed", "Give 2 or 3 components, or leave it out"
        raise InputError("invalid_value", "mixture", cause, remedy)
    found = (
        fatigue_limit and FatigueLimitExtension(),
        shape_varies and VaryingShapeExtension(),
        mixture and MixtureExtension(int(mixture)),
        limited_failure and LimitedFailureExtension(),
    )
    return tuple(each for each in found if isinstance(each, Extension))


def settings_of(extensions: Sequence[Extension]) -> Document:
    return UNEXTENDED | {each.field: each.setting for each in extensions}


class Beside(NamedTuple):
    """What else is asked of the model."""

    law: Law
    stresses: Sequence[Stress]
    fixed: Fixed
    has_threshold: bool
    has_profiles: bool
    has_mission: bool


def _conflicts(field: str, asked: Document, beside: Beside) -> dict[str, object]:
    """Each reason to refuse an extension, and whether it holds."""
    law, stresses, fixed = beside.law, beside.stresses, beside.fixed
    unscaled = {
        f"it cannot go with profiles, since {_NOT_BY_ONE_FACTOR}": beside.has_profiles,
        f"it cannot go with a mission, since {_NOT_BY_ONE_FACTOR}": beside.has_mission,
    }
    if field == "mixture":
        spike = "any component could then make the likelihood infinite at the first failure"
        return {f"it cannot go with a threshold, since {spike}": beside.has_threshold}
    if field == "shape_varies":
        return unscaled | {
            "there is no stress for the shape to vary with": not stresses,
            f"{law.title} life has no shape to vary": not law.has_sigma,
            "the spread is given as known": (fixed.shape, fixed.sigma) != (None, None),
        }
    if field != "fatigue_limit":
        return {}
    other = next((name for name, value in asked.items() if value and name != field), None)
    other = other or ("threshold" if beside.has_threshold else None)
    is_power = [(each.relationship, each.degree) for each in stresses] == [("inverse_power", 1)]
    is_plain = law.time_transform.logged and law.family.only_member
    return unscaled | {
        "it takes one stress, of degree 1 and with the relationship inverse_power": not is_power,
        "it takes the Weibull, lognormal, loglogistic or exponential law": not is_plain,
        "a known slope is of the log of stress, and this model's is of the stress less the limit": (
            any(each is not None for each in fixed.slopes or ())
        ),
        f"it cannot be told apart from {other}, which bends the plot in the same ways": other,
    }


def check_extensions(extensions: Sequence[Extension], beside: Beside) -> None:
    asked = settings_of(extensions)
    for extension in extensions:
        for cause, holds in _conflicts(extension.field, asked, beside).items():
            if holds:
                remedy = "Leave it out, or change the other options"
                raise InputError("conflicting_fields", extension.field, cause, remedy)
    for index, (stress, slope) in enumerate(
        zip(beside.stresses, beside.fixed.slopes or (), strict=False)
    ):
        if stress.degree == 2 and slope is not None:
            cause, remedy = "a curve has no one slope to be known", "Leave one of them out"
            raise InputError("conflicting_fields", f"stresses[{index}].degree", cause, remedy)
