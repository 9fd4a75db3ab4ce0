"""What further testing would settle a requirement that is not demonstrated."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats, inner
from jaxcore.checks import MOST_UNITS
from jaxcore.distributions import LAWS
from jaxcore.inference.regression import Regression
from jaxcore.qualification.results import FurtherTesting, Shown

_FARTHEST = 1e6  # times the length of the test


def marginal_params(problem: Regression, failing: float, age: float) -> Floats:
    """The known spread and slopes, with the location under which a share has failed by `age`."""
    life, params = problem.life, problem.params_with(0, 0, 1)
    reached = life.quantiles(params, np.array([failing]))[0]
    params[0] = (life.time_transform.read(age) - reached) / life.scale
    return params


def with_no_failure(
    problem: Regression, hazard_at: Callable[[Floats], Floats], needed: float
) -> FurtherTesting:
    """Until the units' cumulative hazards, at their ages in use, add up to what is `needed`.

    Each new unit is tested as the oldest so far was.
    """
    data, params = problem.data, problem.params_with(0, 0, 1)

    def hazards(times: Floats) -> Floats:
        ages = problem.at_use(params, np.where(times > 0, times, 1.0), data.stress)
        return np.where(times > 0, hazard_at(ages), 0.0)

    def shortfall(more_time: float) -> float:
        reached = hazards(data.lower + more_time * ~data.failed) - hazards(data.start)
        return needed - float(inner(data.count, np.minimum(reached, 1e100)))

    longest, each = float(data.last_seen.max()), float(hazards(data.last_seen).max())
    n_units = shortfall(0.0) / each * (1 - 1e-12) if each else math.inf
    time = None
    if shortfall(0.0) > 0 > shortfall(_FARTHEST * longest):
        time = scipy.optimize.brentq(shortfall, 0.0, _FARTHEST * longest, xtol=1e-12 * longest)
    count = max(math.ceil(n_units), 1) if n_units < MOST_UNITS else None
    return FurtherTesting("no_failure", count, time, problem.law.name)


def if_estimates_hold(
    unmet: Mapping[str, Shown], needed: float, n_units: int, is_reliability: bool
) -> FurtherTesting | None:
    """`unmet` has the bound under each law that falls short.

    A bound's distance from its estimate shrinks as the square root of the number of units.
    """
    factors = {}
    for name, shown in unmet.items():
        if shown.estimate is None:
            return None
        if shown.estimate <= needed:
            return FurtherTesting("estimate_short", distribution=name)
        if not shown.lower_bound:
            return None
        values = np.array([shown.estimate, shown.lower_bound, needed])
        failing = (1 - values).clip(1e-300, 1 - 1e-16)
        estimate, bound, required = (
            LAWS[name].paper.ppf(failing) if is_reliability else np.log(values)
        )
        factors[name] = ((bound - estimate) / (required - estimate or 1e-100)) ** 2
    name = max(factors, key=factors.__getitem__)
    if not (more := n_units * (factors[name] - 1)) < MOST_UNITS:
        return FurtherTesting("estimate_short", distribution=name)
    return FurtherTesting("estimate", max(math.ceil(more), 1), None, name)
