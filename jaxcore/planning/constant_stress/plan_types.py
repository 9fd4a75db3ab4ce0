"""Each plan type as a problem for the one optimiser, with the constraint on failures."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from jaxcore._backend.arrays import Floats, coarse_bucket, pad
from jaxcore.checks import MOST_UNITS
from jaxcore.errors import InputError
from jaxcore.planning.constant_stress.objective import HIGHEST_LOW_STRESS, Levels, Scenarios
from jaxcore.planning.constant_stress.request import PlanRequest
from jaxcore.planning.constant_stress.search import Optimum, Problem, at_use_alone, solve
from jaxcore.planning.information import NEGLIGIBLE
from jaxcore.planning.inspections import Schedule
from jaxcore.planning.setting import standardised_stress
from jaxcore.simulation.prepared import Metered

MOST_GIVEN_LEVELS = 12
_USUAL_RATIOS = ((5, 3, 2), (5, 4, 1), (6, 3, 1), (7, 2, 1), (4, 2, 1), (1, 1, 1))


def _spaced(
    fixed_share: Sequence[float] | Floats, free: Sequence[bool], equal: bool = False
) -> Levels:
    base, none = np.arange(len(free)) / (len(free) - 1), np.zeros(len(free))
    return Levels(base, 1 - base, np.array(fixed_share, float), np.array(free), none, none, equal)


_TWO_FREE = _spaced([0, 0], [True, True])


def _in_ratio(allocation: Sequence[float]) -> Levels:
    ratio = np.array(allocation, float)
    if ratio.size != 3 or not 0 < ratio.max() < 1e100 or not ratio.min() > 1e-6 * ratio.max():
        cause = "it is not three positive numbers, for the low, middle and high levels"
        raise InputError("invalid_value", "allocation", cause, "Give a ratio such as [7, 2, 1]")
    return _spaced(ratio / ratio.sum(), [False] * 3)


def _compromise(middle_share: float) -> Levels:
    if not 1e-6 <= middle_share <= 0.99:
        cause = f"{middle_share:g} does not leave units for all three levels"
        raise InputError("invalid_value", "middle_share", cause, "Give a share such as 0.2")
    return _spaced([0, middle_share, 0], [True, False, True])


def _given(request: PlanRequest) -> Levels:
    stresses, least = request.stresses or (), request.min_share or 0.0
    if not 1 <= len(stresses) <= MOST_GIVEN_LEVELS:
        cause, remedy = f"there are {len(stresses)}", f"Give 2 to {MOST_GIVEN_LEVELS} stresses"
        raise InputError(
            "invalid_value" if stresses else "missing_field", "stresses", cause, remedy
        )
    positions = []
    for index, stress in enumerate(stresses):
        name = f"stresses[{index}]"
        position = standardised_stress(request.setting, stress, name)
        if not 0 <= position <= 1:
            cause = f"{stress:g} is not between the use and the high stress"
            raise InputError("stress_out_of_range", name, cause, "Remove it, or widen the range")
        if position in positions:
            raise InputError("invalid_value", name, f"{stress:g} is given twice", "Give it once")
        positions.append(position)
    if len(positions) == 1 and positions[0] > 0:
        cause = "one level above use cannot show how life depends on stress"
        raise InputError("plan_not_estimable", "stresses", cause, "Add a second stress")
    if not 0 <= least * len(positions) <= 1 + 1e-12:
        cause = f"{len(positions)} levels cannot each have a share of {least:g}"
        remedy = f"Give a share from 0 to {1 / len(positions):.4g}"
        raise InputError("invalid_value", "min_share", cause, remedy)
    size = coarse_bucket(len(positions), 3)
    none, free = np.zeros(size), np.arange(size) < len(positions)
    return Levels(pad(sorted(positions), size, 1), none, none, free, least * free, none, False)


def candidate_levels(request: PlanRequest) -> list[Levels]:
    match request.plan_type:
        case "optimum":
            return [_TWO_FREE]
        case "fixed_allocation":
            return [_in_ratio((7, 2, 1) if request.allocation is None else request.allocation)]
        case "compromise":
            return [_compromise(0.2 if request.middle_share is None else request.middle_share)]
        case "seo_chung":
            return [_in_ratio(ratio) for ratio in _USUAL_RATIOS]
        case "equal_failures":
            return [_spaced([1 / 3] * 3, [False] * 3, equal=True)]
    return [_given(request)]


def in_use(levels: Levels) -> np.ndarray:
    """False for padding."""
    return np.asarray(levels.free | (levels.fixed_share > 0))


def least_units(failing: Floats, failures: float) -> Floats:
    """The fewest whole units that expect this many failures."""
    return np.ceil(failures / (failing + NEGLIGIBLE) * (1 - 1e-12))


def _feasible(
    request: PlanRequest, levels: Levels, low: float, n_units: int, failures: float
) -> bool:
    used = in_use(levels)
    stress = np.asarray(levels.base + levels.follow * low)[used]
    failing = request.setting._standard.failure_probabilities(stress) + NEGLIGIBLE
    needed = np.maximum(failures / failing, levels.least_share[used] * n_units)
    if np.maximum(least_units(failing, failures), np.floor(needed)).sum() > n_units:
        return False
    if levels.equal_failures:
        return True
    given = np.where(levels.free[used], needed, levels.fixed_share[used] * n_units)
    return bool((given >= needed).all() and given.sum() <= n_units * (1 + 1e-12))


def _threshold(holds: Callable[[float], bool], failing_at: float, holding_at: float) -> float:
    for _ in range(60):
        middle = (failing_at + holding_at) / 2
        failing_at, holding_at = (failing_at, middle) if holds(middle) else (middle, holding_at)
    return holding_at


def problem_of(
    request: PlanRequest,
    levels: Levels,
    schedule: Schedule | None,
    scenarios: Scenarios | None = None,
) -> Problem | None:
    """None if no plan on these levels expects enough failures."""
    failures, n_units = request.min_expected_failures, request.n_units or 0
    alone = request.plan_type in ("optimum", "given_levels") and not levels.base[0]
    problem = Problem(
        request.setting, levels, schedule, 0.0, alone and not request.min_share, scenarios
    )
    if not failures:
        return problem
    at_use = request.setting._standard.at_use * n_units >= failures
    alone = request.plan_type == "optimum" and at_use and not levels.base[0]

    def holds(low: float) -> bool:
        return _feasible(request, levels, low, n_units, failures)

    if not holds(HIGHEST_LOW_STRESS):
        return at_use_alone(problem) if alone else None
    return replace(
        problem,
        levels=levels._replace(least_failing=in_use(levels) * (failures / n_units)),
        lowest_stress=0.0 if holds(0.0) else _threshold(holds, 0.0, HIGHEST_LOW_STRESS),
        may_stay_at_use=alone,
    )


def is_feasible(request: PlanRequest) -> bool:
    return any(problem_of(request, levels, None) for levels in candidate_levels(request))


def _unmet(request: PlanRequest, candidates: list[Levels]) -> InputError:
    failures, n_units = request.min_expected_failures or 0.0, request.n_units or 0

    def possible(units: float, wanted: float) -> bool:
        return any(
            _feasible(request, c, HIGHEST_LOW_STRESS, int(units), wanted) for c in candidates
        )

    most = _threshold(lambda wanted: possible(n_units, wanted), min(failures, n_units), 0.0)
    remedies = ["run a longer or harsher test"]
    if most > 1e-9:
        digit = 10.0 ** (math.floor(math.log10(most)) - 2)
        remedies.insert(0, f"ask for at most {math.floor(most / digit) * digit:.3g} failures")
    if possible(MOST_UNITS, failures):
        units = _threshold(lambda n: possible(n, failures), n_units, MOST_UNITS)
        remedies.insert(0, f"use at least {int(units):,} units")
    if request.stresses:
        remedies.append("leave out the mildest stress")
    return InputError(
        "constraint_unmet",
        "min_expected_failures",
        f"no {request.plan_type} plan of {n_units:,} units expects {failures:g} at every level",
        f"To meet it, {', or '.join(remedies)}",
    )


FitOptions = tuple[PlanRequest, Schedule | None]


def best_plans(
    asked: Sequence[FitOptions], run: Metered, scenarios: Scenarios | None = None
) -> list[Optimum]:
    """The best plan for each request, before rounding. All are searched in one batch."""

    def best_of(wanted: dict[int, list[Levels]]) -> dict[int, Optimum]:
        owners, problems = [], []
        for index, candidates in wanted.items():
            request, schedule = asked[index]
            found = [
                p for each in candidates if (p := problem_of(request, each, schedule, scenarios))
            ]
            if not found:
                raise _unmet(request, candidates)
            owners += [index] * len(found)
            problems += found
        solved = zip(owners, solve(problems, run), strict=True)
        return dict(sorted(solved, key=lambda pair: -pair[1].loss))  # the best comes last

    best = best_of({index: candidate_levels(request) for index, (request, _) in enumerate(asked)})
    refined = {
        index: [_compromise(float(optimum.problem.levels.fixed_share[1]))]
        for index, optimum in best.items()
        if asked[index][0].plan_type == "seo_chung"
    }
    best |= best_of(refined)
    return [best[index] for index in range(len(asked))]
