"""Inspection schemes. A schedule is held as offsets of the error from the end of the test."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from operator import ge
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import (
    Floats,
    KernelTuple,
    Leaf,
    Numbers,
)
from jaxcore._backend.elementary import exp
from jaxcore.checks import SHORTEST_TIME, checked_times, increasing, require
from jaxcore.distributions import StandardDistribution
from jaxcore.errors import Caution, InputError
from jaxcore.planning.information import clipped, law_at
from jaxcore.planning.setting import Setting

SCHEMES = ("equal_probability", "equal_spacing", "equal_log_spacing", "optimal", "fixed")
MOST_INSPECTIONS = 50
_SLOTS = (5, 10, MOST_INSPECTIONS + 1)


@dataclass(frozen=True)
class Inspections:
    """`fixed` takes `times`. The others take `count`, and `equal_log_spacing` a `first_time`."""

    scheme: str
    count: int | None = None
    times: Sequence[float] | None = None
    first_time: float | None = None


class Rule(KernelTuple):
    """An offset is `fixed + weight * (where `fraction` of the level's failures are in - end)`.

    That one form holds every scheme, so that the scheme never causes a compilation.
    """

    fixed: Leaf
    weight: Leaf
    fraction: Leaf


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _quantile(error: StandardDistribution, probability: Array) -> Array:
    return error.ppf(probability)


@_quantile.defjvp
def _quantile_slope(
    error: StandardDistribution, at: tuple[Array], by: tuple[Array]
) -> tuple[Array, Array]:
    z = _quantile(error, at[0])
    return z, by[0] * exp(-error.log_pdf(z))


def rule_offsets(error: StandardDistribution, rule: Rule, ends: Array) -> Array:
    """Shaped (inspections, levels)."""
    lowest = -2 * error.tail_depth
    ends = jnp.where(ends < lowest, lowest, ends)[None]
    fixed, weight, fraction = rule
    failing = law_at(error, clipped(error, ends))[1]
    offsets: Array = fixed + weight * (_quantile(error, fraction * failing) - ends)
    return offsets


def slots_for(count: int) -> int:
    return next(size for size in _SLOTS if size >= count)


def _rule(
    count: int, fixed: Floats | float, weight: Floats | float, fraction: Floats | float
) -> Rule:
    """From values for every inspection but the last. Padding repeats the last."""
    rule = Rule(*np.zeros((3, len(np.atleast_2d(fixed)), slots_for(count))))
    rule.fraction[:] = 0.5
    for part, values in zip(rule, (fixed, weight, fraction), strict=True):
        part[:, : count - 1] = values
    return rule


def by_offsets(offsets: Floats) -> Rule:
    """`offsets` has a row for each level."""
    return _rule(offsets.shape[1], offsets[:, :-1], 0.0, 0.5)


@lru_cache(maxsize=512)
def by_probability(count: int, early: float = 1.0, late: float = 1.0, n_levels: int = 1) -> Rule:
    """Equal probabilities; or, with powers above 1, crowded toward the first or last failures."""
    steps = np.arange(1, count) / count
    return _rule(count, np.zeros((n_levels, 1)), 1.0, (1 - (1 - steps) ** late) ** early)


def checked_schedule(
    setting: Setting, times: Numbers, name: str, cautions: list[Caution]
) -> Floats:
    """The caller's inspection times, ending with the test."""
    if len(times) > MOST_INSPECTIONS + (times[-1] == setting.duration if len(times) else 0):
        cause = f"there are {len(times)} inspections"
        raise InputError("too_many_inspections", name, cause, f"Give at most {MOST_INSPECTIONS}")
    schedule = increasing(checked_times(times, name), name)
    cause = f"is after the test ends ({setting.duration:g})"
    require(schedule <= setting.duration, schedule, name, cause, "Remove it, or raise duration")
    if schedule[-1] < setting.duration:
        message = f"An inspection was added to {name} at {setting.duration:g}, when the test ends."
        cautions.append(Caution("final_inspection_added", message))
        return np.append(schedule, setting.duration)
    return schedule


def to_offsets(setting: Setting, times: Floats) -> Floats:
    read = setting._standard.law.time_transform.read
    return np.asarray((read(times) - read(setting.duration)) / setting._standard.sigma)


