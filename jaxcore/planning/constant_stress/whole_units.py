"""Rounds shares to whole units, choosing the rounding with the least variance."""

import math
from itertools import combinations, permutations
from operator import ge

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.errors import InputError
from jaxcore.planning.constant_stress.plan_types import in_use, least_units
from jaxcore.planning.constant_stress.request import PlanRequest
from jaxcore.planning.constant_stress.search import Optimum

_NO_SHARE = 1e-9
_FEW_OPTIONS = 4  # up to this many are quicker one by one than in an array
Units = list[int]


def fewest_at_each(request: PlanRequest, optimum: Optimum, n_units: int) -> Units:
    """The least units at each level."""
    shared = [int(share > _NO_SHARE) for share in optimum.shares.tolist()]
    if sum(shared) == 1:
        return shared
    used = in_use(optimum.problem.levels).tolist()
    required = [int(request.plan_type != "given_levels" or bool(request.min_share))] * len(used)
    if request.min_expected_failures:
        failing = request.setting._standard.failure_probabilities(optimum.stress)
        required = list(map(int, least_units(failing, request.min_expected_failures)))
    required = [units * each for units, each in zip(required, used, strict=True)]
    if (needed := max(sum(required), 2)) > n_units:
        cause = f"{n_units} unit(s) cannot fill the levels of this plan"
        raise InputError("too_few_units", "n_units", cause, f"Give at least {needed}")
    for rounded in (math.ceil, math.floor) if request.min_share else ():
        share = rounded(round((request.min_share or 0) * n_units, 9))
        raised = [max(units, share * each) for units, each in zip(required, used, strict=True)]
        if sum(raised) <= n_units:
            return raised
    return required


def _moved(units: Units, more: tuple[int, ...] = (), fewer: int | None = None) -> Units:
    moved = units.copy()
    for level in more:
        moved[level] += 1
    if fewer is not None:
        moved[fewer] -= 1
    return moved


def whole_units(request: PlanRequest, optimum: Optimum, n_units: int) -> Floats:
    """A share that the plan type fixes is rounded up or down. The others may move further."""
    fewest, shares = fewest_at_each(request, optimum, n_units), optimum.shares.tolist()
    exact, levels = [round(share * n_units, 6) for share in shares], range(len(shares))

    def variances(options: list[Units]) -> list[float]:
        table = np.array(options) / n_units
        if len(options) > _FEW_OPTIONS:
            return list(optimum.variance(table))
        return [optimum.variance(row) for row in table]

    def best(options: list[Units]) -> Units:
        allowed = [each for each in options if all(map(ge, each, fewest))]
        found = variances(allowed)
        return allowed[found.index(min(found))]

    units = [max(math.floor(each), least) for each, least in zip(exact, fewest, strict=True)]
    while sum(units) > n_units:
        units = best([_moved(units, fewer=level) for level in levels])
    short = [level for level in levels if units[level] < exact[level]]
    starts = [_moved(units, chosen) for chosen in combinations(short, int(n_units) - sum(units))]
    if len(levels) == 2:  # the variance is convex, so one of the two roundings is best
        return np.array(best(starts), float)
    free = [
        each for each in levels if optimum.problem.levels.free[each] and shares[each] > _NO_SHARE
    ]
    if len(free) < 2 or (optimum.problem.scenarios and min(variances(starts)) < 1e30):
        return np.array(best(starts), float)

    def improved(current: Units) -> Units:
        while True:
            swaps = [_moved(current, (to,), source) for to, source in permutations(free, 2)]
            if (moved := best([current, *swaps])) == current:
                return current
            current = moved

    starts = starts if len(starts) <= 3 else [best(starts)]
    return np.array(best([improved(start) for start in starts]), float)
