"""Stress that changes with time, as the caller describes it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats, Numbers
from jaxcore.checks import checked_times, increasing
from jaxcore.data.observations import Observations
from jaxcore.errors import InputError, within
from jaxcore.stress import Stress

MOST_SEGMENTS = 20_000  # over all profiles, each counted as long as the longest


@dataclass(frozen=True)
class StressProfile:
    """The stresses from each of `times` on. The last hold for ever.

    `between` is "step", or "linear" for a ramp from each to the next.
    """

    times: Numbers
    stress: Sequence[Sequence[float]] | Numbers
    between: str = "step"


class Course(NamedTuple):
    """A checked profile. Stresses are shaped (segments, stresses)."""

    times: Floats
    stress: Floats
    rises: Floats
    name: str

    def at(self, times: Floats) -> Floats:
        """At a change, the stress that led up to it."""
        segment = (np.searchsorted(self.times, times) - 1).clip(0)
        elapsed = (times - self.times[segment])[:, None]
        return np.asarray(self.stress[segment] + self.rises[segment] * elapsed)


def _checked(profile: StressProfile, stresses: Sequence[Stress], name: str) -> Course:
    times = increasing(checked_times(profile.times, "times", zero_allowed=True), "times")
    if times[0] != 0:
        cause = f"the stress before {times[0]:g} is not given"
        raise InputError("invalid_value", "times[0]", cause, "Begin the profile at time 0")
    if profile.between not in ("step", "linear"):
        cause = f"{profile.between!r} is unknown"
        raise InputError("invalid_value", "between", cause, "Use step or linear")
    rows = [np.atleast_1d(np.asarray(each, float)) for each in profile.stress]
    if len(rows) != times.size or any(each.shape != (len(stresses),) for each in rows):
        cause = f"it is not {times.size} list(s) of {len(stresses)} value(s)"
        remedy = "For each of times, give a value for each entry of stresses"
        raise InputError("stress_mismatch", "stress", cause, remedy)
    values = np.array(rows)
    if not (np.abs(values) < 1e100).all():
        raise InputError("invalid_value", "stress", "one is not a number below 1e100", "Correct it")
    for stress, column in zip(stresses, values.T, strict=True):
        # A power of zero is a unit at rest.
        stress.transform(column[column != 0] if stress.relationship == "inverse_power" else column)
    rises = np.zeros_like(values)
    if profile.between == "linear":
        rises[:-1] = np.diff(values, axis=0) / np.diff(times)[:, None]
    return Course(times, values, rises, name)


def on_courses(
    observations: Observations, profiles: Sequence[StressProfile], stresses: Sequence[Stress]
) -> tuple[Observations, list[Course]]:
    """Rows whose one stress is the number of their course. A constant stress gets a course too."""
    index = observations.profile
    if index is None or not profiles or not stresses:
        field, cause, remedy = (
            ("profiles", "no row follows one", "Give rows a profile, or leave profiles out")
            if index is None
            else ("profiles", "rows name a profile, but there is none", "Describe each")
            if not profiles
            else ("stresses", "a profile is of some stress", "Describe it, with its value in use")
        )
        raise InputError("missing_field", field, cause, remedy)
    if index.max() >= len(profiles):
        cause, remedy = f"there are {len(profiles)}", "Give a position in profiles, from 0"
        raise InputError("invalid_value", f"observations[{index.argmax()}].profile", cause, remedy)
    courses, steady = [], index < 0
    for number, profile in enumerate(profiles):
        with within(f"profiles[{number}]"):
            courses.append(_checked(profile, stresses, f"profile {number}"))
    levels, owners = np.unique(observations.stress[steady], axis=0, return_inverse=True)
    for level in levels:
        name = ", ".join(each.label(v) for each, v in zip(stresses, level, strict=True))
        courses.append(Course(np.zeros(1), level[None], 0 * level[None], name))
    if len(courses) * max(each.times.size for each in courses) > MOST_SEGMENTS:
        cause = f"together they have over {MOST_SEGMENTS:,} changes"
        raise InputError("too_many_steps", "profiles", cause, "Merge steps that differ little")
    numbers = index.astype(float)
    numbers[steady] = len(profiles) + owners.ravel()
    return replace(observations, stress=numbers[:, None]), courses
