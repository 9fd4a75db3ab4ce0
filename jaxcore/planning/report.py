"""A plan as it would be run: its levels in real units, its precision, and what could go wrong."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from jaxcore.arrays import Floats
from jaxcore.errors import Caution, InputError
from jaxcore.planning.information import Factors, Information, information_matrix
from jaxcore.planning.setting import Setting, log_sigma, setting_cautions, target

_LIKELY_NO_FAILURE = 0.05
_FEW_FAILURES = 10


@dataclass(frozen=True)
class Level:
    """Units at one stress. Without `inspection_times` they are watched continuously."""

    stress: float
    n_units: int
    inspection_times: Sequence[float] | None = None


@dataclass(frozen=True, kw_only=True)
class PlannedLevel(Level):
    standardized_stress: float
    share: float
    failure_probability: float
    expected_failures: float
    no_failure_probability: float


@dataclass(frozen=True)
class Loss:
    """Variance over that of the best plan for each true value: 1 is no loss."""

    worst_case: float
    average: float


@dataclass(frozen=True)
class RobustReport:
    criterion: str
    n_scenarios: int
    loss: Loss
    ordinary_loss: Loss
    ordinary_standardized_variance: float


@dataclass(frozen=True)
class Plan:
    """`standardized_variance`, `information` and the shares belong to the unrounded plan.

    The standard error and the precision factor belong to the whole units.
    """

    levels: list[PlannedLevel]
    n_units: int
    standardized_variance: float
    log_quantile_se: float
    precision_factor: float | None
    information: Floats
    cautions: list[Caution]
    converged: bool | None = None
    efficiency_bound: float | None = None
    robust: RobustReport | None = None
    _layout: "Layout | None" = field(default=None, repr=False)


class Layout(NamedTuple):
    """Levels in rising standardised stress, each with at least one unit."""

    real_stress: Sequence[float]
    stress: Floats
    shares: Floats
    counts: Floats
    times: Sequence[Floats | None]
    units: Information


def normal_quantile(setting: Setting) -> float:
    return -float(special.ndtri((1 - setting.confidence) / 2))


def _check_estimable(setting: Setting, layout: Layout, factors: Factors, name: str) -> None:
    if layout.stress[-1] - layout.stress[0] < 1e-9 and layout.stress.any():
        cause = "one level away from use cannot show how life depends on stress"
        raise InputError("plan_not_estimable", name, cause, "Put units at a second stress")
    if factors.variance(target(setting), False) > 1e30:
        cause = "failures are all but impossible at every level, or at all but one"
        raise InputError("plan_not_estimable", name, cause, "Raise the stresses or the duration")
    scale = layout.counts @ layout.units.scale / layout.counts.sum()
    if setting._standard.law.has_sigma and factors.scale_spread < 1e-12 * scale + 1e-40:
        cause = "these inspections cannot tell the spread of life from its typical length"
        remedy = "Inspect at least twice at some level, at times when units are failing"
        raise InputError("plan_not_estimable", name, cause, remedy)


def _lab_cautions(setting: Setting, levels: list[PlannedLevel]) -> list[Caution]:
    cautions = [
        Caution(
            "level_may_see_no_failure",
            f"There is a {level.no_failure_probability:.0%} chance that no unit fails at "
            f"{setting.stress.label(level.stress)}. Add units or time, or set "
            "min_expected_failures.",
        )
        for level in levels
        if level.no_failure_probability > _LIKELY_NO_FAILURE
    ]
    if len({level.stress for level in levels}) == 2:
        message = (
            "Two levels cannot check the life-stress line. Unless it is well established, use a "
            "plan with three."
        )
        cautions.append(Caution("two_levels", message))
    if (failures := sum(level.expected_failures for level in levels)) < _FEW_FAILURES:
        message = (
            f"Only {failures:.3g} failures are expected, so the large-sample precision may be far "
            "off. Simulate the plan before relying on it."
        )
        cautions.append(Caution("few_failures", message))
    return cautions


def describe(setting: Setting, layout: Layout, name: str, cautions: list[Caution]) -> Plan:
    model, n_units = setting._standard, int(layout.counts.sum())
    whole = Factors.of(layout.units, layout.stress, layout.counts / n_units)
    _check_estimable(setting, layout, whole, name)
    exact = Factors.of(layout.units, layout.stress, layout.shares)
    se = log_sigma(setting) * math.sqrt(
        whole.variance(target(setting), model.law.has_sigma) / n_units
    )
    failing = model.failure_probabilities(layout.stress)
    none_fail = np.exp(special.xlog1py(layout.counts, -failing))
    numbers = np.array([layout.counts, layout.stress, layout.shares, failing, none_fail]).T.tolist()
    levels = [
        PlannedLevel(
            real,
            int(count),
            None if times is None else times.tolist(),
            standardized_stress=stress,
            share=share,
            failure_probability=chance,
            # Rounded, so that a constraint that binds is not missed by the last digit.
            expected_failures=float(f"{chance * count:.11g}"),
            no_failure_probability=chance_of_none,
        )
        for real, times, (count, stress, share, chance, chance_of_none) in zip(
            layout.real_stress, layout.times, numbers, strict=True
        )
    ]
    cautions = cautions + _lab_cautions(setting, levels) + setting_cautions(setting)
    log_factor = normal_quantile(setting) * se
    if log_factor > 700:
        message = "This plan is too imprecise for a precision factor to be stated."
        cautions.append(Caution("no_useful_precision", message))
    size = 2 + model.law.has_sigma
    return Plan(
        levels,
        n_units,
        float(exact.variance(target(setting), model.law.has_sigma)),
        se,
        math.exp(log_factor) if log_factor <= 700 else None,
        information_matrix(layout.units, layout.stress, layout.shares)[:size, :size],
        cautions,
        _layout=layout,
    )
