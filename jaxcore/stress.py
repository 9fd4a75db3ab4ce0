"""Life-stress relationships: the scale on which log life is a straight line."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from jaxcore._backend.arrays import Floats
from jaxcore.errors import InputError
from jaxcore.words import set_point

BOLTZMANN_EV_PER_KELVIN = 8.617333262e-5
RELATIONSHIPS = ("arrhenius", "inverse_power", "linear", "eyring")
THERMAL_RELATIONSHIPS = ("arrhenius", "eyring")
# kelvin = (reading + offset) * size
_TEMPERATURE_SCALES = {
    "celsius": (273.15, 1.0),
    "kelvin": (0.0, 1.0),
    "fahrenheit": (459.67, 5 / 9),
}
TEMPERATURE_SYMBOLS = {"celsius": "°C", "kelvin": "K", "fahrenheit": "°F"}


class Named(Protocol):
    """A column that tells levels apart."""

    def label(self, value: float) -> str: ...


@dataclass(frozen=True)
class Stress:
    """A stress in the caller's units, with its value in normal use unless a mission gives that.

    In a fit, a `degree` of 2 adds the square of the transformed stress, which curves the line.
    """

    relationship: str
    use: float | None = None
    unit: str | None = None
    name: str | None = None
    degree: int = field(default=1, kw_only=True)

    def __post_init__(self) -> None:
        if self.relationship not in RELATIONSHIPS:
            raise InputError(
                "unknown_relationship",
                "relationship",
                f"{self.relationship!r} is unknown",
                f"Use {', '.join(RELATIONSHIPS)}",
            )
        if self.is_thermal and self.unit not in _TEMPERATURE_SCALES:
            raise InputError(
                "temperature_unit_needed",
                "unit",
                f"the {self.relationship.title()} relationship needs the unit of temperature",
                "Give celsius, kelvin or fahrenheit",
            )
        if self.degree not in (1, 2):
            cause, remedy = f"{self.degree!r} is not allowed", "Give 1 for a line, or 2 for a curve"
            raise InputError("invalid_value", "degree", cause, remedy)
        if self.use is not None:
            self.transform(self.use, "use")

    @property
    def is_thermal(self) -> bool:
        return self.relationship in THERMAL_RELATIONSHIPS

    def absolute(self, values: ArrayLike) -> Floats:
        """A temperature in kelvin, and any other stress as it is."""
        offset, size = _TEMPERATURE_SCALES[str(self.unit)] if self.is_thermal else (0.0, 1.0)
        return np.asarray((np.asarray(values, dtype=float) + offset) * size)

    def offset(self, values: ArrayLike) -> Floats:
        """The part of log life that has no coefficient."""
        kelvin = self.absolute(values)
        return np.asarray(-np.log(kelvin)) if self.relationship == "eyring" else 0 * kelvin

    def transform(self, values: ArrayLike, field: str = "stress") -> Floats:
        stress = np.asarray(values, dtype=float)
        if self.relationship == "linear":
            return stress
        if self.relationship == "inverse_power":
            if (stress <= 0).any():
                raise InputError(
                    "stress_out_of_range",
                    field,
                    f"an inverse-power stress must be above zero, but one is {stress.min():g}",
                    "Correct it, or use the linear relationship",
                )
            return np.asarray(np.log(stress))
        kelvin = self.absolute(stress)
        if (kelvin < 1e-9).any():
            raise InputError(
                "below_absolute_zero",
                field,
                f"{self.label(float(stress.min()))} is not above absolute zero",
                "Correct the temperature or its unit",
            )
        return np.asarray(1 / (BOLTZMANN_EV_PER_KELVIN * kelvin))

    def restore(self, transformed: ArrayLike) -> Floats:
        x = np.asarray(transformed, dtype=float)
        if self.relationship == "linear":
            return x
        if self.relationship == "inverse_power":
            return np.asarray(np.exp(x))
        offset, size = _TEMPERATURE_SCALES[str(self.unit)]
        return np.asarray(1 / (BOLTZMANN_EV_PER_KELVIN * x * size) - offset)

    @property
    def symbol(self) -> str:
        return TEMPERATURE_SYMBOLS.get(self.unit or "", self.unit or "")

    @property
    def heading(self) -> str:
        """For a column or an axis."""
        name = self.name or ("Temperature" if self.unit in TEMPERATURE_SYMBOLS else "Stress")
        return f"{name} ({self.symbol})" if self.symbol and not self.name else name

    def label(self, value: float) -> str:
        return f"{set_point(value)} {self.symbol}".strip()


def stress_row(
    given: Sequence[float] | float, stresses: Sequence[Stress], may_rest: bool = False
) -> list[float]:
    """A checked value for each stress. If a unit `may_rest`, an inverse-power one may be zero."""
    row = np.atleast_1d(np.asarray(given, float))
    if row.shape != (len(stresses),):
        cause = f"it has {row.size} value(s), but {len(stresses)} stress(es) are described"
        remedy = "Give one value for each entry of stresses, in the same order"
        raise InputError("stress_mismatch", "stress", cause, remedy)
    if not (np.abs(row) < 1e100).all():
        raise InputError("invalid_value", "stress", "one is not a number below 1e100", "Correct it")
    for stress, value in zip(stresses, row.tolist(), strict=True):
        if value or not (may_rest and stress.relationship == "inverse_power"):
            stress.transform(value)
    return list(row.tolist())
