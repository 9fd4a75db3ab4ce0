"""Times that were read to the hour or the day: zeros, ties, and the grid they lie on."""

import math
from dataclasses import replace

import numpy as np

from jaxcore._backend.arrays import (
    Floats,
    KernelTuple,
    Leaf,
    Operand,
    numpy_for,
)
from jaxcore.checks import checked_times
from jaxcore.data.samples import Sample
from jaxcore.errors import InputError

# For each way of rounding, how far above a recorded time the middle of its interval lies.
ROUNDINGS = {"nearest": 0.0, "down": 0.5, "up": -0.5}
_OFF_GRID = 0.02  # allows for minutes written as decimal hours


class Rounding(KernelTuple):
    """Times are counted in ticks. A rounded one stands at the middle of its interval."""

    offset: Leaf  # intervals end this far after each whole number
    end: Leaf  # of a timed test, which is not rounded

    def bounds(self, time: Operand) -> tuple[Operand, Operand]:
        xp = numpy_for(time)
        upper = xp.ceil(xp.clip(time, 1e-9, self.end) - self.offset) + self.offset
        return xp.maximum(upper - 1, 0), xp.minimum(upper, self.end)

    def is_narrow(self, time: Operand) -> Operand:
        """Such an interval has lost its digits, and its probability is the density."""
        return time > 1e6

    def middle(self, time: Operand) -> Operand:
        lower, upper = self.bounds(time)
        return (lower + upper) / 2


def has_ties(times: Floats, distance: int = 1) -> bool:
    """Whether sorted times, `distance` places apart, are anywhere the same."""
    return bool((times[distance:] - times[:-distance] <= 1e-12 * times[distance:]).any())


def likely_resolution(times: Floats) -> float:
    """The coarsest decimal grid that holds every time, or failing that their smallest gap."""
    leading = math.floor(math.log10(times.max()))
    for power in range(leading, leading - 9, -1):
        ticks = times / 10.0**power
        if np.abs(ticks - np.round(ticks)).max() < 1e-6 and np.round(ticks[times > 0]).all():
            return float(f"{np.gcd.reduce(np.round(ticks).astype(int))}e{power}")
    gaps = np.diff(np.unique(times), prepend=0)
    return float(gaps[gaps > 1e-12 * times.max()].min())


def refuse_zeros(sample: Sample) -> None:
    if sample.times[0] == 0:
        cause = "a failure at time zero is impossible under a life distribution"
        remedy = (
            "If times were rounded, give resolution "
            f"(perhaps {likely_resolution(sample.times):g}); if the unit never ran, remove it"
        )
        raise InputError("zero_time", "sample.times", cause, remedy)


def in_ticks(sample: Sample, resolution: float, rounding: str) -> tuple[Sample, Rounding]:
    checked_times(resolution, "resolution")
    if rounding == "up" and sample.times[0] == 0:
        cause = "a time that was rounded up cannot be zero"
        raise InputError("zero_time", "sample.times", cause, "Correct rounding, or remove the unit")
    if sample.stop_time / resolution > 1e12:
        cause = f"{resolution:g} is too fine to matter for these times"
        raise InputError("invalid_value", "resolution", cause, "Leave it out")

    def ticks(times: Floats) -> Floats:
        exact = times / resolution
        off = np.abs(exact - np.round(exact)) > _OFF_GRID
        if off.any():
            raise InputError(
                "off_resolution",
                "resolution",
                f"the time {times[off][0]:g} is not a multiple of {resolution:g}",
                "Give the step to which times were rounded, perhaps "
                f"{likely_resolution(sample.times):g}",
            )
        return np.asarray(rule.middle(np.round(exact) + ROUNDINGS[rounding]))

    def snapped(times: Floats) -> Floats:
        exact = times / resolution
        near = (np.abs(exact - np.round(exact)) <= _OFF_GRID) & (exact > 0.5)
        return np.where(near, np.round(exact), exact)

    end = sample.end_time and float(snapped(np.array(sample.end_time)))
    rule = Rounding(np.array(0.5 - abs(ROUNDINGS[rounding])), np.array(end or np.inf))
    changes, censored = snapped(sample.change_times), ticks(sample.censored_times)
    return replace(
        sample,
        times=ticks(sample.times),
        end_time=end,
        change_times=changes,
        censored_times=censored,
    ), rule
