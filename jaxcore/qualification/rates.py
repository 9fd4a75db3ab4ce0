"""The chi-square bound on a constant failure rate, and whether the failures allow one."""

from collections.abc import Iterator
from dataclasses import dataclass

from scipy import special

from jaxcore.checks import checked_times
from jaxcore.data.observations import Observations
from jaxcore.data.time_on_test import hazard_trend
from jaxcore.errors import Caution, InputError
from jaxcore.words import FIT_HOURS

DOUBTFUL = 0.05  # a p-value below this is warned of


@dataclass(frozen=True)
class RateRequirement:
    """At most `fit_rate` failures in 10⁹ hours, or a mean life of at least `mtbf`."""

    fit_rate: float | None = None
    mtbf: float | None = None

    def __post_init__(self) -> None:
        if self.fit_rate is None and self.mtbf is None:
            raise InputError("missing_field", "fit_rate", "it is missing", "Give it, or mtbf")
        if self.fit_rate is not None and self.mtbf is not None:
            raise InputError("conflicting_fields", "mtbf", "fit_rate sets it", "Give only one")
        name, value = ("mtbf", self.mtbf) if self.fit_rate is None else ("fit_rate", self.fit_rate)
        if value is None or not 1e-100 < value < 1e100:
            cause, remedy = f"{value:g} is out of range", "Give a number above zero"
            raise InputError("invalid_value", name, cause, remedy)
        checked_times(value, name)

    def _least_mtbf(self, hours_in_unit: float = 1.0) -> float:
        return self.mtbf or FIT_HOURS / (self.fit_rate or 0) / hours_in_unit


def most_expected_failures(n_failures: int, confidence: float) -> float:
    """The upper bound on a Poisson mean, which is half of chi-square with 2r + 2 degrees."""
    return float(special.gammaincinv(n_failures + 1, confidence))


def on_trend(in_use: Observations) -> Iterator[Caution]:
    falling, rising = hazard_trend(in_use)
    if (p_value := 2 * min(falling, rising)) < DOUBTFUL:
        how = (
            "come early, as from weak units, so the rate in early life is higher"
            if falling < rising
            else "come late, as in wear-out, so the rate in later life is higher"
        )
        message = (
            f"The failure times contradict a constant hazard (p = {max(p_value, 1e-9):.2g}). They "
            f"{how} than this bound. Fit a Weibull law, and require a reliability over a time."
        )
        yield Caution("hazard_not_constant", message)
