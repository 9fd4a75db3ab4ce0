"""What a unit meets in use: one constant stress, or a mission of phases that repeat often.

Under cumulative exposure, a unit then ages as at one stress whose log life is
-log(sum of share * exp(-log life of the phase)).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from jaxcore._backend.arrays import Floats, Values, numpy_for
from jaxcore.checks import built, checked_times
from jaxcore.errors import Caution, InputError, within
from jaxcore.stress import Stress, stress_row

MOST_PHASES = 256
_ROUNDED = 0.005  # shares that were typed to a few digits miss 1 by less than this


@dataclass(frozen=True)
class Phase:
    """Part of a mission: a value for each stress, with its `share` of the time or its `time`."""

    stress: Sequence[float] | float
    share: float | None = None
    time: float | None = None
    name: str | None = None


Phases: TypeAlias = Sequence[Phase | Mapping[str, Any]]


@dataclass(frozen=True)
class Damage:
    """A phase with its share of the damage, which is None where a slope has no estimate."""

    stress: list[float]
    share: float
    damage_share: float | None
    name: str | None = None


def mission_log_life(shares: Values, log_lives: Values) -> Values:
    """From each phase's, along the first axis."""
    xp = numpy_for(log_lives)
    shortest = xp.min(log_lives, axis=0)
    found: Values = shortest - xp.log(xp.sum(shares * xp.exp(shortest - log_lives), axis=0))
    return found


def _length(phase: Phase, name: str) -> float:
    """`name` says whether the first phase gave a share or a time."""
    other = "time" if name == "share" else "share"
    if getattr(phase, other) is not None:
        cause, remedy = f"a {name} is given too", "Give every phase a share, or every phase a time"
        raise InputError("conflicting_fields", other, cause, remedy)
    if (length := getattr(phase, name)) is None:
        remedy = "Give every phase a share, or every phase a time"
        raise InputError("missing_field", name, "it is missing", remedy)
    if name == "share" and not 0 <= length <= 1:
        cause, remedy = f"{length:g} is not from 0 to 1", "Give a share such as 0.2 for 20%"
        raise InputError("invalid_value", name, cause, remedy)
    return float(checked_times(length, name, zero_allowed=True))


def _check_use(stresses: Sequence[Stress], has_mission: bool, field: str, is_fitted: bool) -> None:
    for index, stress in enumerate(stresses):
        if stress.degree != 1 and not is_fitted:
            cause = "only a fit or a report can curve the life-stress line"
            raise InputError(
                "invalid_value", f"{field.format(index)}.degree", cause, "Leave it out"
            )
        name = f"{field.format(index)}.use"
        if has_mission and stress.use is not None:
            cause = "the mission gives the stress in use too"
            raise InputError("conflicting_fields", name, cause, "Give only one of them")
        if not has_mission and stress.use is None:
            raise InputError("missing_field", name, "it is missing", "Give it, or a mission")


@dataclass(frozen=True, eq=False)
class Usage:
    """With no mission it has no `phases`, and one row of stress."""

    phases: list[Phase]
    ages: np.ndarray  # whether a unit spends any time in each row, and ages there
    every_stress: Floats  # (rows, stresses)
    every_share: Floats
    length: float | None = None  # of a mission whose phases gave their times

    @classmethod
    def of(
        cls,
        stresses: Sequence[Stress],
        mission: Phases,
        field: str = "stresses[{}]",
        is_fitted: bool = False,
    ) -> "Usage":
        """`field` names a stress in errors."""
        _check_use(stresses, bool(len(mission)), field, is_fitted)
        if not len(mission):
            use = np.array([[each.use for each in stresses]], float)
            return cls([], np.ones(1, bool), use, np.ones(1))
        if not stresses:
            cause, remedy = "a mission is of some stress", "Describe each, or leave mission out"
            raise InputError("missing_field", "stresses", cause, remedy)
        if len(mission) > MOST_PHASES:
            cause, remedy = f"it has {len(mission):,} phases", f"Merge them into {MOST_PHASES}"
            raise InputError("invalid_value", "mission", cause, remedy)
        phases, rows, lengths = list[Phase](), [], []
        for index, given in enumerate(mission):
            with within(f"mission[{index}]"):
                phases.append(phase := built(Phase, given))
                name = "time" if phases[0].share is None and phases[0].time is not None else "share"
                rows.append(stress_row(phase.stress, stresses, may_rest=True))
                lengths.append(_length(phase, name))
        whole, stress = sum(lengths), np.array(rows)
        if name == "share" and abs(whole - 1) > _ROUNDED:
            cause = f"its shares add up to {whole:.6g}, and not to 1"
            remedy = "Correct them, or add a phase for the rest of the time"
            raise InputError("invalid_value", "mission", cause, remedy)
        powers = [each.relationship == "inverse_power" for each in stresses]
        ages = (stress[:, powers] > 0).all(axis=1) & (np.array(lengths) > 1e-100 * whole)
        if not ages.any():
            cause = "a unit spends no time under stress in it, and so would never fail"
            raise InputError("invalid_value", "mission", cause, "Correct its phases")
        shares = np.array(lengths) / whole
        pairs = zip(phases, rows, strict=True)
        phases = [replace(phase, stress=row) for phase, row in pairs]
        return cls(phases, ages, stress, shares, whole if name == "time" else None)

    @property
    def stress(self) -> Floats:
        """Of the rows in which a unit ages, as are the log lives that the methods take."""
        return np.asarray(self.every_stress[self.ages])

    @property
    def shares(self) -> Floats:
        return np.asarray(self.every_share[self.ages])

    def log_life(self, log_lives: Floats) -> float:
        return float(mission_log_life(self.shares, log_lives))

    def damage_shares(self, log_lives: Floats) -> Floats:
        return np.asarray(self.shares * np.exp(self.log_life(log_lives) - log_lives))

    def damage(self, log_lives: Floats | None) -> list[Damage] | None:
        """Of every phase, or None with no mission."""
        found = np.zeros(self.ages.size)
        if log_lives is not None:
            found[self.ages] = self.damage_shares(log_lives)
        rows = zip(
            self.every_stress.tolist(), self.every_share.tolist(), found.tolist(), strict=True
        )
        return [
            Damage(stress, share, None if log_lives is None else damage, phase.name)
            for phase, (stress, share, damage) in zip(self.phases, rows, strict=False)
        ] or None

    def check_rests(self, stresses: Sequence[Stress], slopes: Sequence[float | None]) -> None:
        """A stress of zero is a rest only if life falls as that stress rises."""
        for index, (stress, slope) in enumerate(zip(stresses, slopes, strict=False)):
            resting = (self.every_stress[:, index] == 0) & (self.every_share > 0)
            if stress.relationship == "inverse_power" and resting.any() and (slope or -1) > 0:
                cause = f"with a positive slope, a value of 0 for stresses[{index}] leaves no life"
                field = f"mission[{resting.argmax()}].stress"
                raise InputError("stress_out_of_range", field, cause, "Correct it, or the slope")

    def cautions(self) -> list[Caution]:
        found, whole = [], sum(each.share or 0 for each in self.phases)
        if whole and abs(whole - 1) > 1e-9:
            message = f"The mission's shares add up to {whole:.6g}, and were scaled to add up to 1."
            found.append(Caution("mission_rescaled", message))
        if (~self.ages & (self.every_share > 1e-100)).any():
            message = "A unit is taken not to age at all while an inverse-power stress is zero."
            found.append(Caution("mission_rests", message))
        return found
