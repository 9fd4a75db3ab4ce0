"""Slopes that are taken as known: the acceleration that they give, and their plausible ranges."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.acceleration_models import terms_of
from jaxcore.data.missions import Usage
from jaxcore.errors import Caution, InputError
from jaxcore.stress import Stress

USUAL_DOUBT = 0.3  # with no range given, a slope is varied by this share of itself each way
_LARGEST_LOG_FACTOR = 150.0


@dataclass(frozen=True)
class KnownStress(Stress):
    """A stress whose `slope` in log life is taken as known: for Arrhenius, in eV.

    `slope_range` is its lowest and highest plausible value. `test` is for `acceleration` alone.
    """

    slope: float = field(default=math.nan, kw_only=True)
    slope_range: Sequence[float] | None = field(default=None, kw_only=True)
    test: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if math.isnan(self.slope):
            own = "the activation energy in eV" if self.is_thermal else "the slope of log life"
            raise InputError("missing_field", "slope", "it is missing", f"Give {own}")
        if not abs(self.slope) < 1e100:
            raise InputError("invalid_value", "slope", "it is not a usable number", "Correct it")


class Variation(NamedTuple):
    """The slopes, with that of one stress moved within its range."""

    stress_index: int
    slope: float
    slopes: tuple[float | None, ...]
    is_assumed: bool  # nothing was moved


def variations(
    slopes: Sequence[float | None], ranges: Sequence[Sequence[float] | None], field: str
) -> Iterator[Variation]:
    """Up to five for each known slope. `field` names a range in errors."""
    for index, (slope, ends) in enumerate(zip(slopes, ranges, strict=True)):
        name = field.format(index)
        if slope is None and ends is not None:
            cause, remedy = "that slope is fitted", "Give the slope too, or leave its range out"
            raise InputError("conflicting_fields", name, cause, remedy)
        if slope is None or not (slope or ends is not None):
            continue
        if ends is None:
            ends = sorted(slope * (1 + sign * USUAL_DOUBT) for sign in (-1, 1))
        if not (len(ends) == 2 and -1e100 < ends[0] <= slope <= ends[1] < 1e100):
            cause = f"it is not two numbers on either side of the slope, {slope:g}"
            raise InputError("invalid_value", name, cause, "Give [lowest, highest]")
        others = ends[0], (ends[0] + slope) / 2, (slope + ends[1]) / 2, ends[1]
        for value in sorted({slope, *(float(f"{e:.10g}") for e in others if e != slope)}):
            moved = *slopes[:index], value, *slopes[index + 1 :]
            yield Variation(index, value, moved, value == slope)


def on_signs(
    stresses: Sequence[Stress], slopes: Sequence[float | None], model: str | None
) -> Iterator[Caution]:
    """A slope is that of log life, and sources that quote an acceleration turn its sign."""
    for index, (stress, slope, term) in enumerate(
        zip(stresses, slopes, terms_of(model, len(stresses)), strict=False)
    ):
        if not slope or stress.relationship == "linear":
            continue
        is_positive = stress.is_thermal or bool(term and term.lengthens_life)
        if (slope > 0) != is_positive:
            rises = (slope > 0) != stress.is_thermal
            message = (
                f"The slope of stresses[{index}], {slope:g}, makes life "
                f"{'longer' if rises else 'shorter'} as that stress rises. A slope is that of log "
                f"life, and this one is usually {'positive' if is_positive else 'negative'}."
            )
            yield Caution("unusual_slope", message)


@dataclass(frozen=True)
class KnownAcceleration:
    """Of any stress over use, under known slopes."""

    stresses: Sequence[KnownStress]
    usage: Usage
    slopes: Sequence[float | None]

    @classmethod
    def of(cls, stresses: Sequence[KnownStress], usage: Usage) -> "KnownAcceleration":
        usage.check_rests(stresses, slopes := [each.slope for each in stresses])
        return cls(stresses, usage, slopes)

    def log_lives(self, stress: Floats) -> Floats:
        """Of each row, but for a constant."""
        terms = zip(self.stresses, np.array(self.slopes, float), stress.T, strict=True)
        found = (
            slope * each.transform(column) + each.offset(column) for each, slope, column in terms
        )
        return np.asarray(sum(found, np.zeros(len(stress))))

    def _exponentiated(self, logs: Floats) -> Floats:
        if not np.abs(logs).max(initial=0) < _LARGEST_LOG_FACTOR:
            cause = "the slopes, or the ends of their ranges, change life beyond any real range"
            raise InputError("out_of_range", "stresses", cause, "Check them and the units")
        return np.asarray(np.exp(logs))

    def factors(self, stress: Floats) -> Floats:
        """Life in use over life at each row of `stress`."""
        in_use = self.usage.log_life(self.log_lives(self.usage.stress))
        return self._exponentiated(in_use - self.log_lives(stress))

    def phase_factors(self, test: Floats) -> Floats:
        """Life in each phase that ages a unit, over life at one row of stress."""
        return self._exponentiated(self.log_lives(self.usage.stress) - self.log_lives(test))

    def varied(self) -> Iterator[tuple[Variation, "KnownAcceleration"]]:
        ranges = [each.slope_range for each in self.stresses]
        for each in variations(self.slopes, ranges, "stresses[{}].slope_range"):
            yield each, KnownAcceleration(self.stresses, self.usage, each.slopes)
