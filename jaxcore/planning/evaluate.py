"""The precision of a plan that the caller gives."""

from collections.abc import Sequence

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.checks import checked_counts
from jaxcore.errors import Caution, InputError
from jaxcore.planning.continuous_inspection import beats_use_alone
from jaxcore.planning.criteria import loss_of
from jaxcore.planning.information import Factors, Information, level_information
from jaxcore.planning.inspections import checked_schedule, to_offsets
from jaxcore.planning.report import Layout, Level, Plan, describe, told
from jaxcore.planning.setting import (
    Setting,
    origin_within,
    phase_positions,
    standardised_stress,
    target,
)
from jaxcore.planning.trial import GivenLevel
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, analysis

MOST_LEVELS = 64


def information_under(
    settings: Sequence[Setting], stress: Floats, times: Sequence[Floats | None]
) -> Information:
    """Shaped (levels, settings), as `stress` is, for levels whose clock times are kept."""
    ends = np.concatenate([e._standard.ends(s) for e, s in zip(settings, stress.T, strict=True)])
    offsets = [t if t is None else to_offsets(each, t) for each in settings for t in times]
    units = level_information(settings[0]._standard.law.error, ends, offsets)
    return Information(*(part.reshape(len(settings), -1).T for part in units))


def variances_under(
    planned: Setting,
    settings: Sequence[Setting],
    stress: Floats,
    shares: Floats,
    times: Sequence[Floats | None],
) -> Floats:
    """By the settings' criterion. `stress` is standardised as it was `planned`."""
    origins = np.array([origin_within(planned, each) for each in settings])
    own = (stress[:, None] - origins) / (1 - origins)
    factors = Factors.of(information_under(settings, own, times), own, shares[:, None])
    errors = np.array([target(each)[2] for each in settings])
    return np.asarray(loss_of(settings[0], factors, (1.0, 0.0, errors)))


def acceleration_caution(setting: Setting, plan: Plan) -> list[Caution]:
    """Compares the plan with every unit at use, inspected like its mildest level."""
    assert plan._layout is not None
    if setting.criterion == "determinant" or phase_positions(setting).any():
        return []
    if not any(plan._layout.stress.tolist()):
        message = "Acceleration does not help here: every unit is tested at use stress."
    else:
        if beats_use_alone(setting, plan.standardized_variance):
            return []
        alone = np.zeros(1), np.ones(1), plan._layout.times[:1]
        at_use = variances_under(setting, [setting], *alone)
        if at_use[0] > plan.standardized_variance:
            return []
        message = (
            "Acceleration does not help this plan: testing every unit at use stress would be as "
            "precise or better."
        )
    return [Caution("acceleration_does_not_help", message)]


def checked_levels(
    setting: Setting, levels: Sequence[Level], cautions: list[Caution]
) -> list[GivenLevel]:
    """Those with units, from the mildest."""
    if not 1 <= len(levels) <= MOST_LEVELS:
        cause, remedy = f"there are {len(levels)}", f"Give 1 to {MOST_LEVELS} levels"
        raise InputError("invalid_value", "levels", cause, remedy)
    rows = []
    for index, level in enumerate(levels):
        name, times = f"levels[{index}]", None
        position = standardised_stress(setting, level.stress, f"{name}.stress")
        if level.inspection_times is not None:
            name_of_times = f"{name}.inspection_times"
            times = checked_schedule(setting, level.inspection_times, name_of_times, cautions)
        if not -1e-9 <= position <= 1 + 1e-9:
            message = f"{setting.stress.label(level.stress)} is outside the range from use to high."
            cautions.append(Caution("stress_out_of_range", message))
        if checked_counts(level.n_units, f"{name}.n_units"):
            rows.append(GivenLevel(position, float(level.stress), int(level.n_units), times))
    if not rows:
        raise InputError("too_few_units", "levels", "no level has a unit", "Give n_units above 0")
    return sorted(rows, key=lambda row: row.position)


def evaluated(setting: Setting, levels: Sequence[GivenLevel], cautions: list[Caution]) -> Plan:
    positions, real, sizes, schedules = zip(*levels, strict=True)
    stress, counts = np.array(positions), np.array(sizes, float)
    units = information_under([setting], stress[:, None], schedules)
    found = Information(*(part[:, 0] for part in units))
    shares = counts / counts.sum()
    layout = Layout(
        real, stress, shares, counts, schedules, found, Factors.of(found, stress, shares)
    )
    plan = describe(setting, layout, "levels", cautions)
    plan.cautions.extend(acceleration_caution(setting, plan))
    return told(plan, setting)


@analysis
def evaluate_plan(budget: Budget, setting: Setting, levels: Sequence[Level]) -> Prepared[Plan]:
    """The large-sample precision of `levels`. Those with no units are left out.

    Args:
        setting: The guesses at the model, the range of stress and the duration.
        levels: Each level's stress, units and inspections.

    Returns:
        The plan, with the precision that it promises.

    Example:
        >>> from jaxcore import Level, PlanningValues, Setting, Stress, evaluate_plan
        >>> guesses = PlanningValues("lognormal", sigma=0.7, p_use=0.001, p_high=0.9)
        >>> setting = Setting(
        ...     guesses, Stress("arrhenius", 130, "celsius"), 220, 5000, quantile=0.01
        ... )
        >>> plan = evaluate_plan(setting, [Level(161, 40), Level(220, 10)])
        >>> round(plan.precision_factor, 1)
        2.0
    """
    cautions: list[Caution] = []
    given = checked_levels(setting, levels, cautions)
    return Prepared(0.0, lambda _: evaluated(setting, given, cautions))
