"""Checks on the options that tests, critical values and power studies share."""

from jaxcore.checks import checked_times
from jaxcore.data.designs import Design
from jaxcore.errors import Caution, InputError
from jaxcore.estimation.estimators import MOST_FITTED_CHANGES
from jaxcore.laws import Law, law_named


def checked_law(distribution: str, known_rate: float | None, n_changes: int) -> Law:
    law = law_named(distribution)
    if known_rate is not None:
        checked_times(known_rate, "known_rate")
        if law.has_sigma:
            cause = f"the {law.title} law has no constant rate"
            raise InputError(
                "conflicting_fields",
                "known_rate",
                cause,
                "Leave it out, or test the exponential law",
            )
    if law.has_sigma and n_changes > MOST_FITTED_CHANGES:
        cause = (
            f"the {law.title} law is fitted through at most {MOST_FITTED_CHANGES} changes of stress"
        )
        raise InputError(
            "too_many_steps", "distribution", cause, "Merge steps, or test the exponential law"
        )
    return law


def null_sigma(law: Law, design: Design, sigma: float | None, cautions: list[Caution]) -> float:
    """Only with steps does a null depend on the spread, and then only on a logged clock."""
    if not law.clock.logged:
        return 1.0
    if sigma is not None and not 0.01 <= sigma <= 10:
        cause = (
            f"a sigma of {sigma:g} (a Weibull shape of {1 / max(sigma, 1e-300):g}) is out of range"
        )
        raise InputError(
            "invalid_value",
            "sigma",
            cause,
            "Give a sigma from 0.01 to 10, or a shape from 0.1 to 100",
        )
    if sigma is None and law.has_sigma and design.change_probabilities.size:
        name = law.spreads[0]
        message = (
            f"With steps the null depends on the {law.title} {name}, which was "
            f"taken as 1. Give {name}."
        )
        if Caution("shape_assumed", message) not in cautions:
            cautions.append(Caution("shape_assumed", message))
    return sigma or 1.0
