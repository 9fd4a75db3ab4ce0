"""The chance that a unit belongs to each subpopulation, given what was seen of it."""

from collections.abc import Callable

import numpy as np
from scipy.special import softmax

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.data.rows import point_like
from jaxcore.inference.problem import Problem
from jaxcore.models.base import LifeModel

_MOST_HAZARD = 1e300


def _log_likelihoods(
    problem: Problem, model: LifeModel, params: Floats, rows: Observations
) -> Floats:
    """Of each row. Late entry divides every subpopulation's alike, and so is left out."""
    x = problem.columns(rows.stress)

    def of(function: Callable[..., Floats], times: Floats) -> Floats:
        readings = problem.y(np.where(times > 0, times, 1.0), rows.stress)
        return np.where(times > 0, function(params, readings, x), 0.0)

    with np.errstate(all="ignore"):
        before, after = (
            np.minimum(of(model.cumulative_hazards, each), _MOST_HAZARD)
            for each in (rows.lower, rows.last_seen)
        )
        within = np.log(-np.expm1(before - after))
        failing = np.where(point_like(rows), of(model.log_hazards, rows.lower), within)
        found: Floats = np.where(rows.failed, failing, 0.0) - before
    return np.nan_to_num(found, nan=-_MOST_HAZARD, posinf=-_MOST_HAZARD, neginf=-_MOST_HAZARD)


def memberships(problem: Problem, params: Floats, shares: Floats, rows: Observations) -> Floats:
    """Shaped (rows, subpopulations). What the `shares` leave of 1 is units that never fail."""
    models = (problem.model.subpopulation(index) for index in range(shares.size))
    logs = [_log_likelihoods(problem, each, params, rows) for each in models]
    logs.append(np.where(rows.failed, -np.inf, 0.0))
    with np.errstate(divide="ignore"):
        immune = max(1 - shares.sum(), 0) * problem.model.may_never_fail
        weighted = np.column_stack(logs) + np.log(np.append(shares, immune))
    return np.asarray(softmax(weighted, axis=1)[:, :-1])
