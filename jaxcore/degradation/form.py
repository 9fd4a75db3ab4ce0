"""The form of a path: its scales, its limit, and whether readings can give a life at all."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.readings import LARGEST_VALUE, Readings, refuse_rows
from jaxcore.errors import InputError

PATHS = ("line", "plateau")
VALUE_SCALES = ("linear", "log")
TIME_POWERS = {"linear": 1.0, "sqrt": 0.5, "log": 0.0}
FEWEST_UNITS = 3
_CLEAR_DRIFT = 2.5  # standard errors


class Form(NamedTuple):
    path: str
    value_scale: str
    time_scale: str

    @property
    def power(self) -> float:
        return TIME_POWERS[self.time_scale]

    def of_time(self, times: Floats) -> Floats:
        return np.asarray(times**self.power if self.power else np.log(times))

    def time_of(self, scaled: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(
                np.where(scaled > 0, scaled, np.nan) ** (1 / self.power)
                if self.power
                else np.exp(scaled)
            )

    def of_value(self, values: Floats) -> Floats:
        return np.log(values) if self.value_scale == "log" else values

    def value_of(self, scaled: Floats) -> Floats:
        return np.exp(scaled.clip(max=700)) if self.value_scale == "log" else scaled


def forms_of(path: str, value_scale: str | None, time_scale: str | None) -> list[Form]:
    """All that a request leaves open."""
    for field, value, known in (
        ("path", path, PATHS),
        ("value_scale", value_scale or "linear", VALUE_SCALES),
        ("time_scale", time_scale or "linear", TIME_POWERS),
    ):
        if value not in known:
            raise InputError(
                "invalid_value", field, f"{value!r} is unknown", f"Use {', '.join(known)}"
            )
        if path == "plateau" and field != "path" and value != "linear":
            cause = "a plateau is of plain values and plain time"
            raise InputError("conflicting_fields", field, cause, "Leave it out")
    if path == "plateau":
        return [Form(path, "linear", "linear")]
    values = [value_scale] if value_scale else VALUE_SCALES
    times = [time_scale] if time_scale else TIME_POWERS
    return [Form(path, value, time) for value in values for time in times]


@dataclass(frozen=True)
class Limit:
    value: float
    is_relative: bool  # it is a share of the starting value
    direction: int = 1  # in which the readings drift

    def __post_init__(self) -> None:
        if not abs(self.value) < LARGEST_VALUE:
            raise InputError("invalid_value", "limit", "it is not a usable number", "Correct it")
        if self.is_relative and (self.value <= 0 or self.value == 1):
            cause = f"as a share of the starting value, {self.value:g} cannot be reached"
            remedy = "Give 0.7 for a fall to 70%, or 1.1 for a rise of 10%"
            raise InputError("invalid_value", "limit", cause, remedy)


def starting_value(readings: Readings) -> float:
    return float(np.median(readings.value[readings.time == readings.time.min()]))


def _drift(readings: Readings) -> float:
    """The clearest, in standard errors: of all the readings, or of those of one level."""
    spread = np.ptp(readings.value) or 1.0
    times, values = np.sqrt(readings.time / readings.time.max()), readings.value / spread
    if readings.is_repeated:
        times, values = readings.centred(times), readings.centred(values)
    found, (levels, level) = [0.0], readings.levels
    for own in [
        level >= 0,
        *(level == each for each in range(len(levels) if len(levels) <= 12 else 0)),
    ]:
        t, y = times[own] - times[own].mean(), values[own] - values[own].mean()
        used = np.unique(readings.series[own]).size if readings.is_repeated else 1
        if (squares := float((t * t).sum())) > 1e-20 and (df := t.size - used - 1) > 0:
            slope = float((t * y).sum()) / squares
            found.append(slope * math.sqrt(squares * df / (((y - slope * t) ** 2).sum() + 1e-20)))
    return max(found, key=abs)


def _check_sizes(readings: Readings) -> None:
    times = (
        readings.centred(readings.time)
        if readings.is_repeated
        else readings.time - readings.time[0]
    )
    if not (np.abs(times) > 1e-12 * readings.time.max()).any():
        cause = (
            "each unit was read at one time only"
            if readings.is_repeated
            else "all were taken at one time"
        )
        raise InputError(
            "one_time", "readings", f"{cause}, so they show no drift", "Add readings at later times"
        )
    if readings.n_units < FEWEST_UNITS + (not readings.is_repeated):
        cause = f"{readings.n_units} unit(s) cannot show how much units differ"
        remedy = f"Give readings of {FEWEST_UNITS + (not readings.is_repeated)} or more"
        raise InputError("too_few_units", "readings", cause, remedy)


def with_direction(readings: Readings, limit: Limit) -> Limit:
    """Refuses readings that can give no life."""
    _check_sizes(readings)
    start, drift = starting_value(readings), _drift(readings)
    if limit.is_relative and not (readings.value[readings.time == readings.time.min()] > 0).all():
        cause = "the limit is a share of the starting value, but some units start at or below zero"
        raise InputError("conflicting_fields", "relative", cause, "Give the limit as a plain value")
    if abs(drift) < _CLEAR_DRIFT:
        cause = (
            "they show no drift that stands out from their scatter, so no path reaches the limit"
        )
        raise InputError("no_drift", "readings", cause, "Test for longer, or at a higher stress")
    direction, level = int(np.sign(drift)), limit.value * (start if limit.is_relative else 1)
    if direction * (level - start) <= 0:
        cause = (
            f"the readings begin near {start:.4g} and {'rise' if direction > 0 else 'fall'}, so "
            f"they do not drift toward {level:.4g}: they are already past it, or are moving away"
        )
        remedy = "Check the limit and its unit" + ", or set relative for a share of the start" * (
            not limit.is_relative
        )
        raise InputError("past_limit", "limit", cause, remedy)
    is_past = (readings.time == 0) & (direction * (readings.value - limit.value) >= 0)
    if readings.is_repeated and not limit.is_relative and is_past.any():
        row = int(is_past.argmax())
        cause = (
            f'unit "{readings.labels[readings.unit[row]]}" is already past the limit at time zero'
        )
        remedy = "It is defective, and has no life: leave it out, or check the limit"
        raise InputError("past_limit", f"readings[{row}].value", cause, remedy)
    return replace(limit, direction=direction)


class Scaled(NamedTuple):
    """The readings that a form can take, and its limit."""

    readings: Readings
    limit: Limit
    jacobian: float  # turns a log-likelihood of these values into one of those that were given


def _as_changes(readings: Readings, limit: Limit, form: Form) -> Scaled:
    """For a path that has no starting value of its own, the readings at time zero give one."""
    first, keys = readings.time == 0, readings.series * readings.is_repeated
    counts = np.bincount(keys, first)
    if not counts.all():
        cause = "this path takes the start from a reading at time zero, and some units have none"
        raise InputError(
            "conflicting_fields", "relative", cause, "Add those, or give a plain limit"
        )
    starts = (np.bincount(keys, readings.value * first) / counts)[keys]
    base = float(form.path == "plateau")
    shares = replace(readings, value=readings.value / starts - base)[~first]
    return Scaled(
        shares,
        Limit(limit.value - base, False, limit.direction),
        -float(np.log(starts[~first]).sum()),
    )


def scaled_for(form: Form, readings: Readings, limit: Limit) -> Scaled:
    """The values are not yet transformed."""
    if form.value_scale == "log":
        usable = (readings.value > 0) | ((readings.time == 0) & (form.power == 0))
        refuse_rows(
            ~usable,
            "value",
            "it is zero or negative, and so has no log",
            'Set value_scale "linear"',
        )
        if limit.value <= 0:
            raise InputError("invalid_value", "limit", "it has no log", 'Set value_scale "linear"')
    if limit.is_relative and (form.path == "plateau" or not form.power):
        found = _as_changes(readings, limit, form)
    else:
        found = Scaled(readings if form.power else readings[readings.time > 0], limit, 0.0)
    _check_sizes(found.readings)
    if form.path == "plateau":
        values, times = found.readings.value, found.readings.time
        is_off = (times == 0).any() and abs(np.median(values[times == 0])) > np.ptp(values) / 4
        if (
            is_off
            or found.limit.direction * found.limit.value <= 0
            or found.limit.direction * values.mean() <= 0
        ):
            cause = "a plateau rises or falls from zero, and these readings do not begin there"
            remedy = "Give each as its change since the start, or set relative"
            raise InputError("conflicting_fields", "path", cause, remedy)
    return found
