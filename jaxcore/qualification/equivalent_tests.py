"""The length of a test that does as much damage as a mission."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.checks import checked_times
from jaxcore.data.acceleration_models import stresses_of
from jaxcore.data.assumed_slopes import KnownAcceleration, KnownStress, on_signs
from jaxcore.data.missions import Phases, Usage
from jaxcore.errors import Caution, InputError
from jaxcore.formatting.result import Result
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, analysis


@dataclass(frozen=True)
class EquivalentPhase:
    """`acceleration_factor` is its life over that in the test, or None if a unit rests in it."""

    stress: list[float]
    name: str | None
    time: float
    share: float
    acceleration_factor: float | None
    test_time: float
    damage_share: float


@dataclass(frozen=True)
class TimeAtSlope:
    stress_index: int
    slope: float
    test_time: float


@dataclass(frozen=True)
class EquivalentTest(Result):
    """`acceleration_factor` is `mission_time` over `test_time`."""

    _kind: ClassVar[str] = "acceleration"
    test_time: float
    mission_time: float
    acceleration_factor: float
    phases: list[EquivalentPhase]
    sensitivity: list[TimeAtSlope]
    cautions: list[Caution]


def _test_stress(stresses: Sequence[KnownStress]) -> Floats:
    if not stresses:
        raise InputError("missing_field", "stresses", "there is none", "Describe each")
    for index, each in enumerate(stresses):
        field = f"stresses[{index}].test"
        if each.test is None or not abs(each.test) < 1e100:
            code = "missing_field" if each.test is None else "invalid_value"
            raise InputError(code, field, "it is no number", "Give the stress's value in the test")
        each.transform(each.test, field)
    return np.array([[each.test for each in stresses]], float)


def _mission_time(usage: Usage, time: float | None) -> float:
    if usage.length is not None and time is not None:
        cause = "the times of the mission's phases give it"
        raise InputError("conflicting_fields", "time", cause, "Leave it out, or give them shares")
    if (length := usage.length if time is None else time) is None:
        remedy = "Give the whole time in use" + ", or each phase's time" * bool(usage.phases)
        raise InputError("missing_field", "time", "it is missing", remedy)
    return float(checked_times(length, "time"))


def _phases(known: KnownAcceleration, test: Floats, length: float) -> list[EquivalentPhase]:
    usage, factors = known.usage, np.full(known.usage.ages.size, np.inf)
    factors[usage.ages] = known.phase_factors(test)
    times = length * usage.every_share
    whole, names = (times / factors).sum(), [each.name for each in usage.phases] or [None]
    return [
        EquivalentPhase(
            stress,
            name,
            time,
            time / length,
            factor if factor < np.inf else None,
            time / factor,
            float(time / factor / whole),
        )
        for stress, name, time, factor in zip(
            usage.every_stress.tolist(), names, times.tolist(), factors.tolist(), strict=True
        )
    ]


@analysis
def acceleration(
    budget: Budget,
    stresses: Sequence[KnownStress | Mapping[str, Any]],
    mission: Phases = (),
    *,
    time: float | None = None,
    acceleration_model: str | None = None,
    time_unit: str | None = None,
) -> Prepared[EquivalentTest]:
    """The test that equals a mission, under cumulative exposure and known slopes.

    Args:
        stresses: Each stress's relationship, known slope and value in the `test`.
        mission: Each phase's stress and time. Without it, each stress gives its value in use.
        time: The whole time in use, unless the phases give theirs.
        acceleration_model: "peck", "coffin_manson", "norris_landzberg" or "black". A stress that
            is given as a dictionary may then leave out its relationship.
        time_unit: A label for sentences and tables, such as "hours" or "cycles".

    Returns:
        The `test_time`, each phase's share of it, and how it moves with each slope.

    Example:
        >>> from jaxcore import KnownStress, Phase, acceleration
        >>> heat = KnownStress("arrhenius", unit="celsius", slope=0.7, test=125)
        >>> round(acceleration([heat], [Phase(87, time=12_000)]).test_time)
        1394
    """
    described = stresses_of(KnownStress, stresses, acceleration_model)
    test, usage = _test_stress(described), Usage.of(described, mission)
    known, length = KnownAcceleration.of(described, usage), _mission_time(usage, time)
    factor = float(known.factors(test)[0])
    cautions = [*usage.cautions(), *on_signs(described, known.slopes, acceleration_model)]
    if factor < 1 - 1e-9:
        message = "The test is milder than use, and so takes longer than the mission itself."
        cautions.append(Caution("milder_than_use", message))
    varied = [
        TimeAtSlope(each.stress_index, each.slope, length / float(other.factors(test)[0]))
        for each, other in known.varied()
    ]
    phases = _phases(known, test, length)
    found = EquivalentTest(length / factor, length, factor, phases, varied, cautions)
    asked = {"stresses": described, "mission": usage.phases, "time_unit": time_unit}
    found._with_source(**asked, acceleration_model=acceleration_model)
    return Prepared(0.0, lambda _: found)
