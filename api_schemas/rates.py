"""Failure rates, and the test that equals a mission."""

from typing import Annotated

from pydantic import Field

from api_schemas.base import (
    Count,
    Input,
    Many,
    Number,
    Output,
    Probability,
    Result,
    TimeUnit,
    absent,
)
from api_schemas.fits import Remark
from api_schemas.plans import AccelerationModel, Damage, Mission, Range, Stress


class KnownStress(Stress):
    slope: Number | None = None
    """Needed. That of log life: an activation energy in eV, or an exponent, usually negative."""
    slope_range: Range | None = None
    """[lowest, highest] of what is plausible. By default 30% each way."""


class Lot(Input):
    n_units: Count
    time: Number
    """In hours."""
    n_failures: Count
    stress: Many[Number] = []
    """One value for each of `stresses`."""
    failure_times: Many[Number] | None = absent(
        "Without them, failed units count for all of `time`."
    )
    name: Remark | None = absent()


class RateTarget(Input):
    """A `fit_rate` or an `mtbf` that more testing is to show. Give its `n_units` or its `time`."""

    fit_rate: Number | None = None
    mtbf: Number | None = None
    n_units: Count | None = None
    time: Number | None = None
    """With neither, that of the last lot."""
    allowed_failures: Count = 0
    stress: Many[Number] | None = None
    """By default, that of the last lot."""


class FailureRateRequest(Input):
    lots: Many[Lot] = []
    stresses: Annotated[Many[KnownStress], Field(max_length=8)] = []
    mission: Mission = []
    acceleration_model: AccelerationModel = None
    confidence: Probability = 0.6
    target: RateTarget | None = None


class CountedLot(Output):
    name: str | None = absent()
    n_units: int
    time: float
    n_failures: int
    stress: list[float]
    device_hours: float
    acceleration_factor: float
    equivalent_hours: float


class RateBound(Output):
    confidence: float
    fit_rate: float
    mtbf: float


class NeededTest(Output):
    """Beyond the lots, to show `fit_rate`. The hours are 0 if they are enough."""

    fit_rate: float
    mtbf: float
    allowed_failures: int
    stress: list[float]
    acceleration_factor: float
    equivalent_hours: float
    device_hours: float
    n_units: int | None
    time: float | None


class RateAtSlope(Output):
    """If one slope were this."""

    stress_index: int
    slope: float
    fit_rate: float | None
    mtbf: float | None
    device_hours: float | None
    """Those that the target then needs."""


class FailureRateResult(Result):
    fit_rate: float | None
    """The one-sided upper bound, in failures in 10⁹ hours. Null with no lot, as is `mtbf`."""
    mtbf: float | None
    """The lower bound, in hours."""
    confidence: float
    fit_rate_estimate: float | None
    """Null with no failure."""
    n_units: int
    n_failures: int
    device_hours: float
    equivalent_hours: float
    """In use."""
    chi_square: float
    df: int
    lots: list[CountedLot]
    by_confidence: list[RateBound]
    """At 60%, 90% and the confidence that was asked for."""
    phases: list[Damage] | None = absent("Of the mission.")
    needed: NeededTest | None = absent("For the `target`.")
    sensitivity: list[RateAtSlope]


class AcceleratedStress(KnownStress):
    test: Number
    """Its value in the test."""


class AccelerationRequest(Input):
    stresses: Annotated[Many[AcceleratedStress], Field(max_length=8)]
    mission: Mission = []
    time: Number | None = None
    """The whole time in use, unless the phases give theirs."""
    acceleration_model: AccelerationModel = None
    time_unit: TimeUnit = None


class EquivalentPhase(Damage):
    time: float
    acceleration_factor: float | None
    """Life in this phase over life in the test. Null where a unit rests."""
    test_time: float


class TimeAtSlope(Output):
    stress_index: int
    slope: float
    test_time: float


class AccelerationResult(Result):
    test_time: float
    """It does as much damage as the mission."""
    mission_time: float
    acceleration_factor: float
    phases: list[EquivalentPhase]
    sensitivity: list[TimeAtSlope]
