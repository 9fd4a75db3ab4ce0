"""Set points: the multiples of a step."""

import math
from collections.abc import Sequence

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.errors import Caution, InputError
from jaxcore.planning.inspections import Inspections
from jaxcore.planning.setting import Setting, shortened
from jaxcore.words import number

_SLACK = 1e-9


def check_step(step: float | None, span: float, field: str) -> None:
    if step is not None and not 1e-9 * abs(span) <= step < 1e100:
        cause, remedy = f"{step:g} is out of range", "Give the smallest change that can be set"
        raise InputError("invalid_value", field, cause, remedy)


def snapped(value: float, step: float | None) -> float:
    """Without the last digits that 3 × 0.1 has."""
    return value if step is None else float(f"{round(value / step) * step:.14g}")


def on_grid(value: float, step: float) -> bool:
    return abs(value / step - round(value / step)) < 1e-6


def multiples_near(value: float, step: float, ends: Sequence[float], count: int) -> list[float]:
    """Up to `count` on each side, between the two ends, in order from the first end."""
    first, last = math.ceil(min(ends) / step - _SLACK), math.floor(max(ends) / step + _SLACK)
    middle = min(max(math.floor(value / step + _SLACK), first - 1), last)
    found = range(max(first, middle - count + 1), min(last, middle + count) + 1)
    return sorted((snapped(each * step, step) for each in found), reverse=ends[0] > ends[1])


def no_room(field: str, step: float, needed: int, what: str) -> InputError:
    cause = f"fewer than {needed} multiples of {step:g} lie {what}"
    return InputError("no_room_on_grid", field, cause, "Give a smaller step, or widen the range")


def with_time_step(setting: Setting, step: float | None, cautions: list[Caution]) -> Setting:
    """The test ends on a set point too."""
    check_step(step, setting.duration, "time_step")
    if step is None or on_grid(setting.duration, step):
        return setting
    if step > setting.duration:
        cause, remedy = "it is longer than the test", "Give a smaller step, or a longer duration"
        raise InputError("no_room_on_grid", "time_step", cause, remedy)
    duration = snapped(math.floor(setting.duration / step) * step, step)
    message = f"The test ends at {number(duration, 6)}, the last multiple of time_step in duration."
    cautions.append(Caution("duration_shortened", message))
    return shortened(setting, duration)


def check_inspections(asked: Inspections | None, setting: Setting, step: float | None) -> None:
    if step is None or asked is None:
        return
    for index, time in enumerate(() if asked.times is None else asked.times):
        if not on_grid(time, step):
            cause, remedy = f"{time:g} is not a multiple of time_step", "Move it, or leave that out"
            raise InputError("conflicting_fields", f"inspections.times[{index}]", cause, remedy)
    if (asked.count or 0) > setting.duration / step + _SLACK:
        raise no_room("time_step", step, asked.count or 0, "in the test, one for each inspection")


def nearest_times(times: Floats, step: float) -> Floats:
    """The nearest multiples that are all different. The last stays where it is."""
    order = np.arange(times.size)
    ticks = np.maximum.accumulate(np.maximum(np.round(times / step) - order, 1))
    ticks = np.minimum(ticks, round(times[-1] / step) - order[-1]) + order
    return np.array([snapped(each * step, step) for each in ticks.tolist()])
