"""Rounds shares to whole units, choosing the rounding with the least variance."""

from itertools import combinations

import numpy as np

from jaxcore.arrays import Floats
from jaxcore.errors import InputError
from jaxcore.planning.plan_types import in_use, least_units
from jaxcore.planning.request import PlanRequest
from jaxcore.planning.search import Optimum

_NO_SHARE = 1e-9


def _fewest(request: PlanRequest, optimum: Optimum, n_units: int) -> Floats:
    """The least units at each level."""
    used = in_use(optimum.problem.levels)
    if (optimum.shares > _NO_SHARE).sum() == 1:
        return np.asarray(optimum.shares > _NO_SHARE, float)
    required = used * float(request.plan_type != "given_levels" or bool(request.min_share))
    if request.min_expected_failures:
        failing = request.setting._standard.failure_probabilities(optimum.stress)
        required = np.where(used, least_units(failing, request.min_expected_failures), 0)
    if max(required.sum(), 2) > n_units:
        needed = max(int(required.sum()), 2)
        cause = f"{n_units} unit(s) cannot fill the levels of this plan"
        raise InputError("too_few_units", "n_units", cause, f"Give at least {needed}")
    for rounded in (np.ceil, np.floor) if request.min_share else ():
        share = rounded(np.round((request.min_share or 0) * n_units, 9)) * used
        if np.maximum(required, share).sum() <= n_units:
            return np.asarray(np.maximum(required, share))
    return np.asarray(required)


def whole_units(request: PlanRequest, optimum: Optimum, n_units: int) -> Floats:
    """A share that the plan type fixes is rounded up or down. The others may move further."""
    fewest, exact = _fewest(request, optimum, n_units), (optimum.shares * n_units).round(6)
    moves = np.eye(exact.size)

    def best(options: Floats) -> Floats:
        options = options[(options >= fewest).all(axis=1)]
        return np.asarray(options[optimum.variance(options / n_units).argmin()])

    units = np.maximum(np.floor(exact), fewest)
    while units.sum() > n_units:
        units = best(units - moves)
    short = combinations((units < exact).nonzero()[0], int(n_units - units.sum()))
    starts = [units + moves[list(chosen)].sum(axis=0) for chosen in short]
    (free,) = (optimum.problem.levels.free & (optimum.shares > _NO_SHARE)).nonzero()
    # Between two levels the variance is convex, so one of the two roundings is best.
    if (
        free.size < 2
        or exact.size == 2
        or (optimum.problem.scenarios and optimum.variance(np.array(starts)).min() < 1e30)
    ):
        return best(np.array(starts))
    swaps = (moves[free, None] - moves[None, free]).reshape(-1, exact.size)  # staying put is first

    def improved(current: Floats) -> Floats:
        while ((moved := best(current + swaps)) != current).any():
            current = moved
        return current

    starts = starts if len(starts) <= 3 else [best(np.array(starts))]
    return best(np.array([improved(start) for start in starts]))
