"""Says in an engineer's words why a data set has no estimate, and what data would give one."""

import numpy as np

from jaxcore.data.observations import Observations
from jaxcore.errors import InputError
from jaxcore.estimation.newton import Maximum
from jaxcore.estimation.regression import Regression


def require_failures(data: Observations, field: str) -> None:
    if data.n_failures == 0:
        cause = "no unit failed, so life has a lower bound but no estimate"
        remedy = "Test for longer or at a higher stress until some units fail"
        raise InputError("no_estimate", field, cause, remedy)


def maximum_or_refusal(regression: Regression, field: str) -> Maximum:
    if (best := regression.maximum) is None:
        raise InputError("no_estimate", field, *_reason(regression))
    return best


def _reason(regression: Regression) -> tuple[str, str]:
    data, stresses = regression.data, regression.stresses
    for index, stress in enumerate(stresses):
        if np.ptp(data.stress[:, index]) == 0:
            return (
                f"every unit ran at {stress.label(data.stress[0, index])}, so the effect of "
                f"stresses[{index}] is unknown",
                "Add results from a second level, or leave this stress out",
            )
    x = regression.x(data.stress)
    if np.linalg.matrix_rank(x, tol=1e-9) < len(x):
        return (
            "the stresses were changed together, so their effects cannot be told apart",
            "Add a level at which one stress changes and the others do not, or leave one out",
        )
    if not (data.lower > 0).any():
        return (
            "every unit had failed by its first inspection, so life has an upper "
            "bound but no estimate",
            "Inspect earlier, or test at a lower stress",
        )
    if not regression.bounded(np.append(regression.free[:-1], False)):
        levels = np.unique(data.stress[data.failed], axis=0)
        if len(levels) == 1:
            where = ", ".join(
                stress.label(v) for stress, v in zip(stresses, levels[0], strict=True)
            )
            return (
                f"units failed only at {where}, the edge of the stresses tested, so the effect "
                "of stress has no limit",
                "Get at least one failure at another level: test it for longer, or "
                "add a level in between",
            )
        return (
            "some levels saw no failure, or only failures before the first inspection, and the "
            "rest do not pin down the effect of each stress",
            f"Get timed failures at {len(x)} or more levels that vary each stress separately",
        )
    if regression.bounded(regression.free):
        return (
            "the share of failed units does not grow from early inspections to late ones, so "
            "the spread of life has no limit",
            "Inspect more units, at times further apart, or fit the exponential law",
        )
    if data.n_failures == 1 and data.exact.any():
        cause = (
            "the only failure is no earlier than any survivor, so the spread of life could be zero"
        )
    else:
        cause = (
            "the data would be matched as well by life with no spread at all, so "
            "sigma has no estimate"
        )
    return (
        cause,
        "Get failures at two different times at one level (or a survivor that outlasts a "
        "failure), or fit the exponential law",
    )
