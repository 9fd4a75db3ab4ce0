"""The worked examples of the wider life models, as arguments of `fit_life`."""

import json

import numpy as np

from jaxcore import Observations, Stress, StressProfile
from tests.support import data_file


def example(name):
    found = json.loads(data_file(f"examples/{name}.json").read_text())
    return found["inputs"], found["recomputed"]


def timed(failures, survivors=None, **columns):
    lower, upper, count = list(failures), list(failures), [1] * len(failures)
    if survivors:
        lower, upper = [*lower, survivors["time"]], [*upper, np.inf]
        count.append(survivors["count"])
    return Observations.of(lower, upper, count, **columns)


def step_voltage():
    given, expected = example("step_stress_voltage")
    hours = given["failure_hours"]
    return expected, {
        "observations": timed(hours, profile=[0] * len(hours)),
        "stresses": [Stress("inverse_power", given["use_volts"])],
        "profiles": [StressProfile([0, *given["step_end_hours"][:-1]], given["volts"])],
    }


def device_g():
    given, expected = example("competing_modes_device_g")
    modes = ["surge"] * len(given["surge"]) + ["wear"] * len(given["wear"]) + [None]
    rows = timed(given["surge"] + given["wear"], given["survivors"], mode=modes)
    return expected, {"observations": rows, "by_mode": True}


def transformers():
    given, expected = example("left_truncation_transformers")
    upper = np.where(given["failed"], given["time"], np.inf)
    return expected, {"observations": Observations.of(given["time"], upper, entry=given["entry"])}


def alloy():
    given, expected = example("three_parameter_weibull_alloy")
    rows = timed(given["failures"], given["survivors"])
    return expected, {"observations": rows, "threshold": True}
