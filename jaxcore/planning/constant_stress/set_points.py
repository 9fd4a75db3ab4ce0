"""The best one-stress plan whose levels and inspections lie on set points."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.errors import Caution, InputError
from jaxcore.planning import grids
from jaxcore.planning.constant_stress.objective import Levels, Scenarios
from jaxcore.planning.constant_stress.plan_types import candidate_levels, problem_of
from jaxcore.planning.constant_stress.request import PlanRequest
from jaxcore.planning.constant_stress.robust import clock_times
from jaxcore.planning.constant_stress.search import Optimum, solve
from jaxcore.planning.criteria import loss_of
from jaxcore.planning.information import Factors, Information, level_information
from jaxcore.planning.inspections import Schedule, by_offsets, to_offsets
from jaxcore.planning.setting import real_stress, standardised_stress
from jaxcore.simulation.prepared import Metered

_NEIGHBOURS = 3  # set points on each side of the best low stress
_RIVALS = 3  # sets of levels whose inspections are put on the grid
_MOST_MOVES = 60


def checked(request: PlanRequest, cautions: list[Caution]) -> PlanRequest:
    """With a duration that lies on the grid."""
    setting, step = request.setting, request.stress_step
    ends = setting._use, setting.high
    grids.check_step(step, ends[1] - ends[0], "stress_step")
    for index, stress in enumerate(request.stresses or ()):
        if step and not grids.on_grid(stress, step):
            cause = f"{stress:g} is not a multiple of stress_step"
            remedy = "Move it, or leave that out"
            raise InputError("conflicting_fields", f"stresses[{index}]", cause, remedy)
    if step and not request.stresses:
        needed = candidate_levels(request)[0].base.size
        if len(highest := grids.multiples_near(setting.high, step, ends, needed + 1)) < needed:
            raise grids.no_room("stress_step", step, needed, "from use to high, one for each level")
        if not grids.on_grid(setting.high, step):
            label = setting.stress.label(highest[-1])
            message = f"The harshest level is {label}, the last multiple of stress_step in range."
            cautions.append(Caution("high_stress_lowered", message))
    if request.time_step is None:
        return request
    setting = grids.with_time_step(setting, request.time_step, cautions)
    grids.check_inspections(request.inspections, setting, request.time_step)
    return replace(request, setting=setting)


def levels_near(request: PlanRequest, levels: Levels, low: float, count: int) -> list[Levels]:
    """Levels that do not move: at `low`, or at `count` set points on each side of it."""
    setting, step, still = request.setting, request.stress_step, np.zeros(levels.base.size)
    if not levels.follow.any():
        return [levels]
    if step is None:
        return [levels._replace(base=levels.base + levels.follow * low, follow=still)]

    def near(position: float, count: int) -> list[float]:
        ends = setting._use, setting.high
        found = grids.multiples_near(real_stress(setting, position), step, ends, count)
        return [standardised_stress(setting, each, "stress_step") for each in found]

    top, found = near(1.0, 1)[-1], list[list[float]]()
    for first in (each for each in near(low, count) if each < top):
        half = (first + top) / 2
        between = (each for each in near(half, 1) if first < each < top)
        middle = sorted(between, key=lambda each: abs(each - half))[: still.size - 2]
        found += [[first, *middle, top]] * (len(middle) == still.size - 2)
    return [levels._replace(base=np.array(each), follow=still) for each in found]


def optima_on(
    request: PlanRequest,
    schedule: Schedule | None,
    candidates: Sequence[Levels],
    run: Metered,
    scenarios: Scenarios | None = None,
) -> list[Optimum]:
    """For those levels that can expect enough failures."""
    problems = (problem_of(request, each, schedule) for each in candidates)
    return solve([replace(each, scenarios=scenarios) for each in problems if each], run)


def _improved(optimum: Optimum, times: Floats, step: float) -> Floats:
    """Moves one inspection at a time, for as long as that helps. `times` has a row a level."""
    setting = optimum.problem.setting
    model, ends = setting._standard, setting._standard.ends(optimum.stress)
    for _ in range(_MOST_MOVES):
        options = [(level, row) for level, row in enumerate(times)]
        for level, row in options[:]:
            moves = step * np.eye(row.size)[:-1]
            moved = row + np.vstack([moves, -moves, moves.cumsum(0)[1:], -moves.cumsum(0)[1:]])
            options += [(level, m) for m in moved if (np.diff(m, prepend=0) > step / 2).all()]
        owners = np.array([level for level, _ in options])
        offsets: list[Floats | None] = [to_offsets(setting, row) for _, row in options]
        found = np.array(level_information(model.law.error, ends[owners], offsets))
        units = np.repeat(found[:, : len(times), None], owners.size, axis=2)
        units[:, owners, np.arange(owners.size)] = found
        factors = Factors.of(Information(*units), optimum.stress[:, None], optimum.shares[:, None])
        losses = loss_of(setting, factors)
        if losses.min() > losses[0] * (1 - 1e-9):
            break
        times[options[losses.argmin()][0]] = options[losses.argmin()][1]
    return times


def with_times_on_grid(request: PlanRequest, optima: list[Optimum], run: Metered) -> list[Optimum]:
    """The shares, and any stress that is free to move, are then found again."""
    step, problems = request.time_step, []
    if step is None or request.inspections is None or request.inspections.times is not None:
        return optima
    for optimum in optima:
        problem = optimum.problem
        times = np.array([grids.nearest_times(np.asarray(t), step) for t in clock_times(optimum)])
        if problem.schedule and problem.schedule.optimal and not problem.scenarios:
            times = _improved(optimum, times, step)
        schedule = Schedule(times.shape[1], by_offsets(to_offsets(problem.setting, times)))
        problems.append(replace(problem, schedule=schedule, resume=None, scattered=False))
    return solve(problems, run)


def on_set_points(request: PlanRequest, free: Optimum, run: Metered) -> Optimum:
    if request.stress_step is None and request.time_step is None:
        return free
    found, problem = [free], free.problem
    if request.stress_step and not request.stresses:
        own = problem.levels if problem.levels.follow.any() else candidate_levels(request)[0]
        candidates = levels_near(request, own, float(free.stress[0]), _NEIGHBOURS)
        found = optima_on(request, problem.schedule, candidates, run, problem.scenarios)
    if not found:
        cause = "no levels on these set points expect min_expected_failures"
        raise InputError(
            "no_room_on_grid", "stress_step", cause, "Give a smaller step, or add units"
        )
    found = with_times_on_grid(request, sorted(found, key=lambda each: each.loss)[:_RIVALS], run)
    return replace(min(found, key=lambda each: each.loss), unrounded_loss=free.loss)
