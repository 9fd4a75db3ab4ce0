"""Says in an engineer's words why a data set has no estimate, and what data would give one."""

import numpy as np

from jaxcore.errors import InputError
from jaxcore.inference.exposure import ExposureModel
from jaxcore.inference.newton import Maximum
from jaxcore.inference.regression import Regression
from jaxcore.inference.threshold import ThresholdModel


def require_failures(model: Regression, field: str, threshold: bool = False) -> None:
    """Unless only the location is unknown, when a test with none still bounds it."""
    if not model.data.count.size:
        cause = "no unit has run for any time"
        raise InputError("no_estimate", field, cause, "Give each survivor the age that it reached")
    if model.data.n_failures == 0 and (model.free.sum() > 1 or threshold):
        needed = [model.law.spreads[0]] if model.fits_sigma else []
        needed += ["slopes"] * bool(np.isnan(model.held_slopes).any())
        cause = "no unit failed, so life has a lower bound but no estimate"
        remedy = (
            "For that bound, leave threshold out"
            if threshold
            else f"For that bound, give the {' and '.join(needed)} as known, in fixed"
        )
        raise InputError("no_estimate", field, cause, f"{remedy}. Or test until some units fail")


def maximum_or_refusal(regression: Regression, field: str) -> Maximum:
    if (best := regression.maximum) is None:
        if isinstance(regression, ThresholdModel):
            raise InputError("no_estimate", "threshold", *_no_threshold(regression))
        if isinstance(regression, ExposureModel):
            raise InputError("no_estimate", field, *_no_slope(regression))
        raise InputError("no_estimate", field, *_reason(regression))
    return best


def _no_threshold(model: ThresholdModel) -> tuple[str, str]:
    heights = [each.value for each in model.profile if each.converged]
    if len(heights) > 1 and heights[1] < heights[0] - 1e-6 and heights[-1] < heights[-2]:
        return (
            f"the likelihood only rises as the threshold nears the first failure, at "
            f"{model.first:g}, so it has no interior maximum",
            "Leave threshold out, or try the lognormal law. More failures would settle it only if "
            "the hazard rises slowly from zero",
        )
    return (
        "the likelihood has no interior maximum, but levels off as the threshold falls, so these "
        "data show no time that is free of failure",
        "Leave threshold out. Some dozens of failures are needed to place one",
    )


def _no_slope(model: ExposureModel) -> tuple[str, str]:
    heights = np.array([each.value for each in model.profile])
    flat = heights.size > 1 and np.count_nonzero(heights > heights.max() - 1e-4) > heights.size / 4
    if (np.ptp(model.stresses_seen, axis=0) == 0).any():
        cause = "a stress never changed while units ran, so its effect is unknown"
    elif flat and model.form.has_ramps and model.fits_sigma:
        cause = "on one ramp the slope and the spread of life cannot be told apart"
    else:
        cause = (
            "the likelihood levels off or rises for ever as the slope changes, so the slope "
            "cannot be told from the spread of life"
        )
    remedy = "Get failures at two or more steps, or on a second profile or ramp rate"
    return cause, f"{remedy}; or give the slope or the spread as known, in fixed"


def _reason(regression: Regression) -> tuple[str, str]:
    data, stresses = regression.data, regression.stresses
    for index, stress in enumerate(stresses):
        if np.ptp(data.stress[:, index]) == 0 and regression.free[index + 1]:
            return (
                f"every unit ran at {stress.label(data.stress[0, index])}, so the effect of "
                f"stresses[{index}] is unknown",
                "Add results from a second level, give its slope in fixed, or leave it out",
            )
    x = regression.x(data.stress)[regression.free[:-1]]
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
        if len(levels) == 1 and stresses:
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
    if regression.bounded(regression.free) and data.entry is not None:
        return (
            "the units were seen only late in life, and laws with any early life match them alike",
            "Add units that were watched from new or from a younger age, or give the spread as "
            "known, in fixed",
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
        "failure), or give the spread as known, in fixed",
    )
