"""Parameters that are taken as known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from jaxcore.distributions import Law
from jaxcore.errors import InputError

_SMALLEST_SIGMA, _LARGEST_SIGMA = 1e-3, 100.0


@dataclass(frozen=True)
class Fixed:
    """`slopes` has a value for each stress, which is None where it is to be fitted."""

    shape: float | None = None
    sigma: float | None = None
    slopes: Sequence[float | None] | None = None

    def known_sigma(self, law: Law) -> float | None:
        if self.shape is not None and self.sigma is not None:
            cause = "shape is 1 / sigma"
            raise InputError("conflicting_fields", "fixed.sigma", cause, "Give only one of them")
        name, value = ("sigma", self.sigma) if self.shape is None else ("shape", self.shape)
        if value is None:
            return None
        if not law.has_sigma or (name == "shape" and name not in law.spreads):
            remedy = "Give sigma in its place" if law.has_sigma else "Leave it out"
            cause = f"{law.title} life has no {name}"
            raise InputError("conflicting_fields", f"fixed.{name}", cause, remedy)
        low, high = (
            (_SMALLEST_SIGMA, _LARGEST_SIGMA) if law.time_transform.logged else (1e-150, 1e150)
        )
        low, high = (low, high) if name == "sigma" else (1 / high, 1 / low)
        if not low <= value <= high:
            cause, remedy = f"{value:g} is out of range", f"Give a value from {low:g} to {high:g}"
            raise InputError("invalid_value", f"fixed.{name}", cause, remedy)
        return value if name == "sigma" else 1 / value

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