def to_times(setting: Setting, offsets: Floats) -> Floats:
    """`offsets` may have a row for each level."""
    model = setting._standard
    times: Floats = model.law.time_transform.moved(setting.duration, model.sigma * offsets)
    rows = times.reshape(-1, times.shape[-1]).tolist()
    if any(row[0] < SHORTEST_TIME or any(map(ge, row, row[1:])) for row in rows):
        cause = "these planning values put inspections too early or too close to be told apart"
        raise InputError(
            "out_of_range", "inspections", cause, "Check the model, or use fixed times"
        )
    return times


class Schedule(NamedTuple):
    """A checked scheme. `times` are known in advance unless they depend on the level."""

    size: int
    rule: Rule
    optimal: bool = False
    times: Floats | None = None


def _check_fields(asked: Inspections) -> None:
    if asked.scheme not in SCHEMES:
        cause, remedy = f"{asked.scheme!r} is unknown", f"Use {', '.join(SCHEMES)}"
        raise InputError("invalid_value", "inspections.scheme", cause, remedy)
    needed = "times" if asked.scheme == "fixed" else "count"
    if getattr(asked, needed) is None:
        cause = f"the {asked.scheme} scheme needs it"
        raise InputError("missing_field", f"inspections.{needed}", cause, f"Give {needed}")
    for name, scheme in (("times", "fixed"), ("first_time", "equal_log_spacing")):
        if getattr(asked, name) is not None and asked.scheme != scheme:
            cause = f"only the {scheme} scheme takes it"
            raise InputError("conflicting_fields", f"inspections.{name}", cause, "Leave it out")
    if asked.times is not None and asked.count not in (None, len(asked.times)):
        cause = f"there are {len(asked.times)} times"
        raise InputError("conflicting_fields", "inspections.count", cause, "Leave it out")
    if asked.times is None and not 1 <= (asked.count or 0) <= MOST_INSPECTIONS:
        cause, remedy = f"{asked.count} is out of range", f"Give 1 to {MOST_INSPECTIONS}"
        raise InputError("invalid_value", "inspections.count", cause, remedy)


def _known_times(setting: Setting, asked: Inspections, cautions: list[Caution]) -> Floats | None:
    count = asked.count or 0
    if asked.times is not None:
        return checked_schedule(setting, asked.times, "inspections.times", cautions)
    if asked.scheme == "equal_spacing":
        return np.linspace(0, setting.duration, count + 1)[1:]
    if asked.first_time is None:
        return None
    checked_times(asked.first_time, "inspections.first_time")
    if count < 2 or asked.first_time >= setting.duration * (1 - 1e-9):
        cause = "it must come before a last inspection at the end of the test"
        remedy = "Give a time before duration, and a count of 2 or more"
        raise InputError("invalid_value", "inspections.first_time", cause, remedy)
    return np.geomspace(asked.first_time, setting.duration, count)


def make_schedule(
    setting: Setting, asked: Inspections | None, cautions: list[Caution]
) -> Schedule | None:
    if asked is None:
        return None
    _check_fields(asked)
    times = _known_times(setting, asked, cautions)
    count = (asked.count or 0) if times is None else times.size
    if count == 1 and setting._standard.law.has_sigma:
        raise InputError(
            "plan_not_estimable",
            "inspections",
            "one inspection cannot tell the spread of life from its typical length",
            "Inspect at least twice",
        )
    if times is not None:
        rule = _rule(count, to_offsets(setting, times[:-1]), 0.0, 0.5)
        return Schedule(count, rule, times=times)
    if asked.scheme == "equal_log_spacing":
        weights = np.linspace(1, 0, count)[:-1]
        return Schedule(count, _rule(count, 0.0, weights, 1 / count))
    return Schedule(count, by_probability(count), asked.scheme == "optimal" and count > 1)


def offsets_at(error: StandardDistribution, schedule: Schedule, end: float) -> Floats:
    """What `rule_offsets` gives for one level, on the host."""
    fixed, weight, fraction = (part[0, : schedule.size] for part in schedule.rule)
    failing = max(float(error.cdf(end)), 1e-300)
    return np.asarray(fixed + np.minimum(weight * (error.ppf(fraction * failing) - end), 0))
