"""The acceleration models that engineers know by name. Each is a list of stresses."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from jaxcore.checks import built
from jaxcore.errors import InputError, within
from jaxcore.stress import Stress
from jaxcore.words import listed

S = TypeVar("S", bound=Stress)
MOST_STRESSES = 8


class Term(NamedTuple):
    relationship: str
    name: str
    usual_slope: str | None = None  # in words. It is offered, and never assumed
    lengthens_life: bool = False  # as the stress rises


class AccelerationModel(NamedTuple):
    title: str
    terms: tuple[Term, ...]


_HEAT = Term("arrhenius", "Temperature")
ACCELERATION_MODELS = {
    "peck": AccelerationModel("Peck", (_HEAT, Term("inverse_power", "Relative humidity", "-3"))),
    "coffin_manson": AccelerationModel(
        "Coffin-Manson", (Term("inverse_power", "Temperature swing"),)
    ),
    "norris_landzberg": AccelerationModel(
        "Norris-Landzberg",
        (
            Term("inverse_power", "Temperature swing", "-1.9"),
            # Slow cycles do more damage, so life in cycles rises with their frequency.
            Term("inverse_power", "Cycles a day", "+0.3333", lengthens_life=True),
            Term("arrhenius", "Peak temperature", "0.1218 eV"),
        ),
    ),
    "black": AccelerationModel(
        "Black", (_HEAT, Term("inverse_power", "Current density", "from -1 to -2"))
    ),
}


def terms_of(name: str | None, count: int) -> Sequence[Term | None]:
    """One for each of `count` stresses. With no named model, each is None."""
    if name is None:
        return [None] * count
    if name not in ACCELERATION_MODELS:
        cause, remedy = f"{name!r} is unknown", f"Use {', '.join(ACCELERATION_MODELS)}"
        raise InputError("invalid_value", "acceleration_model", cause, remedy)
    model = ACCELERATION_MODELS[name]
    if count != len(model.terms):
        cause = f"{count} are described, and the {model.title} model has {len(model.terms)}"
        remedy = f"Give {listed([each.name.lower() for each in model.terms])}"
        raise InputError(
            "stress_mismatch", "stresses", cause, remedy + ", in that order" * (count > 1)
        )
    return model.terms


def with_term(given: Mapping[str, Any], term: Term | None) -> dict[str, Any]:
    """A stress's fields, with those that a named model settles."""
    own = {name: value for name, value in given.items() if value is not None}
    if term is None:
        if "relationship" not in own:
            remedy = "Give it, or name an acceleration_model"
            raise InputError("missing_field", "relationship", "it is missing", remedy)
        return own
    if own.setdefault("relationship", term.relationship) != term.relationship:
        cause = f"in this model it is the {term.name.lower()}, which is {term.relationship}"
        remedy = "Leave it out, or check the order of the stresses"
        raise InputError("conflicting_fields", "relationship", cause, remedy)
    return {"name": term.name} | own


def stresses_of(
    kind: type[S], given: Sequence[Stress | Mapping[str, Any]], model: str | None
) -> list[S]:
    if len(given) > MOST_STRESSES:
        cause, remedy = f"there are {len(given)}", f"Give at most {MOST_STRESSES}"
        raise InputError("invalid_value", "stresses", cause, remedy)
    found = []
    for index, (each, term) in enumerate(zip(given, terms_of(model, len(given)), strict=True)):
        with within(f"stresses[{index}]"):
            own = with_term(each if isinstance(each, Mapping) else vars(each), term)
            if term and term.usual_slope and "slope" in vars(kind) and "slope" not in own:
                remedy = f"Give it. The usual value is {term.usual_slope}, but none is assumed"
                raise InputError("missing_field", "slope", "it is missing", remedy)
            found.append(built(kind, own))
    return found
