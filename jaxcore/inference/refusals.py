"""Says in an engineer's words why a data set has no estimate, and what data would give one."""

from collections.abc import Callable, Sequence

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.distributions import Law
from jaxcore.stress import Stress


def at_bound(law: Law, shapes: Sequence[float]) -> bool:
    pairs = zip(law.family.free_shapes, shapes, strict=True)
    return any(abs(value) > 0.99 * shape.bound for shape, value in pairs)


def no_shape(law: Law) -> tuple[str, str]:
    """The cause and the remedy, where only the law's own shape has no estimate."""
    shapes = law.family.free_shapes
    how = f"{shapes[0].name} passes ±{shapes[0].bound:g}" if shapes else "its shape runs away"
    return (
        f"the {law.title} likelihood has no peak, but rises or levels off as {how}",
        "Fit the Weibull and lognormal laws and compare them, or get more failures, later in life",
    )


def _has_full_rank(design: Floats) -> bool:
    return bool(np.linalg.matrix_rank(design, tol=1e-9) == len(design))


def no_line(
    data: Observations,
    stresses: Sequence[Stress],
    design: Floats,
    free: np.ndarray,
    bounded: Callable[[np.ndarray], bool],
    interaction: bool,
) -> tuple[str, str]:
    """The cause and the remedy. `bounded` says whether the data pin down some of `free`."""
    for index, stress in enumerate(stresses):
        if np.ptp(data.stress[:, index]) == 0 and free[index + 1]:
            return (
                f"every unit ran at {stress.label(data.stress[0, index])}, so the effect of "
                f"stresses[{index}] is unknown",
                "Add results from a second level, or leave it and interaction out"
                if interaction
                else "Add results from a second level, give its slope in fixed, or leave it out",
            )
    x = design[free[:-1]]
    if not _has_full_rank(x):
        if interaction and free[-2] and _has_full_rank(x[:-1]):
            return (
                "these levels show the effect of each stress, but not that of their product",
                "Leave interaction out, or add a level so that four lie at the corners of a "
                "rectangle: two values of one stress, each at two values of the other",
            )
        if x.shape[1] < len(x) - interaction and len(stresses) > 2:
            return (
                f"{x.shape[1]} levels cannot give an intercept and {len(x) - 1} slopes",
                f"Test at {len(x)} or more levels that vary each stress separately, or give "
                "slopes in fixed",
            )
        return (
            "the stresses were changed together, so their effects cannot be told apart",
            "Add a level at which one stress changes and the others do not, or leave one out"
            + ", and in either case leave interaction out" * interaction,
        )
    if not (data.lower > 0).any():
        return (
            "every unit had failed by its first inspection, so life has an upper "
            "bound but no estimate",
            "Inspect earlier, or test at a lower stress",
        )
    if not bounded(np.append(free[:-1], False)):
        levels = np.unique(data.stress[data.failed], axis=0)
        if len(levels) == 1 and stresses:
            where = ", ".join(
                stress.label(v) for stress, v in zip(stresses, levels[0], strict=True)
            )
            return (
                f"units failed only at {where}, the edge of the stresses tested, so the effect "
                "of stress has no limit",
                "Give the slopes in fixed, or get failures at another level of each stress: test "
                "it for longer, or add a level in between",
            )
        return (
            "some levels saw no failure, or only failures before the first inspection, and the "
            "rest do not pin down the effect of each stress",
            f"Get timed failures at {len(x)} or more levels that vary each stress separately",
        )
    if bounded(free) and data.entry is not None:
        return (
            "the units were seen only late in life, and laws with any early life match them alike",
            "Add units that were watched from new or from a younger age, or give the spread as "
            "known, in fixed",
        )
    if bounded(free):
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
