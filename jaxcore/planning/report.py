"""A plan as it would be run: its levels in real units, its precision, and what could go wrong."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import mul
from typing import Any, ClassVar, NamedTuple

from jaxcore._backend.arrays import Floats
from jaxcore.errors import Caution, InputError
from jaxcore.formatting.result import Result, public
from jaxcore.planning.costs import Affordable
from jaxcore.planning.criteria import Precision, chance_of_no_estimate
from jaxcore.planning.information import Factors, Information, information_matrix
from jaxcore.planning.setting import (
    Setting,
    as_asked,
    implied_values,
    mission_answer,
    phase_positions,
    setting_cautions,
    target,
)
from jaxcore.planning.trial import Trial
from jaxcore.views import Document

_LIKELY_NO_FAILURE = 0.05
_FEW_FAILURES = 10
_RISKY = 0.02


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
class Plan(Result):
    """`standardized_variance`, `information` and the shares belong to the unrounded plan.

    The standard error and the precision factor belong to the whole units.
    """

    _kind: ClassVar[str] = "plans/optimize"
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
    duration: float = 0.0
    determinant: float = 0.0  # of `information`
    reliability_se: float | None = None
    no_estimate_probability: float = 0.0
    rounding_cost: float | None = None  # the criterion on set points, over the best without them
    cost: float | None = None
    by_budget: list[Affordable] | None = None
    simulated: Trial | None = None
    large_sample_plan_simulated: Trial | None = None
    large_sample_levels: list[PlannedLevel] | None = None

    def _answer(self) -> Document:
        setting = self._source[0]
        return public(self) | {"implied_model": implied_values(setting)} | mission_answer(setting)


def told(plan: Plan, setting: Setting, request: object = None) -> Plan:
    return plan._with_source((setting, request), **as_asked(setting))


class Layout(NamedTuple):
    """Levels in rising standardised stress, each with at least one unit."""

    real_stress: Sequence[float]
    stress: Floats
    shares: Floats
    counts: Floats
    times: Sequence[Floats | None]
    units: Information
    factors: Factors  # of the shares


def _check_estimable(setting: Setting, layout: Layout, factors: Factors, name: str) -> None:
    stress, counts = layout.stress.tolist(), layout.counts.tolist()
    if stress[-1] - stress[0] < 1e-9 and any(stress):
        cause = "one level away from use cannot show how life depends on stress"
        raise InputError("plan_not_estimable", name, cause, "Put units at a second stress")
    if not any(stress) and phase_positions(setting).any():
        cause = "one level cannot show how the phases of a mission differ"
        remedy = "Put units at a second stress, as the compromise plan does"
        raise InputError("plan_not_estimable", name, cause, remedy)
    if factors.variance(target(setting), False) > 1e30:
        cause = "failures are all but impossible at every level, or at all but one"
        raise InputError("plan_not_estimable", name, cause, "Raise the stresses or the duration")
    scale = sum(map(mul, counts, layout.units.scale.tolist())) / sum(counts)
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
    return cautions + few_failures(sum(level.expected_failures for level in levels))


def few_failures(expected: float) -> list[Caution]:
    message = (
        f"Only {expected:.3g} failures are expected, so the large-sample precision may be far "
        "off. Simulate the plan before relying on it."
    )
    return [Caution("few_failures", message)] * (expected < _FEW_FAILURES)


def risk_of_no_estimate(chance: float, remedy: str) -> list[Caution]:
    message = (
        f"About {chance:.1%} of such tests see too few failures to give an estimate. {remedy}."
    )
    return [Caution("may_give_no_estimate", message)] * (chance > _RISKY)


def _planned_level(
    real: float, times: Floats | None, count: float, stress: float, share: float, chance: float
) -> PlannedLevel:
    return PlannedLevel(
        real,
        int(count),
        None if times is None else times.tolist(),
        standardized_stress=stress,
        share=share,
        failure_probability=chance,
        # Rounded, so that a constraint that binds is not missed by the last digit.
        expected_failures=float(f"{chance * count:.11g}"),
        no_failure_probability=math.exp(count * math.log1p(-chance)) if chance < 1 else 0.0,
    )


def describe(
    setting: Setting,
    layout: Layout,
    name: str,
    cautions: list[Caution],
    unrounded: Factors | None = None,
    **of_search: Any,
) -> Plan:
    """`unrounded` may have a level that got no unit. `of_search` are fields that a search sets."""
    model, counts, stress = setting._standard, layout.counts.tolist(), layout.stress.tolist()
    n_units = int(sum(counts))
    whole = Factors.of(layout.units, layout.stress, layout.counts / n_units)
    _check_estimable(setting, layout, whole, name)
    failing = model.failure_probabilities(layout.stress).tolist()
    numbers = counts, stress, layout.shares.tolist(), failing
    levels = list(map(_planned_level, layout.real_stress, layout.times, *numbers))
    cautions = cautions + _lab_cautions(setting, levels) + setting_cautions(setting)
    cautions += setting._usage.cautions()
    has_sigma, n_lines = model.law.has_sigma, 1 + any(stress)
    precision = Precision.of(
        setting, lambda z: whole.variance((1.0, 0.0, z), has_sigma), n_units, cautions
    )
    risk = chance_of_no_estimate(counts, failing, n_lines, n_lines + has_sigma)
    cautions += risk_of_no_estimate(risk, 'Add units or time, or set optimize_for "simulated"')
    size = 2 + has_sigma
    return Plan(
        levels,
        n_units,
        float((unrounded or layout.factors).variance(target(setting), has_sigma)),
        precision.log_quantile_se,
        precision.precision_factor,
        information_matrix(layout.units, layout.stress, layout.shares)[:size, :size],
        cautions,
        _layout=layout,
        duration=setting.duration,
        determinant=float(layout.factors.determinant(has_sigma)),
        reliability_se=precision.reliability_se,
        no_estimate_probability=risk,
        **of_search,
    )
