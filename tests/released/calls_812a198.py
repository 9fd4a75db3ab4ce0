"""A spread of calls on what `812a198` added to the first release, in the forms that it took.

Nothing here may change, or the recorded answers no longer belong to it. The data are simulated.
"""

import jaxcore as core
from tests.released import calls_1bff1f9 as first
from tests.released.calls_1bff1f9 import FEW, FIT, PLAN, SETTING, TIMES, sample

BOUNDED = {"interval_method": "simulated", "n_resamples": 1000}
PROFILED = {"interval_method": "likelihood_ratio", "n_resamples": 0}
LIVES = [round(80 + 8 * each, 1) for each in TIMES]


def rows(**columns):
    """Each column cycles through its values."""
    return {
        "observations": [
            {"lower": t, "upper": t} | {k: v[i % len(v)] for k, v in columns.items()}
            for i, t in enumerate(LIVES)
        ],
        "times": [100],
    }


WIDER = {
    "known shape": rows() | {"fixed": {"shape": 3}},
    "threshold": rows() | {"threshold": True},
    "late entry": rows(entry=[0, 0, 60]),
    "modes": rows(mode=["wear", "crack", "crack"]) | {"by_mode": True},
    "groups": rows(group=["A", "B"]) | {"by_group": True},
    "steps": rows(profile=[0])
    | {
        "stresses": [{"relationship": "inverse_power", "use": 5}],
        "profiles": [{"times": [0, 130], "stress": [[10], [14]]}],
        "fixed": {"shape": 3},
    },
}
TWO_STRESSES = {
    "model": {"distribution": "weibull", "shape": 2, "slopes": [0.5, -2], "p_high": 0.9},
    "stresses": [
        {"relationship": "arrhenius", "unit": "celsius", "use": 30, "low": 60, "high": 110},
        {"relationship": "inverse_power", "use": 25, "low": 40, "high": 90},
    ],
    "duration": 1000,
    "n_units": 100,
}
REQUIRED = {"requirement": {"reliability": 0.8, "time": 5000}, "n_resamples": 1000}
POSTS = {
    **{f"fits {name} profiled": each | PROFILED for name, each in WIDER.items()},
    **{f"fits {name} simulated": each | BOUNDED for name, each in WIDER.items()},
    "fits ovens checked": FIT | BOUNDED | {"model_check": {"n_resamples": 2000}, "sides": "lower"},
    "fits loglogistic": rows() | PROFILED | {"distribution": "loglogistic"},
    "fits normal": rows() | PROFILED | {"distribution": "normal", "nonparametric": True},
    "fits Eyring": FIT
    | PROFILED
    | {"stresses": [{"relationship": "eyring", "unit": "celsius", "use": 55}]},
    "fits no failure": {
        "distribution": "exponential",
        "observations": [{"lower": 1000, "upper": None, "count": 77}],
        "sides": "lower",
    },
    "tests default": sample("complete") | FEW,
    "tests field": sample("right_censored") | {"distribution": "weibull"} | FEW,
    "tests cut": {"sample": {"kind": "complete", "times": [int(each) for each in TIMES]}}
    | {"resolution": 1, "rounding": "down", **FEW},
    "tests/batch lots": {"samples": [sample(k)["sample"] for k in ("complete", "type2")]} | FEW,
    "plans/optimize set points": PLAN | {"stress_step": 5, "time_step": 100},
    "plans/optimize budget": SETTING | {"cost": {"budget": 30_000, "per_unit": 150, "per_time": 4}},
    "plans/optimize reliability": PLAN | {"criterion": "reliability", "time": 20_000},
    "plans/two-stress usual": TWO_STRESSES,
    "plans/step-stress usual": SETTING | {"n_units": 50},
    "plans/progressive usual": {"n_units": 10, "n_failures": 5, "shape": 2},
    "plans/demonstration usual": {"shape": 2, "reliability": 0.9, "time": 100, "test_time": 150},
    "reports?format=json ovens": FIT | REQUIRED | {"distribution": "weibull"},
    "plots/reliability ovens": FIT,
    "plots/threshold lives": WIDER["threshold"],
    "tables lots": "Hours,Result,Lot,Mode\n10,F,A,wear\n25,F,B,crack\n31,F,A,wear\n40,S,B,\n",
}
GETS = first.GETS

_STRESS = core.Stress("linear", 0)
_SETTING = core.Setting(core.PlanningValues("weibull", None, 2, 0.001, 0.9), _STRESS, 100, 1000)
FUNCTIONS = {
    "assess_life": lambda: (
        core.assess_life(
            LIVES, "weibull", requirement=core.Requirement(0.9, 60), n_resamples=1000
        ).requirement
    ),
    "goodness_of_fit_batch": lambda: core.goodness_of_fit_batch(
        [core.Sample.complete(TIMES)], **FEW
    ),
    "plan_demonstration": lambda: core.plan_demonstration(0.9, 100, shape=2, n_units=10),
    "plan_progressive": lambda: core.plan_progressive(10, 5),
    "plan_step_stress": lambda: core.plan_step_stress(_SETTING, 100),
    "plan_two_stress": lambda: core.plan_two_stress(
        core.TwoStressSetting(
            core.TwoStressValues("weibull", [-1.5, -1.0], 0.9, shape=2),
            [core.StressRange(_STRESS, 1, 0.2)] * 2,
            1000,
        ),
        100,
    ),
}
