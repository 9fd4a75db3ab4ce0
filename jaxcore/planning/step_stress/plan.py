"""Step-stress plans: the low stress, and when to raise it to the high one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import ClassVar

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.checks import checked_times
from jaxcore.errors import Caution, InputError
from jaxcore.formatting.result import Result, public
from jaxcore.models.exposure import Exposure
from jaxcore.planning import grids
from jaxcore.planning.constant_stress.plan_types import best_plans
from jaxcore.planning.constant_stress.request import PlanRequest
from jaxcore.planning.constant_stress.robust import standardized_variance
from jaxcore.planning.costs import Affordable, Cost, Size, best_size, check_useful
from jaxcore.planning.criteria import (
    Precision,
    check_size,
    fewest_units,
    matrix_loss,
    matrix_variance,
)
from jaxcore.planning.multistart import best_starts
from jaxcore.planning.report import few_failures, risk_of_no_estimate
from jaxcore.planning.setting import (
    Setting,
    as_asked,
    implied_values,
    log_sigma,
    mission_answer,
    quantile_target,
    real_stress,
    standardised_stress,
    target,
)
from jaxcore.planning.step_stress.information import StepFound, StepSearch, StepStressStart
from jaxcore.planning.trial import GivenLevel, Moments, Trial, experiment_of, require_trials
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.prepared import Metered, Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.views import Document

_STARTS = tuple(product((0.1, 0.5, 0.7, 0.9), (0.5, 0.97)))
_WIDTH, _WORK_PER_START = 8, 1e6
_HIGHEST_LOW, _LATEST = 0.999, math.log1p(-1e-6)
_USUAL_RESAMPLES = 10_000
Range = tuple[float, float]


@dataclass(frozen=True)
class Step:
    stress: float
    standardized_stress: float
    start: float
    end: float
    failure_probability: float  # of a new unit, during this step
    expected_failures: float


@dataclass(frozen=True)
class StepStressPlan(Result):
    """`relative_to_constant` is against the best two levels, or the same two if `low` is given."""

    _kind: ClassVar[str] = "plans/step-stress"
    steps: list[Step]
    n_units: int
    duration: float
    standardized_variance: float
    constant_standardized_variance: float
    relative_to_constant: float
    log_quantile_se: float
    precision_factor: float | None
    reliability_se: float | None
    information: Floats
    determinant: float
    no_estimate_probability: float
    converged: bool
    cautions: list[Caution]
    rounding_cost: float | None = None
    cost: float | None = None
    by_budget: list[Affordable] | None = None
    simulated: Trial | None = None

    def _answer(self) -> Document:
        own = {"implied_model": implied_values(self._source)}
        return public(self) | own | mission_answer(self._source)


def _optimizer_starts(
    setting: Setting, low: Range | None, share: Range | None
) -> list[StepStressStart]:
    """Left out, a range is all that could be of use."""
    model = setting._standard
    high_end, depth = model.use_end + model.rise, model.law.error.tail_depth / 2
    useful = max(0.0, (min(high_end, 0) - depth - model.use_end) / model.rise)
    logs = (
        tuple(map(math.log, share)) if share else (-model.sigma * (max(high_end, 0) + 6), _LATEST)
    )
    least, most = np.array([low or (useful, _HIGHEST_LOW), logs]).T
    numbers = model.use_end, model.rise, model.sigma, target(setting)[2], float(model.law.has_sigma)
    return [
        StepStressStart(*numbers, setting.criterion == "determinant", least, most, np.array(start))
        for start in _STARTS[: 1 if (least == most).all() else None]
    ]


def _matrix(setting: Setting, found: StepFound) -> Floats:
    size = 2 + setting._standard.law.has_sigma
    return np.asarray(found.matrix[:size, :size])


def _variance(setting: Setting, found: StepFound, error: float) -> float:
    return matrix_variance(_matrix(setting, found), error, setting._standard.law.has_sigma)


@dataclass(frozen=True)
class _Choices:
    """What the caller has fixed, and the grids."""

    low: float | None
    change_time: float | None
    stress_step: float | None
    time_step: float | None

    def check(self, setting: Setting) -> None:
        ends, step = (setting._use, setting.high), self.stress_step
        grids.check_step(step, ends[1] - ends[0], "stress_step")
        if self.low is not None and not 0 <= standardised_stress(setting, self.low, "low") < 1:
            cause, remedy = f"{self.low:g} is not from use to below high", "Give one that is"
            raise InputError("stress_out_of_range", "low", cause, remedy)
        if self.change_time is not None and not (
            1e-12 < checked_times(self.change_time, "change_time") / setting.duration < 1
        ):
            cause, remedy = "it is not during the test", "Give a time before duration"
            raise InputError("invalid_value", "change_time", cause, remedy)
        for name, value, grid in (
            ("stress.high", setting.high, step),
            ("low", self.low, step),
            ("change_time", self.change_time, self.time_step),
        ):
            if value is not None and grid and not grids.on_grid(value, grid):
                cause = f"{value:g} is not a multiple of {grid:g}"
                raise InputError("conflicting_fields", name, cause, "Move it onto a set point")
        if step and len(grids.multiples_near(setting.high, step, ends, 3)) < 2:
            raise grids.no_room("stress_step", step, 2, "from use to high, one for each step")
        if self.time_step and setting.duration < 1.5 * self.time_step:
            raise grids.no_room("time_step", self.time_step, 2, "in the test")

    def optimizer_starts(
        self, setting: Setting, low: float | None = None, time: float | None = None
    ) -> list[StepStressStart]:
        low = self.low if low is None else low
        position = None if low is None else standardised_stress(setting, low, "low")
        share = (time := time or self.change_time) and time / setting.duration
        return _optimizer_starts(
            setting,
            None if position is None else (position, position),
            (share, share) if share else None,
        )

    def lanes_on_grid(self, setting: Setting, free: StepFound) -> list[StepStressStart]:
        lows: Sequence[float | None] = [None]
        times: Sequence[float | None] = [None]
        if (step := self.stress_step) and self.low is None:
            ends = (setting._use, setting.high)
            best = real_stress(setting, float(free.values[0]))
            lows = [
                each for each in grids.multiples_near(best, step, ends, 3) if each != setting.high
            ]
        if (step := self.time_step) and self.change_time is None:
            best = setting.duration * math.exp(free.values[1])
            coarse = max(step, grids.snapped(best / 50, step))  # since the low stress moves too
            times = sorted(
                {
                    t
                    for s in (step, coarse)
                    for t in grids.multiples_near(best, s, (step, setting.duration - step), 8)
                }
            )
        return [
            optimizer_start
            for each in product(lows, times)
            for optimizer_start in self.optimizer_starts(setting, *each)
        ]


def _search(
    problems: Sequence[Sequence[StepStressStart]], setting: Setting, run: Metered
) -> list[StepFound]:
    return best_starts(
        StepSearch(setting._standard.law.error), problems, _WIDTH, _WORK_PER_START, run
    )


def _judged(
    choices: _Choices, run: Metered, sizes: Sequence[Size]
) -> list[tuple[float, float] | None]:
    earliest = max((choices.change_time or 0) * 1.001, 1.5 * (choices.time_step or 0))
    usable = [size.setting for size in sizes if size.setting.duration > earliest]
    found = _search([choices.optimizer_starts(each) for each in usable], sizes[0].setting, run)
    scores = {
        setting.duration: (
            math.exp(each.loss),
            _variance(setting, each, quantile_target(setting)[2]),
        )
        for setting, each in zip(usable, found, strict=True)
        if each.loss < 100
    }
    return [scores.get(size.setting.duration) for size in sizes]


def _described(
    setting: Setting,
    choices: _Choices,
    found: StepFound,
    n_units: int,
    cautions: list[Caution],
    run: Metered,
) -> StepStressPlan:
    position, matrix = float(found.values[0]), _matrix(setting, found)
    low = grids.snapped(real_stress(setting, position), choices.stress_step)
    change = grids.snapped(setting.duration * math.exp(found.values[1]), choices.time_step)
    low, change = low if choices.low is None else choices.low, choices.change_time or change
    first, second = np.diff(found.failing, prepend=0).clip(0).tolist()
    steps = [
        Step(low, position, 0.0, change, first, first * n_units),
        Step(setting.high, 1.0, change, setting.duration, second, second * n_units),
    ]
    rival = PlanRequest(setting, n_units, plan_type="optimum")
    if choices.low is not None:
        rival = PlanRequest(
            setting, n_units, plan_type="given_levels", stresses=[low, setting.high]
        )
    (constant,) = best_plans([(rival, None)], run)
    risk = (1 - first) ** n_units + (1 - second) ** n_units - max(1 - first - second, 0) ** n_units
    cautions += few_failures((first + second) * n_units) + risk_of_no_estimate(
        risk, "Add units or time"
    )
    message = (
        "The plan assumes that damage adds up from step to step, and two stresses cannot check the "
        "life-stress line."
    )
    cautions.append(Caution("cumulative_exposure", message))
    precision = Precision.of(setting, partial(_variance, setting, found), n_units, cautions)
    return StepStressPlan(
        steps,
        n_units,
        setting.duration,
        _variance(setting, found, target(setting)[2]),
        standardized_variance(constant),
        matrix_loss(setting, matrix) / float(constant.variance()),
        *precision,
        matrix,
        float(np.linalg.det(matrix)),
        min(risk, 1.0),
        bool(found.converged),
        cautions,
    )


def _rehearsed(
    setting: Setting, plan: StepStressPlan, asked: int | None, seed: int, run: Metered
) -> Trial:
    """Each replicate takes the fit that the real results will, with a profile of two steps."""
    low, high = plan.steps
    starts, levels = np.tile(
        [[[0, high.start / plan.duration, np.inf, np.inf]], [[low.standardized_stress, 1, 1, 1]]],
        (1, 2, 1),
    )
    none, numbers = np.zeros(1), (np.array(0.0), np.array(setting._standard.sigma))
    steps = Exposure(
        starts, (levels,), (0 * levels,), none, none + 1, none, *numbers, ("linear",), False
    )
    experiment = experiment_of(
        setting, [GivenLevel(0.0, 0.0, plan.n_units, None)], run.budget, steps
    )
    count = run.budget.resamples(asked, experiment.cost, plan.cautions, _USUAL_RESAMPLES)
    run.run.expect(count * experiment.cost)
    promised = plan.log_quantile_se / log_sigma(setting)
    totals = run.run.simulate(Simulation(experiment, count, seed, Moments(promised)))
    return Trial.of(setting, totals, promised, count, seed)


@analysis
def plan_step_stress(
    budget: Budget,
    setting: Setting,
    n_units: int | None = None,
    *,
    low: float | None = None,
    change_time: float | None = None,
    target_precision_factor: float | None = None,
    cost: Cost | None = None,
    stress_step: float | None = None,
    time_step: float | None = None,
    simulate: bool = False,
    n_resamples: int | None = None,
    seed: int = 0,
) -> Prepared[StepStressPlan]:
    """Every unit starts at a low stress, and is watched throughout. What is left out is chosen.

    Args:
        setting: The guesses at the model, the range of stress and the duration.
        n_units: The number of units.
        low: The first stress.
        change_time: When the stress is raised.
        target_precision_factor: In place of `n_units`: the upper limit over the estimate, to be
            reached.
        cost: In place of `n_units`: a budget and prices.
        stress_step: Stresses fall on multiples of this.
        time_step: Times fall on multiples of this.
        simulate: Also rehearse the plan in simulation.
        n_resamples: The replicates of that rehearsal.
        seed: The same seed gives the same answer.

    Returns:
        The plan's `steps`, and the precision that it promises.

    Example:
        >>> from jaxcore import PlanningValues, Setting, Stress, plan_step_stress
        >>> guesses = PlanningValues("lognormal", sigma=0.7, p_use=0.001, p_high=0.9)
        >>> setting = Setting(
        ...     guesses, Stress("arrhenius", 130, "celsius"), 220, 5000, quantile=0.01
        ... )
        >>> plan_step_stress(setting, 50).steps[-1].stress
        220
    """
    check_size(n_units, target_precision_factor, cost)
    require_trials(n_resamples)
    if not setting._standard.law.time_transform.logged:
        cause, remedy = "exposure adds up only for a law of log life", "Use one such as lognormal"
        raise InputError("conflicting_fields", "model.distribution", cause, remedy)
    cautions: list[Caution] = []
    longest = grids.with_time_step(setting, time_step, cautions)
    simulate = simulate or bool(n_resamples or seed)
    (choices := _Choices(low, change_time, stress_step, time_step)).check(longest)
    work = _WIDTH * _WORK_PER_START + simulate * budget.estimate(n_resamples, 2e4, _USUAL_RESAMPLES)

    def perform(run: Run) -> StepStressPlan:
        metered, setting, count, curve = Metered(budget, run, "plans"), longest, n_units, None
        if cost:
            (count, setting), curve = best_size(
                setting, cost, 0, 3, time_step, partial(_judged, choices, metered)
            )
        found = free = _search([choices.optimizer_starts(setting)], setting, metered)[0]
        if not free.loss < 100:
            cause = "no such plan would see enough failures to estimate life at use"
            raise InputError(
                "plan_not_estimable", "model", cause, "Plan a longer or a harsher test"
            )
        if stress_step or time_step:
            (found,) = _search([choices.lanes_on_grid(setting, free)], setting, metered)
        if count is None:
            variance = _variance(setting, found, quantile_target(setting)[2])
            count = fewest_units(
                setting,
                target_precision_factor or 0,
                variance,
                lambda n: log_sigma(setting) * math.sqrt(variance / n),
            )
        plan = _described(setting, choices, found, count, cautions, metered)
        if cost:
            check_useful(cost, plan.no_estimate_probability)
            plan = replace(plan, cost=cost.of(count, setting.duration, 0), by_budget=curve)
        plan = replace(
            plan, rounding_cost=None if found is free else math.exp(found.loss - free.loss)
        )
        trial = _rehearsed(setting, plan, n_resamples, seed, metered) if simulate else None
        return replace(plan, simulated=trial)._with_source(setting, **as_asked(setting))

    return Prepared(work, perform)
