"""Plans with two stresses, in whole units."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.checks import checked_counts
from jaxcore.data.missions import Usage
from jaxcore.errors import Caution, InputError
from jaxcore.formatting.result import Result, public
from jaxcore.planning import grids
from jaxcore.planning.costs import Affordable, Cost, Size, best_size, check_useful
from jaxcore.planning.criteria import (
    Precision,
    chance_of_no_estimate,
    check_size,
    fewest_units,
    matrix_loss,
    matrix_variance,
)
from jaxcore.planning.evaluate import MOST_LEVELS
from jaxcore.planning.inspections import Inspections, checked_schedule, make_schedule
from jaxcore.planning.report import few_failures, risk_of_no_estimate
from jaxcore.planning.setting import as_asked, implied_values, quantile_target, target
from jaxcore.planning.two_stress.levels import WIDTH, WORK_PER_START, Spread, Spreading, Spreads
from jaxcore.planning.two_stress.region import TwoStressSetting
from jaxcore.planning.two_stress.search import N_LEVELS
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Metered, Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.views import Document

_COSTLY = 0.98  # an efficiency bound below this is explained
_WHILE_SIZING = Spreading(0.02)


@dataclass(frozen=True)
class TwoStressLevel:
    stress: Sequence[float]
    n_units: int
    inspection_times: Sequence[float] | None = None


@dataclass(frozen=True, kw_only=True)
class PlannedTwoStressLevel(TwoStressLevel):
    standardized_stress: list[float]
    share: float
    failure_probability: float
    expected_failures: float
    no_failure_probability: float


@dataclass(frozen=True)
class TwoStressPlan(Result):
    """As `Plan`. `coded_determinant` is of all the units, with stresses coded from low to high."""

    _kind: ClassVar[str] = "plans/two-stress"
    levels: list[PlannedTwoStressLevel]
    n_units: int
    duration: float
    standardized_variance: float
    log_quantile_se: float
    precision_factor: float | None
    reliability_se: float | None
    information: Floats
    determinant: float
    coded_determinant: float
    p_use: float
    p_high: float
    no_estimate_probability: float
    cautions: list[Caution]
    efficiency_bound: float | None = None
    rounding_cost: float | None = None
    cost: float | None = None
    by_budget: list[Affordable] | None = None

    def _answer(self) -> Document:
        return public(self) | self._source._told  # type: ignore[no-any-return]


def _variance(spread: Spread, matrix: Floats, error: float) -> float:
    return matrix_variance(matrix, error, spread.setting._standard.law.has_sigma)


def _whole_units(spread: Spread, n_units: int) -> Floats:
    """Each share is rounded up or down, as is best. Every level keeps a unit."""
    exact = spread.shares * n_units
    if n_units < exact.size:
        cause = f"{n_units} unit(s) cannot fill the levels of this plan"
        raise InputError("too_few_units", "n_units", cause, f"Give at least {exact.size}")
    counts = np.maximum(np.floor(exact + 1e-4), 1)
    while excess := counts.sum() - n_units:
        counts[
            np.where((counts > 1) | (excess < 0), (counts - exact) * excess, -np.inf).argmax()
        ] -= np.sign(excess)
    unit = np.eye(counts.size)
    swaps = (unit[:, None] - unit)[unit == 0]
    while True:
        moves = counts + swaps
        options = [counts, *moves[(moves > 0).all(1) & (np.abs(moves - exact) < 0.999).all(1)]]
        losses = [matrix_loss(spread.setting, spread.each @ each) for each in options]
        if min(losses) > losses[0] * (1 - 1e-12):
            return counts
        counts = options[int(np.argmin(losses))]


def _described(
    spread: Spread, counts: Floats, real: Sequence[Sequence[float]], cautions: list[Caution]
) -> TwoStressPlan:
    region, setting, n_units = spread.region, spread.setting, int(counts.sum())
    whole, has_sigma = spread.each @ counts / n_units, setting._standard.law.has_sigma
    size = np.sqrt(np.diag(whole)) + 1e-150
    if np.linalg.eigvalsh(whole / np.outer(size, size)).min() < 1e-12 or size.min() < 1e-15:
        cause = "these levels and inspections cannot estimate every slope and the spread"
        remedy = (
            "Add a level where units fail and one stress differs alone, and inspect twice or more"
        )
        raise InputError("plan_not_estimable", "levels", cause, remedy)
    failing = np.asarray(setting._standard.law.error.cdf(spread.ends))
    levels = [
        PlannedTwoStressLevel(
            list(real[i]),
            int(counts[i]),
            None if (times := spread.times[i]) is None else times.tolist(),
            standardized_stress=spread.positions[i].tolist(),
            share=float(spread.shares[i]),
            failure_probability=float(failing[i]),
            expected_failures=float(failing[i] * counts[i]),
            no_failure_probability=float((1 - failing[i]) ** counts[i]),
        )
        for i in np.argsort(spread.ends.round(3), kind="stable").tolist()
    ]
    n_lines = len(whole) - has_sigma
    risk = chance_of_no_estimate(counts.tolist(), failing.tolist(), n_lines, len(whole))
    cautions = (
        cautions
        + few_failures(float(failing @ counts))
        + risk_of_no_estimate(risk, "Add units or time")
    )
    if len(levels) == n_lines:
        message = f"With only {n_lines} levels, the data cannot check the life-stress model."
        cautions.append(Caution("no_spare_level", message))
    precision = Precision.of(setting, partial(_variance, spread, whole), n_units, cautions)
    widths = (1 - region._lowest()).prod() ** (2 + 2 * region.interaction)
    implied = implied_values(setting)
    return TwoStressPlan(
        levels,
        n_units,
        setting.duration,
        _variance(spread, spread.matrix, target(setting)[2]),
        *precision,
        spread.matrix,
        float(np.linalg.det(spread.matrix)),
        float(np.linalg.det(whole * n_units) / widths),
        implied["p_use"],
        implied["p_high"],
        risk,
        cautions,
    )


def _evaluated(
    region: TwoStressSetting, levels: Sequence[TwoStressLevel]
) -> Prepared[TwoStressPlan]:
    if not 1 <= len(levels) <= MOST_LEVELS:
        raise InputError(
            "invalid_value", "levels", f"there are {len(levels)}", f"Give 1 to {MOST_LEVELS}"
        )
    rows, cautions, setting = [], list[Caution](), region._diagonal
    for index, level in enumerate(levels):
        name, times = f"levels[{index}].stress", level.inspection_times
        if len(level.stress) != 2:
            raise InputError("stress_mismatch", name, "it is not a pair", "Give both stresses")
        place = np.array(
            [s.position(v, name) for s, v in zip(region._ranges, level.stress, strict=True)]
        )
        if not np.abs(place).max() < 100:
            raise InputError(
                "stress_out_of_range", name, "it is far out of range", "Check its unit"
            )
        if (place < region._lowest() - 1e-9).any() or (place > 1 + 1e-9).any():
            cautions.append(Caution("stress_out_of_range", f"{name} is outside low to high."))
        name = f"levels[{index}].inspection_times"
        schedule = None if times is None else checked_schedule(setting, times, name, cautions)
        if checked_counts(level.n_units, f"levels[{index}].n_units"):
            rows.append((place, schedule, level.n_units, level.stress))
    if not rows:
        raise InputError("too_few_units", "levels", "no level has a unit", "Give n_units above 0")
    places, schedules, units, real = zip(*rows, strict=True)
    counts = np.array(units, float)
    spread = Spread(region, setting, np.array(places), counts / counts.sum(), schedules)
    return Prepared(0.0, lambda _: _certified(_described(spread, counts, real, cautions), spread))


def _certified(plan: TwoStressPlan, spread: Spread) -> TwoStressPlan:
    watched = all(each is None for each in spread.times)
    return replace(plan, efficiency_bound=spread.efficiency_bound) if watched else plan


@dataclass(frozen=True)
class _Options:
    region: TwoStressSetting
    inspections: Inspections | None
    steps: Sequence[float | None]
    time_step: float | None

    def check(self) -> None:
        if self.inspections and self.inspections.scheme == "optimal":
            cause, remedy = "it is for one stress", "Use equal_probability, which is nearly as good"
            raise InputError("conflicting_fields", "inspections.scheme", cause, remedy)
        if len(self.steps) != 2:
            raise InputError(
                "stress_mismatch", "stress_step", "it is not a pair", "Give one for each stress"
            )
        for each, step in zip(self.region._ranges, self.steps, strict=True):
            grids.check_step(step, each.high - each.ends[0], "stress_step")
            if step and len(grids.multiples_near(each.high, step, each.ends, 3)) < 2:
                raise grids.no_room(
                    "stress_step", step, 2, f"from {each.ends[0]:g} to {each.high:g}"
                )

    def spreads(self, size: Size, cautions: list[Caution], run: Metered) -> Spreads:
        grids.check_inspections(self.inspections, size.setting, self.time_step)
        return Spreads(
            self.region, size.setting, make_schedule(size.setting, self.inspections, cautions), run
        )

    def judged(self, run: Metered, sizes: Sequence[Size]) -> list[tuple[float, float] | None]:
        searches, scores = {}, {}
        for index, size in enumerate(sizes):
            with suppress(InputError):  # the inspections may not fit in so short a test
                searches[index] = self.spreads(size, [], run)
        optimizer_starts = [each.optimizer_starts(_WHILE_SIZING) for each in searches.values()]
        found = next(iter(searches.values())).search(optimizer_starts) if searches else []
        for (index, each), best in zip(searches.items(), found, strict=True):
            if best.loss < 100:
                spread = each.spread(best, _WHILE_SIZING)
                scores[index] = (
                    spread.loss,
                    _variance(spread, spread.matrix, quantile_target(each.setting)[2]),
                )
        return [scores.get(index) for index in range(len(sizes))]

    def on_set_points(self, spreads: Spreads, free: Spread) -> Spread:
        found, step = spreads.on_grid(free, self.steps) if any(self.steps) else free, self.time_step
        if step is None:
            return found
        return replace(
            found, times=[t if t is None else grids.nearest_times(t, step) for t in found.times]
        )

    def plan(self, spread: Spread, cautions: list[Caution], n_units: int) -> TwoStressPlan:
        real = [
            [
                grids.snapped(s.real(p), step)
                for s, p, step in zip(self.region._ranges, place, self.steps, strict=True)
            ]
            for place in spread.positions.tolist()
        ]
        return _described(spread, _whole_units(spread, n_units), real, cautions)


@analysis
def plan_two_stress(
    budget: Budget,
    setting: TwoStressSetting,
    n_units: int | None = None,
    *,
    levels: Sequence[TwoStressLevel] | None = None,
    target_precision_factor: float | None = None,
    cost: Cost | None = None,
    inspections: Inspections | None = None,
    stress_step: float | Sequence[float | None] | None = None,
    time_step: float | None = None,
) -> Prepared[TwoStressPlan]:
    """The best plan that can estimate every slope. Given `levels`, it evaluates them.

    Args:
        setting: The guesses at the model, the range of stress and the duration.
        n_units: The number of units.
        levels: In place of `n_units`: a plan of your own, to be evaluated.
        target_precision_factor: In place of `n_units`: the upper limit over the estimate, to be
            reached.
        cost: In place of `n_units`: a budget and prices.
        inspections: When units are inspected. By default they are watched throughout.
        stress_step: Stresses fall on multiples of this, or of one for each stress.
        time_step: Times fall on multiples of this.

    Returns:
        The plan's `levels` in whole units, and the precision that it promises.

    Example:
        >>> from jaxcore import Stress, StressRange, TwoStressSetting, TwoStressValues
        >>> from jaxcore import plan_two_stress
        >>> guesses = TwoStressValues("weibull", slopes=[-1.5, -1.0], p_high=0.9, shape=2)
        >>> ranges = [StressRange(Stress("linear", 0), high=1, low=0.2)] * 2
        >>> plan = plan_two_stress(TwoStressSetting(guesses, ranges, 1000), 100)
        >>> sum(level.n_units for level in plan.levels)
        100
    """

    usage = Usage.of([each.stress for each in setting.stresses], setting.mission)

    def told(plan: TwoStressPlan, _: Run) -> TwoStressPlan:
        ranges = [
            vars(each.stress) | {"low": each.low, "high": each.high} for each in setting.stresses
        ]
        asked = as_asked(setting._diagonal) | {"stresses": ranges, "mission": usage.phases}
        plan.cautions.extend(usage.cautions())
        return plan._with_source(setting, **asked)

    if levels is not None:
        chosen = {
            "target_precision_factor": target_precision_factor,
            "cost": cost,
            "inspections": inspections,
        }
        chosen |= {"stress_step": stress_step, "time_step": time_step}  # type: ignore[dict-item]
        chosen["n_units"] = None if n_units == sum(each.n_units for each in levels) else n_units
        for name in (name for name, value in chosen.items() if value is not None):
            raise InputError(
                "conflicting_fields", name, "levels already give the plan", "Leave it out"
            )
        return _evaluated(setting, levels).then(told)
    check_size(n_units, target_precision_factor, cost)
    steps = stress_step if isinstance(stress_step, Sequence) else [stress_step] * 2
    (options := _Options(setting, inspections, steps, time_step)).check()
    cautions: list[Caution] = []
    longest = grids.with_time_step(setting._diagonal, time_step, cautions)
    grids.check_inspections(inspections, longest, time_step)
    schedule = make_schedule(longest, inspections, [])
    budget.check_work(work := WIDTH * WORK_PER_START * (50 if cost else 1), "plans")

    def perform(run: Run) -> TwoStressPlan:
        metered, size, curve = Metered(budget, run, "plans"), Size(n_units or 0, longest), None
        if cost:  # as if every possible level were inspected, so that the plan stays within it
            looks = N_LEVELS * (schedule.size if schedule else 0)
            size, curve = best_size(
                longest, cost, looks, N_LEVELS, time_step, partial(options.judged, metered)
            )
        spreads = options.spreads(size, cautions, metered)
        spread = options.on_set_points(spreads, free := spreads.best())
        plan_of, count = partial(options.plan, spread, cautions), size.n_units
        if target_precision_factor:
            least = _variance(spread, spread.matrix, quantile_target(size.setting)[2])
            count = fewest_units(
                size.setting, target_precision_factor, least, lambda n: plan_of(n).log_quantile_se
            )
        plan = _certified(plan_of(count), spread)
        if plan.efficiency_bound is not None and free.efficiency_bound < _COSTLY:
            message = (
                f"A plan that need not estimate every slope may have up to "
                f"{1 - free.efficiency_bound:.0%} less variance."
            )
            plan.cautions.append(Caution("not_certified", message))
        if cost:
            check_useful(cost, plan.no_estimate_probability)
            looks = sum(len(each.inspection_times or ()) for each in plan.levels)
            plan = replace(plan, cost=cost.of(count, plan.duration, looks), by_budget=curve)
        return replace(plan, rounding_cost=None if spread is free else spread.loss / free.loss)

    return Prepared(work, perform).then(told)
