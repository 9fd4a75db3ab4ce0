"""Times that were read to the hour or the day: zeros, ties, and the grid they lie on."""

import math
from dataclasses import replace

import numpy as np

from jaxcore.arrays import Floats
from jaxcore.checks import checked_times
from jaxcore.data.samples import Sample
from jaxcore.errors import InputError

# A time recorded as 0 lies in the first half-unit of the resolution, and is put at its middle.
ROUNDED_ZERO = 0.25
_OFF_GRID = 0.02  # allows for minutes written as decimal hours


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
    for field, times in (("times", sample.times), ("censored_times", sample.censored_times)):
        if (times == 0).any():
            raise InputError(
                "zero_time",
                f"sample.{field}",
                "a time of zero is impossible under a life distribution",
                "If times were rounded, give resolution (perhaps "
                f"{likely_resolution(sample.times):g}); "
                "if the unit never ran, remove it",
            )


def in_resolution_units(sample: Sample, resolution: float) -> Sample:
    checked_times(resolution, "resolution")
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
        return np.maximum(np.round(exact), ROUNDED_ZERO)

    def snapped(times: Floats) -> Floats:
        exact = times / resolution
        near = (np.abs(exact - np.round(exact)) <= _OFF_GRID) & (exact > 0.5)
        return np.where(near, np.round(exact), exact)

    return replace(
        sample,
        times=ticks(sample.times),
        end_time=sample.end_time and float(snapped(np.array(sample.end_time))),
        change_times=snapped(sample.change_times),
        censored_times=ticks(sample.censored_times),
    )
