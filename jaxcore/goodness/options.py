"""The law under test, with the options that tests, critical values and power studies share."""

from dataclasses import dataclass

from jaxcore.checks import checked_times
from jaxcore.data.designs import Design
from jaxcore.data.rounding import ROUNDINGS
from jaxcore.distributions import Law, law_named, location_scale_law
from jaxcore.errors import Caution, InputError
from jaxcore.inference.one_sample import MOST_FITTED_CHANGES


@dataclass(frozen=True)
class Hypothesis:
    distribution: str
    known_rate: float | None = None
    precision: str = "auto"
    sigma: float | None = None  # for a design
    resolution: float | None = None  # for a sample
    rounding: str = "nearest"
    time_unit: str | None = None

    def __post_init__(self) -> None:
        law = self.law
        if self.known_rate is not None:
            checked_times(self.known_rate, "known_rate")
            if law.has_sigma:
                cause = f"the {law.title} law has no constant rate"
                remedy = "Leave it out, or test the exponential law"
                raise InputError("conflicting_fields", "known_rate", cause, remedy)
        if self.rounding not in ROUNDINGS:
            cause, remedy = f"{self.rounding!r} is unknown", f"Use {', '.join(ROUNDINGS)}"
            raise InputError("invalid_value", "rounding", cause, remedy)
        if self.rounding != "nearest" and self.resolution is None:
            cause, remedy = "rounding needs the step to which times were rounded", "Give it"
            raise InputError("missing_field", "resolution", cause, remedy)

    @property
    def law(self) -> Law:
        return law_named(self.distribution)

    def check_changes(self, n_changes: int) -> None:
        if self.law.has_sigma and n_changes > MOST_FITTED_CHANGES:
            cause = f"the {self.law.title} law takes at most {MOST_FITTED_CHANGES} stress changes"
            raise InputError(
                "too_many_steps", "distribution", cause, "Merge steps, or test the exponential law"
            )

    def null_sigma(self, design: Design, cautions: list[Caution]) -> float:
        """Only with steps does a null depend on the spread, and then only on a log time scale."""
        law, sigma = location_scale_law(self.distribution, "a design with no data"), self.sigma
        if not law.time_transform.logged:
            return 1.0
        if sigma is not None and not 0.01 <= sigma <= 10:
            cause = f"a sigma of {sigma:g} (a shape of {1 / max(sigma, 1e-300):g}) is out of range"
            remedy = "Give a sigma from 0.01 to 10, or a shape from 0.1 to 100"
            raise InputError("invalid_value", "sigma", cause, remedy)
        if sigma is None and law.has_sigma and design.change_probabilities.size:
            name = law.spreads[0]
            message = (
                f"With steps the null depends on the {law.title} {name}, which was taken as 1."
            )
            if (caution := Caution("shape_assumed", f"{message} Give {name}.")) not in cautions:
                cautions.append(caution)
        return sigma or 1.0
