"""A failure rate in FIT, and an MTBF, from the lots of a life test."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.checks import MOST_UNITS, built, checked_counts, checked_probabilities, checked_times
from jaxcore.data.acceleration_models import stresses_of
from jaxcore.data.assumed_slopes import KnownAcceleration, KnownStress, on_signs
from jaxcore.data.missions import Damage, Phases, Usage
from jaxcore.errors import Caution, InputError, within
from jaxcore.formatting.result import Result
from jaxcore.qualification.lots import Lot, checked, on_lots
from jaxcore.qualification.rates import RateRequirement, most_expected_failures
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.stress import stress_row
from jaxcore.words import FIT_HOURS

_QUOTED = (0.6, 0.9)  # the confidences that data sheets give


@dataclass(frozen=True)
class RateTarget(RateRequirement):
    """A rate that more testing is to show. Give its `n_units` or `time`, and the other is found.

    With neither, and by default for `stress`, that testing is like the last lot's.
    """

    n_units: int | None = None
    time: float | None = None
    allowed_failures: int = 0
    stress: Sequence[float] | float | None = None


@dataclass(frozen=True)
class CountedLot:
    n_units: int
    time: float
    n_failures: int
    stress: Sequence[float] | float
    name: str | None
    device_hours: float
    acceleration_factor: float
    equivalent_hours: float


@dataclass(frozen=True)
class RateBound:
    confidence: float
    fit_rate: float
    mtbf: float


@dataclass(frozen=True)
class NeededTest:
    """Beyond the lots. It is all zeros if they are enough, even with `allowed_failures` more."""

    fit_rate: float
    mtbf: float
    allowed_failures: int
    stress: list[float]
    acceleration_factor: float
    equivalent_hours: float
    device_hours: float
    n_units: int | None
    time: float | None


@dataclass(frozen=True)
class RateAtSlope:
    """If one slope were this. `device_hours` are those that the target then needs."""

    stress_index: int
    slope: float
    fit_rate: float | None
    mtbf: float | None
    device_hours: float | None


@dataclass(frozen=True)
class FailureRate(Result):
    """`fit_rate` is an upper bound, and `mtbf` a lower one. With no lot, each is None."""

    _kind: ClassVar[str] = "failure-rates"
    fit_rate: float | None
    mtbf: float | None
    confidence: float
    fit_rate_estimate: float | None  # None with no failure
    n_units: int
    n_failures: int
    device_hours: float
    equivalent_hours: float
    chi_square: float
    df: int
    lots: list[CountedLot]
    by_confidence: list[RateBound]
    phases: list[Damage] | None
    needed: NeededTest | None
    sensitivity: list[RateAtSlope]
    cautions: list[Caution]


@dataclass(frozen=True)
class _Test:
    lots: Sequence[Lot]
    confidence: float
    target: RateTarget | None
    target_stress: list[float]

    @property
    def n_failures(self) -> int:
        return sum(each.n_failures for each in self.lots)

    def factors(self, known: KnownAcceleration) -> Floats:
        stress = np.array([each.stress for each in self.lots], float)
        return known.factors(stress.reshape(len(self.lots), len(known.stresses)))

    def equivalent_hours(self, known: KnownAcceleration) -> float:
        return math.fsum(self.factors(known) * [each._device_hours for each in self.lots])

    def bound(self, known: KnownAcceleration, confidence: float) -> RateBound:
        mtbf = self.equivalent_hours(known) / most_expected_failures(self.n_failures, confidence)
        if not 1e-200 < mtbf < 1e200:
            cause, remedy = "their bound is beyond any real range", "Check the times and the slopes"
            raise InputError("out_of_range", "lots", cause, remedy)
        return RateBound(confidence, FIT_HOURS / mtbf, mtbf)

    def needed(self, known: KnownAcceleration, target: RateTarget) -> NeededTest:
        mtbf, allowed = target._least_mtbf(), int(target.allowed_failures)
        whole = mtbf * most_expected_failures(self.n_failures + allowed, self.confidence)
        more = max(whole - self.equivalent_hours(known), 0.0)
        factor = float(known.factors(np.array([self.target_stress]))[0])
        hours, n_units, time = more / factor, target.n_units, target.time
        if n_units is not None:
            time = hours / n_units
        elif time := time or (self.lots[-1].time if self.lots else None):
            n_units = max(math.ceil(min(hours / time, 1e30) * (1 - 1e-12)), allowed + 1)
        sized = (n_units, time) if more else (0, 0.0)
        own = FIT_HOURS / mtbf, mtbf, allowed, self.target_stress, factor, more, hours
        return NeededTest(*own, *sized)

    def at_slope(self, index: int, slope: float, known: KnownAcceleration) -> RateAtSlope:
        hours = self.needed(known, self.target).device_hours if self.target else None
        if not self.lots:
            return RateAtSlope(index, slope, None, None, hours)
        bound = self.bound(known, self.confidence)
        return RateAtSlope(index, slope, bound.fit_rate, bound.mtbf, hours)


def _target_stress(
    target: RateTarget, lots: Sequence[Lot], stresses: Sequence[KnownStress]
) -> list[float]:
    allowed = checked_counts(target.allowed_failures, "allowed_failures")
    if target.n_units is not None and target.time is not None:
        cause = "it or n_units is found from the other"
        raise InputError("conflicting_fields", "time", cause, "Give only one of them")
    if target.time is not None:
        checked_times(target.time, "time")
    if target.n_units is not None and checked_counts(target.n_units, "n_units") <= allowed:
        cause = f"{target.n_units} unit(s) would pass even if all failed"
        raise InputError("too_few_units", "n_units", cause, f"Give more than {allowed:g}")
    if target.stress is None and stresses and not lots:
        raise InputError("missing_field", "stress", "it is missing", "Give that of the test")
    usual = lots[-1].stress if lots else ()
    return stress_row(usual if target.stress is None else target.stress, stresses)


def _answer(test: _Test, known: KnownAcceleration, cautions: list[Caution]) -> FailureRate:
    lots, factors, count = test.lots, test.factors(known), test.n_failures
    bound = test.bound(known, test.confidence) if lots else None
    hours = test.equivalent_hours(known)
    needed = test.needed(known, test.target) if test.target else None
    if needed and (needed.n_units or 0) > MOST_UNITS:
        cause = f"it would take more than {MOST_UNITS:,} units"
        raise InputError("target_unreachable", "target", cause, "Test for longer, or accelerate")
    cautions += on_lots(lots, factors) if count else ()
    if min([*factors, needed.acceleration_factor if needed else 1]) < 1 - 1e-9:
        message = "Some testing is milder than use, and counts for less than its own hours."
        cautions.append(Caution("milder_than_use", message))
    counted = [
        CountedLot(e.n_units, e.time, e.n_failures, e.stress, e.name, own, factor, own * factor)
        for e, factor in zip(lots, factors.tolist(), strict=True)
        for own in [e._device_hours]
    ]
    return FailureRate(
        fit_rate=bound.fit_rate if bound else None,
        mtbf=bound.mtbf if bound else None,
        confidence=test.confidence,
        fit_rate_estimate=FIT_HOURS * count / hours if count else None,
        n_units=sum(each.n_units for each in lots),
        n_failures=count,
        device_hours=math.fsum(each.device_hours for each in counted),
        equivalent_hours=hours,
        chi_square=2 * most_expected_failures(count, test.confidence),
        df=2 * count + 2,
        lots=counted,
        by_confidence=[test.bound(known, c) for c in sorted({*_QUOTED, test.confidence}) if lots],
        phases=known.usage.damage(known.log_lives(known.usage.stress)),
        needed=needed,
        sensitivity=[test.at_slope(e.stress_index, e.slope, other) for e, other in known.varied()],
        cautions=cautions,
    )


@analysis
def failure_rate(
    budget: Budget,
    lots: Sequence[Lot | Mapping[str, Any]] = (),
    stresses: Sequence[KnownStress | Mapping[str, Any]] = (),
    *,
    mission: Phases = (),
    acceleration_model: str | None = None,
    confidence: float = 0.6,
    target: RateTarget | Mapping[str, Any] | None = None,
) -> Prepared[FailureRate]:
    """The chi-square bound on a constant failure rate in use, as data sheets give it.

    Args:
        lots: Each lot's units, hours, failures and stress.
        stresses: Each stress's relationship, value in use and known slope.
        mission: In place of each stress's value in use: the phases that a unit goes through.
        acceleration_model: "peck", "coffin_manson", "norris_landzberg" or "black". A stress that
            is given as a dictionary may then leave out its relationship.
        confidence: Of the one-sided bound.
        target: A rate to be shown. The answer then has the testing that is still `needed`.

    Returns:
        The bounds in FIT and as an MTBF, and how they move with each slope.

    Example:
        >>> from jaxcore import KnownStress, Lot, failure_rate
        >>> heat = KnownStress("arrhenius", 55, "celsius", slope=0.7)
        >>> round(failure_rate([Lot(231, 1000, 0, 125)], [heat]).fit_rate, 1)
        51.1
    """
    budget.check_rows(len(lots), "lots")
    checked_probabilities(confidence, "confidence")
    described = stresses_of(KnownStress, stresses, acceleration_model)
    for index in (index for index, each in enumerate(described) if each.test is not None):
        field, cause = f"stresses[{index}].test", "each lot gives its own stress"
        raise InputError("conflicting_fields", field, cause, "Leave it out")
    known, tested = KnownAcceleration.of(described, Usage.of(described, mission)), []
    for index, each in enumerate(lots):
        with within(f"lots[{index}]"):
            tested.append(checked(built(Lot, each), described))
    if not (tested or target):
        raise InputError("missing_field", "lots", "there is none", "Give some, or a target")
    with within("target"):
        wanted = built(RateTarget, target) if target else None
        stress = _target_stress(wanted, tested, described) if wanted else []
    cautions = [*known.usage.cautions(), *on_signs(described, known.slopes, acceleration_model)]
    found = _answer(_Test(tested, confidence, wanted, stress), known, cautions)
    asked = {"stresses": described, "mission": known.usage.phases, "target": wanted}
    found._with_source(**asked, acceleration_model=acceleration_model)
    return Prepared(0.0, lambda _: found)
