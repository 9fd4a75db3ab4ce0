"""Parameters that are taken as known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from jaxcore.data.assumed_slopes import Variation, variations
from jaxcore.distributions import Law
from jaxcore.errors import InputError

_SMALLEST_SIGMA, _LARGEST_SIGMA = 1e-3, 100.0


@dataclass(frozen=True)
class Fixed:
    """`slopes` has a value for each stress, which is None where it is to be fitted.

    `slope_ranges` may give the lowest and highest plausible value of each that is known.
    """

    shape: float | None = None
    sigma: float | None = None
    slopes: Sequence[float | None] | None = None
    slope_ranges: Sequence[Sequence[float] | None] | None = None

    def known_sigma(self, law: Law) -> float | None:
        if self.shape is not None and self.sigma is not None:
            cause = "each sets the other"
            raise InputError("conflicting_fields", "fixed.sigma", cause, "Give only one of them")
        name, value = ("sigma", self.sigma) if self.shape is None else ("shape", self.shape)
        if value is None:
            return None
        if name not in law.spreads and not (name == "sigma" and law.has_sigma and law.states_sigma):
            remedy = f"Give {law.spreads[0]} in its place" if law.has_sigma else "Leave it out"
            cause = f"{law.title} life has no {name}"
            raise InputError("conflicting_fields", f"fixed.{name}", cause, remedy)
        low, high = (
            (_SMALLEST_SIGMA, _LARGEST_SIGMA) if law.time_transform.logged else (1e-150, 1e150)
        )
        power = 1 if name == "sigma" else law.shape_power
        low, high = sorted((low**power, high**power))
        if not low <= value <= high:
            cause, remedy = f"{value:g} is out of range", f"Give a value from {low:g} to {high:g}"
            raise InputError("invalid_value", f"fixed.{name}", cause, remedy)
        return float(value ** (1 / power))

    def known_slopes(self, count: int) -> tuple[float | None, ...]:
        if self.slopes is None:
            return (None,) * count
        if len(self.slopes) != count:
            cause = f"there are {len(self.slopes)}, but the model has {count} slope(s)"
            remedy = "Give one for each, with null for a slope that is to be fitted"
            raise InputError("stress_mismatch", "fixed.slopes", cause, remedy)
        for index, slope in enumerate(self.slopes):
            if slope is not None and not (math.isfinite(slope) and abs(slope) < 1e100):
                field = f"fixed.slopes[{index}]"
                raise InputError("invalid_value", field, "it is not a usable number", "Correct it")
        return tuple(self.slopes)

    def varied_slopes(self, count: int) -> list[Variation]:
        ranges = [None] * count if self.slope_ranges is None else self.slope_ranges
        if len(ranges) != count:
            cause = f"there are {len(ranges)}, but the model has {count} slope(s)"
            remedy = "Give one for each, with null where there is none"
            raise InputError("stress_mismatch", "fixed.slope_ranges", cause, remedy)
        return list(variations(self.known_slopes(count), ranges, "fixed.slope_ranges[{}]"))
