"""Searches for many plans at once, each from several starts, and keeps the best of each."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice
from typing import Any

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.errors import InputError
from jaxcore.planning.constant_stress.objective import (
    HIGHEST_LOW_STRESS,
    Found,
    Levels,
    OptimizerStart,
    Scenarios,
    Search,
)
from jaxcore.planning.constant_stress.placement import Placed, better_offsets
from jaxcore.planning.continuous_inspection import beats_use_alone
from jaxcore.planning.criteria import loss_of
from jaxcore.planning.information import Factors, Information
from jaxcore.planning.inspections import Rule, Schedule, by_offsets, by_probability
from jaxcore.planning.multistart import StartBatch, searched
from jaxcore.planning.setting import Setting, target
from jaxcore.simulation.prepared import Metered

# Where the low stress starts, as a share of its useful range.
_STARTS = (0.02, 0.3, 0.55, 0.85)
# For optimal inspections, a start also crowds them early or late. Robust plans use them all.
_OPTIMAL_STARTS = (
    (0.5, 2.2, 1.5),
    (0.15, 1.0, 1.0),
    (0.45, 2.5, 1.0),
    (0.6, 3.0, 2.5),
    (0.1, 1.6, 2.5),
    (0.5, 4.0, 4.0),
    (0.5, 1.0, 4.0),
    (0.3, 4.0, 0.5),
)
# Local optima are common with three levels, or where nearly every unit fails. Then these are added.
_SCATTERED_STARTS, _NEARLY_ALL = 96, 0.995
_MOST_STEPS = 3000
_MOST_REPLACEMENTS = 4
_SAME_LOSS = 1e-8
_ZERO, _ONE = np.zeros(1), np.ones(1)


@dataclass(frozen=True)
class Problem:
    setting: Setting
    levels: Levels
    schedule: Schedule | None
    lowest_stress: float = 0.0
    may_stay_at_use: bool = False  # every unit may go to the first level, at use stress
    scenarios: Scenarios | None = None
    scattered: bool = False
    resume: tuple[float, list[Floats]] | None = None  # a low stress, and schedules to start from


@dataclass(frozen=True)
class Optimum:
    """A plan before rounding. `offsets` is None under constant watch."""

    problem: Problem
    stress: Floats
    shares: Floats
    offsets: Floats | None
    units: Information
    loss: float
    converged: bool
    unrounded_loss: float | None = None  # before it was put on set points

    @cached_property
    def factors(self) -> Factors:
        return Factors.of(self.units, self.stress, self.shares)

    def variance(self, shares: Floats | None = None) -> Any:
        """By the setting's criterion."""
        setting = self.problem.setting
        if shares is None:
            factors = self.factors
        elif shares.ndim == 1:
            factors = Factors.of(self.units, self.stress, shares)
        else:  # one allocation to a row
            units = Information(*(part[:, None] for part in self.units))
            factors = Factors.of(units, self.stress[:, None], shares.T)
        return loss_of(setting, factors)


@cache
def _scattered(count: int, n_levels: int) -> list[tuple[float, Rule]]:
    """Starts for the low stress, each with every level's inspections crowded in its own way."""
    rng, starts = np.random.default_rng(0), []
    for start in np.linspace(0.02, 0.95, _SCATTERED_STARTS).tolist():
        powers = np.exp(rng.uniform(-1.2, 2.2, (n_levels, 2))).tolist()
        rules = [by_probability.__wrapped__(count, *each) for each in powers]
        starts.append((start, Rule(*map(np.vstack, zip(*rules, strict=True)))))
    return starts


