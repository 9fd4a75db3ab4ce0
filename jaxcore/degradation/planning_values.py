"""Guesses at a path's parameters, for a test that has not yet been run."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.degradation.form import Form, Limit
from jaxcore.errors import InputError

_NEEDED = {"line": ("intercept", "rate", "sigma"), "plateau": ("plateau", "rate", "sigma")}
_SPREADS = {
    "line": ("sd_intercept", "sd_rate", "correlation"),
    "plateau": ("sd_log_plateau", "sd_log_rate", "correlation"),
}


def _refuse(name: str, cause: str, remedy: str = "Correct it") -> InputError:
    return InputError("invalid_value", f"parameters.{name}", cause, remedy)


def typical_values(form: Form, values: Mapping[str, float], times: Floats) -> Floats:
    """At times in use. On a log scale of time, time zero is given the earliest other's value."""
    if form.path == "plateau":
        return np.asarray(-values["plateau"] * np.expm1(-values["rate"] * times))
    later = times if form.power else np.maximum(times, times[times > 0].min(initial=1.0))
    return form.value_of(values["intercept"] + values["rate"] * form.of_time(later))


def checked_values(
    given: Mapping[str, float], form: Form, limit: Limit, destructive: bool
) -> tuple[dict[str, float], Limit]:
    """Spreads that are left out are zero. With the limit, turned the way that the path drifts."""
    needed, spreads = _NEEDED[form.path], _SPREADS[form.path] * (not destructive)
    for name in given.keys() - {*needed, *spreads}:
        remedy = f"Use only {', '.join(needed + spreads)}"
        raise InputError("unknown_field", f"parameters.{name}", "this path has none", remedy)
    for name in (each for each in needed if each not in given):
        raise InputError("missing_field", f"parameters.{name}", "it is missing", "Give a guess")
    values = dict.fromkeys(spreads, 0.0) | {name: float(each) for name, each in given.items()}
    for name, value in values.items():
        is_positive = name == "sigma" or (name, form.path) == ("rate", "plateau")
        if not (value == 0 or 1e-50 < abs(value) < 1e50) or (
            name == "correlation" and abs(value) > 1
        ):
            raise _refuse(name, f"{value:g} is out of range")
        if value < 0 and (is_positive or name.startswith("sd_")):
            raise _refuse(name, "it is negative")
        if value == 0 and name in ("sigma", "rate", "plateau"):
            raise _refuse(name, "it cannot be zero")
    if limit.is_relative and (form.path == "plateau" or not form.power):
        cause = "this path has no starting value of its own"
        raise InputError(
            "conflicting_fields", "relative", cause, "Guess at shares, with a plain limit"
        )
    direction = int(math.copysign(1, values["plateau" if form.path == "plateau" else "rate"]))
    if form.power:
        start = float(typical_values(form, values, np.zeros(1))[0])
        if direction * (limit.value * (start if limit.is_relative else 1) - start) <= 0:
            cause = f"the path starts at {start:.4g}, and moves away from it or is already past it"
            raise InputError("past_limit", "limit", cause, "Check it, and the sign of the guesses")
    return values, replace(limit, direction=direction)