def _optimizer_starts(problem: Problem) -> list[OptimizerStart]:
    model, levels, schedule = problem.setting._standard, problem.levels, problem.schedule
    values = np.array([model.use_end, model.rise, target(problem.setting)[2]])[:, None]
    own = Scenarios(values[0], values[1], values[2], _ONE, _ZERO, _ONE, 1.0)
    lowest, moves = problem.lowest_stress, any(levels.follow.tolist())
    # Far below this, a level sees no failure and the variance is flat.
    quiet = min(model.use_end + model.rise, 0) - model.law.error.tail_depth / 2
    useful = max(lowest, (quiet - model.use_end) / model.rise)

    def place(start: float) -> float:
        return min(useful + start * (1 - useful), HIGHEST_LOW_STRESS)

    def optimizer_start(
        low: float, rule: Rule | None, most_steps: int = _MOST_STEPS
    ) -> OptimizerStart:
        return OptimizerStart(
            model.use_end,
            model.rise,
            problem.setting.criterion == "determinant",
            float(model.law.has_sigma),
            levels,
            rule,
            problem.scenarios or own,
            np.array([lowest, low, HIGHEST_LOW_STRESS]) if moves else np.zeros(3),
            most_steps,
        )

    if problem.resume:
        return [optimizer_start(problem.resume[0], by_offsets(each)) for each in problem.resume[1]]
    if schedule and problem.scattered:
        return [
            optimizer_start(place(start), rule, _MOST_STEPS // 10)
            for start, rule in _scattered(schedule.size, levels.base.size)
        ]
    if schedule and schedule.optimal:
        # A start that is slow to settle is nearly always misplaced, which `_refined` mends sooner.
        steps = _MOST_STEPS if problem.scenarios else 25 + 3 * schedule.size * levels.base.size
        return [
            optimizer_start(
                place(start), by_probability(schedule.size, early, late, levels.base.size), steps
            )
            for start, early, late in _OPTIMAL_STARTS[: None if problem.scenarios else 2]
        ]
    rule = schedule.rule if schedule else None
    return [optimizer_start(place(start), rule) for start in (_STARTS if moves else _STARTS[:1])]


def _shape(problem: Problem) -> tuple[Search, int, int, int]:
    """What decides the compiled program: the search, levels, inspection slots and scenarios."""
    error, schedule = problem.setting._standard.law.error, problem.schedule
    scenarios = problem.scenarios.weight.size if problem.scenarios else 1
    if schedule is None:
        return Search(error, "continuous"), problem.levels.base.size, 64, scenarios
    search = Search(error, "optimal" if schedule.optimal else "rule")
    return search, problem.levels.base.size, schedule.rule.fixed.shape[1], scenarios


def _work_per_start(search: Search, levels: int, slots: int, scenarios: int) -> float:
    size = 1 + levels + (search.watching == "optimal") * levels * (slots - 1)
    steps = (20 + 2 * size) * (1 if scenarios == 1 else 5)
    return steps * (500 + 40.0 * levels * slots * scenarios + 3 * size**2)


def first_work(problem: Problem) -> float:
    """The work of the first search, which later ones refine."""
    starts = 2 if problem.schedule and problem.schedule.optimal else len(_STARTS)
    starts += _SCATTERED_STARTS * _has_many_optima(problem)
    return starts * _work_per_start(*_shape(problem))


def _best(problem: Problem, found: Found, losses: list[float], optimizer_starts: range) -> Optimum:
    """`losses` has infinity in place of NaN."""
    least = min(losses[optimizer_starts.start : optimizer_starts.stop])
    close = [
        optimizer_start
        for optimizer_start in optimizer_starts
        if losses[optimizer_start] <= least + _SAME_LOSS
    ]
    best = next(
        (optimizer_start for optimizer_start in close if found.converged[optimizer_start]), close[0]
    )
    units = found.units
    return Optimum(
        problem,
        np.asarray(found.stress[best]),
        np.maximum(found.shares[best], 0.0),
        np.asarray(found.offsets)[best, :, : problem.schedule.size] if problem.schedule else None,
        Information(units.location[best], units.cross[best], units.scale[best]),
        least,
        bool(found.converged[best]),
    )


def _search(problems: Sequence[Problem], run: Metered) -> list[Optimum]:
    groups: dict[tuple[Search, int, int, int], list[OptimizerStart]] = defaultdict(list)
    places = {}
    # A batch lasts as long as its slowest start, so plans of a size go together, the largest first.
    sizes = [problem.schedule.size if problem.schedule else 0 for problem in problems]
    for index in sorted(range(len(problems)), key=sizes.__getitem__, reverse=True):
        problem = problems[index]
        shape = _shape(problem)
        first = len(group := groups[shape])
        group += _optimizer_starts(problem)
        places[index] = shape, range(first, len(group))
    # The width never depends on the number of requests, so neither does any answer.
    lots = (
        StartBatch(
            shape[0], optimizer_starts, 16 if (work := _work_per_start(*shape)) < 1e6 else 4, work
        )
        for shape, optimizer_starts in groups.items()
    )
    found = dict(zip(groups, searched(lots, run), strict=True))
    losses = {shape: np.fmin(each.loss, np.inf).tolist() for shape, each in found.items()}
    return [
        _best(problems[index], found[shape], losses[shape], optimizer_starts)
        for index, (shape, optimizer_starts) in sorted(places.items())
    ]


def _movable(optimum: Optimum) -> dict[int, Placed]:
    """The levels whose inspections might be better placed."""
    problem, offsets = optimum.problem, optimum.offsets
    model = problem.setting._standard
    if offsets is None or not (problem.schedule and problem.schedule.optimal) or problem.scenarios:
        return {}
    intercept, slope, scale = optimum.factors.solve(target(problem.setting), model.law.has_sigma)
    return {
        level: Placed(model.law.error, model.end(at), offsets[level], intercept + slope * at, scale)
        for level, at in enumerate(optimum.stress.tolist())
        if problem.levels.free[level] or optimum.shares[level] > 0
    }


def _other_schedules(optima: Sequence[Optimum], run: Metered) -> Iterator[list[Floats]]:
    """Schedules that may lead to a better optimum: each level's replaced, then all together."""
    movable = [_movable(optimum) for optimum in optima]
    placed = [each for levels in movable for each in levels.values()]
    replacements = iter(better_offsets(placed, run))
    for optimum, levels in zip(optima, movable, strict=True):
        schedules, together = [], np.array(optimum.offsets)
        for level in levels:
            if (better := next(replacements)) is not None:
                schedules.append(np.array(optimum.offsets))
                schedules[-1][level] = together[level] = better
        if len(schedules) > 1:
            schedules.append(together)
        if levels and not optimum.converged:
            schedules.append(np.array(optimum.offsets))
        yield schedules


def _refined(found: list[Optimum], later: Sequence[Problem], run: Metered) -> list[Optimum]:
    """What was `found`, and then the optima of `later`, whose search shares the same rounds."""
    found, open_ones = list(found), [i for i, optimum in enumerate(found) if optimum.loss < 100]
    for _ in range(_MOST_REPLACEMENTS + 1):
        others = _other_schedules([found[index] for index in open_ones], run)
        again = {
            index: replace(found[index].problem, resume=(float(found[index].stress[0]), schedules))
            for index, schedules in zip(open_ones, others, strict=True)
            if schedules
        }
        results, open_ones = _search([*again.values(), *later], run), []
        for index, rival in zip(again, results, strict=False):
            gain = found[index].loss - rival.loss
            open_ones += [index] * (gain > _SAME_LOSS)
            if gain > (-_SAME_LOSS if rival.converged > found[index].converged else _SAME_LOSS):
                found[index] = rival
        for optimum in results[len(again) :]:
            open_ones += [len(found)] * (optimum.loss < 100)
            found.append(optimum)
        later = ()
        if not open_ones:
            break
    return found


def _has_many_optima(problem: Problem) -> bool:
    if not (problem.schedule and problem.schedule.optimal) or problem.scenarios:
        return False
    return problem.levels.base.size > 2 or problem.setting._standard.at_high > _NEARLY_ALL


def at_use_alone(problem: Problem) -> Problem:
    levels = problem.levels
    none = np.zeros(levels.base.size)
    alone = levels._replace(follow=none, fixed_share=np.eye(none.size)[0], free=none > 0)
    return replace(problem, levels=alone, lowest_stress=0.0, may_stay_at_use=False)


def _may_gain_at_use(optimum: Optimum) -> bool:
    """With every unit at use the information is singular, so no descent would settle there."""
    problem = optimum.problem
    return (
        problem.may_stay_at_use
        and problem.setting.criterion != "determinant"
        and bool(problem.scenarios or not beats_use_alone(problem.setting, optimum.variance()))
    )


def solve(problems: Sequence[Problem], run: Metered) -> list[Optimum]:
    first = _search(problems, run)
    wide = {i: replace(p, scattered=True) for i, p in enumerate(problems) if _has_many_optima(p)}
    alone = {i: at_use_alone(problems[i]) for i, each in enumerate(first) if _may_gain_at_use(each)}
    refined = iter(_refined(first, [*wide.values(), *alone.values()], run))
    found = list(islice(refined, len(problems)))
    for index, rival in zip(wide, refined, strict=False):
        if rival.loss < found[index].loss - _SAME_LOSS:
            found[index] = rival
    for index, rival in zip(alone, refined, strict=True):
        if rival.loss <= found[index].loss + _SAME_LOSS or found[index].shares[0] > 1 - 1e-7:
            found[index] = rival
    if any(optimum.loss > 100 for optimum in found):
        cause = "no plan of this kind would see enough failures to estimate the quantile"
        raise InputError("plan_not_estimable", "model", cause, "Plan a longer or a harsher test")
    return found


def without_unused(optimum: Optimum, used: np.ndarray) -> Optimum:
    if all(used.tolist()):
        return optimum
    return replace(
        optimum,
        stress=optimum.stress[used],
        shares=optimum.shares[used],
        offsets=None if optimum.offsets is None else optimum.offsets[used],
        units=Information(*(part[used] for part in optimum.units)),
    )
