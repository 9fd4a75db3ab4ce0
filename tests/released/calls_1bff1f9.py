"""A spread of calls on every route and public function, in the forms that `1bff1f9` took.

Nothing here may change, or the recorded answers no longer belong to it. The data are simulated.
"""

import numpy as np

import jaxcore as core

LAWS = ("exponential", "weibull", "lognormal")
FEW = {"n_resamples": 4000}
TIMES = [
    0.52, 1.13, 1.94, 2.37, 3.08, 3.71, 4.45, 5.02, 5.86, 6.33, 6.91, 7.64,
    8.27, 9.18, 9.95, 10.82, 12.06, 13.49, 14.71, 16.93, 19.38, 23.55,
]  # fmt: skip
REMOVALS = [3, 0, 0, 2, *[0] * 13, 4]
SAMPLES = {
    "complete": {"times": TIMES},
    "type2": {"times": TIMES[:18], "n_units": 30},
    "progressive": {"times": TIMES[:18], "removals": REMOVALS},
    "type1": {"times": TIMES[:19], "n_units": 24, "end_time": 15},
    "step_stress": {"times": TIMES, "change_times": [7]},
    "right_censored": {"times": TIMES[:17], "censored_times": [2, 4, 4, 8, 11, 14, 20]},
    "inspected": {
        "inspection_times": [3, 6, 9, 13, 20],
        "failures": [8, 11, 9, 10, 7],
        "n_units": 50,
    },
}
DESIGNS = {
    "complete": {"n_units": 24},
    "type2": {"n_units": 30, "n_failures": 18},
    "progressive": {"removals": REMOVALS},
    "type1": {"n_units": 24, "end_probability": 0.7},
    "step_stress": {"n_units": 24, "change_probabilities": [0.5]},
}
SETTING = {
    "model": {"distribution": "lognormal", "sigma": 0.7, "p_use": 0.001, "p_high": 0.9},
    "stress": {"relationship": "arrhenius", "unit": "celsius", "use": 130, "high": 220},
    "duration": 5000,
    "quantile": 0.01,
}
WEIBULL = {"model": {"distribution": "weibull", "shape": 2, "p_use": 0.002, "slope": 0.7}}
EXPONENTIAL = {"model": {"distribution": "exponential", "p_use": 0.01, "p_high": 0.8}}
THREE = {"inspections": {"scheme": "equal_probability", "count": 3}}
PLAN = SETTING | THREE | {"n_units": 50, "plan_type": "optimum"}
WATCHED = [{"stress": 165, "n_units": 22}, {"stress": 220, "n_units": 8}]
INSPECTED = [
    {"stress": 161, "n_units": 80, "inspection_times": [3443, 4314, 5000]},
    {"stress": 220, "n_units": 20, "inspection_times": [1412, 2434, 5000]},
]
OVENS = {
    85: ([862, 1698, 1794, 2284, 2401, 2777], 8),
    105: ([598, 732, 864, 1428, 1591, 1627, 1805, 2078, 2372], 1),
    125: ([112, 125, 290, 538, 560, 596, 687, 993], 0),
}
ROWS = [
    {"lower": lower, "upper": upper, "count": count, "stress": [celsius]}
    for celsius, (failures, survivors) in OVENS.items()
    for lower, upper, count in [*((t, t, 1) for t in failures), (3000, None, survivors)]
]
COUNTED = [
    {"lower": lower, "upper": upper, "count": count, "stress": [celsius]}
    for celsius, counts in {85: (1, 2, 4, 13), 105: (3, 5, 4, 3), 125: (6, 3, 1, 0)}.items()
    for lower, upper, count in zip(
        (0, 600, 1500, 3000), (600, 1500, 3000, None), counts, strict=True
    )
]
HEAT = {"stresses": [{"relationship": "arrhenius", "unit": "celsius", "use": 55}]}
FIT = HEAT | {"observations": ROWS, "quantiles": [0.01, 0.5], "times": [10_000]}
WEAR_OUT = {"name": "weibull", "parameters": [1.5]}


def sample(kind, **changes):
    return {"sample": {"kind": kind} | SAMPLES[kind] | changes}


def design(kind, **changes):
    return {"kind": kind} | DESIGNS[kind] | changes


POWER = {"designs": [design("complete")], "alternatives": [WEAR_OUT]} | FEW
POSTS = {
    **{
        f"tests {kind} {law}": sample(kind) | FEW | {"distribution": law}
        for kind in SAMPLES
        for law in LAWS
    },
    "tests censored steps": sample("step_stress", times=TIMES[:19], n_units=24, end_time=15) | FEW,
    "tests known rate": sample("complete") | FEW | {"known_rate": 0.1},
    "tests timed known rate": sample("type1") | FEW | {"known_rate": 0.1},
    "tests inspected known rate": sample("inspected") | FEW | {"known_rate": 0.1},
    "tests rounded": sample("complete", times=np.round(TIMES).tolist()) | FEW | {"resolution": 1},
    "tests tied": sample("complete", times=np.ceil(np.divide(TIMES, 6)).tolist()) | FEW,
    "tests unsimulated": sample("complete") | {"n_resamples": 0},
    "tests with options": sample("complete")
    | FEW
    | {"statistics": [{"name": "kim_nbu", "tail": "two_sided"}, {"name": "van_es", "window": 3}]},
    "tests too few": sample("complete", times=[1, 2]),
    "tests empty step": sample("step_stress", change_times=[99]),
    "tests too much": sample("complete") | {"n_resamples": 10**9},
    "rankings complete": sample("complete") | FEW,
    "rankings with a failure": sample("inspected", inspection_times=[5, 10], failures=[12, 9])
    | FEW,
    "p-values simulated": {"design": design("type2"), "statistic": "kuiper", "value": 0.2} | FEW,
    "p-values exact": {"design": design("complete"), "statistic": "kim_nbu", "value": 0.03},
    **{f"critical-values {kind}": {"design": design(kind)} | FEW for kind in DESIGNS},
    "critical-values Weibull steps": {"design": design("step_stress"), "distribution": "weibull"}
    | {"shape": 2}
    | FEW,
    "power complete": POWER,
    "power timed": POWER | {"designs": [design("type1")], "distribution": "lognormal"},
    "sample-size wear-out": {"design": {"kind": "complete"}, "max_units": 24, "power": 0.9}
    | {"alternative": {"name": "weibull", "parameters": [2]}, "n_resamples": 20_000},
    **{
        f"plans/optimize {name}": PLAN | {"plan_type": name}
        for name in ("optimum", "fixed_allocation", "compromise", "seo_chung", "equal_failures")
    },
    "plans/optimize given": PLAN | {"plan_type": "given_levels", "stresses": [150, 180, 220]},
    "plans/optimize optimal times": PLAN | {"inspections": {"scheme": "optimal", "count": 3}},
    "plans/optimize Weibull": PLAN | WEIBULL | {"inspections": None},
    "plans/optimize exponential": PLAN | EXPONENTIAL,
    "plans/optimize for a precision": SETTING | {"target_precision_factor": 1.5},
    "plans/optimize constrained": PLAN | {"min_expected_failures": 9},
    "plans/optimize robust": PLAN | {"robust": {"p_use": [0.0002, 0.005]}},
    "plans/evaluate inspected": SETTING | {"levels": INSPECTED},
    "plans/evaluate one level": SETTING | {"levels": WATCHED[:1]},
    "plans/compare two": {"plans": [PLAN, PLAN | {"plan_type": "compromise"}]},
    "plans/sensitivity grid": {"plan": PLAN, "grid": {"p_use": [0.0005, 0.002], "sigma": [0.5]}},
    "plans/simulate inspected": SETTING | {"levels": INSPECTED} | FEW,
    "plans/simulate watched": SETTING | WEIBULL | {"levels": WATCHED} | FEW,
    **{
        f"fits {law} {method}": FIT | {"distribution": law, "interval_method": method}
        for law in LAWS
        for method in ("wald", "likelihood_ratio")
    },
    "fits checked": FIT | {"model_check": {"n_resamples": 2000}},
    "fits counted": FIT | {"observations": COUNTED, "model_check": {"n_resamples": 2000}},
    "fits no stress": {"observations": [{"lower": t, "upper": t} for t in TIMES]},
    "fits no estimate": {"observations": [{"lower": 1, "upper": None}, {"lower": 5, "upper": 5}]},
    "plots/probability sample": sample("complete"),
    "plots/null sample": sample("complete") | FEW,
    "plots/power curves": POWER,
    "plots/plan optimum": PLAN,
    "plots/levels ovens": FIT,
    "plots/life-stress ovens": FIT,
    "tables ovens": "hours,failed,count,temp_c\n10,1,1,85\n25,1,2,85\n31,1,1,85\n40,0,6,85\n",
    "jobs p-value": {
        "operation": "p-values",
        "request": {"design": design("complete"), "statistic": "kim_nbu", "value": 0.03},
    },
}
GETS = ("/v1/methods", "/healthz", "/readyz")

_SETTING = core.Setting(
    core.PlanningValues("lognormal", 0.7, None, 0.001, 0.9),
    core.Stress("arrhenius", 130, "celsius"),
    220,
    5000,
    0.01,
)
_REQUEST = core.PlanRequest(_SETTING, 50, "optimum", core.Inspections("equal_probability", 3))
_LEVELS = [core.Level(*each.values()) for each in INSPECTED]
_ROWS = core.Observations.of(
    [row["lower"] for row in ROWS],
    [row["upper"] or np.inf for row in ROWS],
    [row["count"] for row in ROWS],
    [row["stress"] for row in ROWS],
)
_COMPLETE, _WEAR_OUT = core.Design.complete(24), core.Alternative("weibull", (2,))
FUNCTIONS = {
    "Sample": lambda: [
        getattr(core.Sample, kind)(**given)
        for kind, given in SAMPLES.items()
        if kind != "inspected"
    ],
    "InspectedSample": lambda: core.InspectedSample(**SAMPLES["inspected"]),
    "Design": lambda: [getattr(core.Design, kind)(**given) for kind, given in DESIGNS.items()],
    "Observations": lambda: [_ROWS, _ROWS.merged().by_level(), _ROWS.merged().level_starts()],
    "goodness_of_fit": lambda: core.goodness_of_fit(core.Sample.complete(TIMES), "weibull", **FEW),
    "rank_distributions": lambda: core.rank_distributions(core.Sample.complete(TIMES), **FEW),
    "p_value": lambda: core.p_value(_COMPLETE, core.Statistic("anderson_darling"), 0.9, **FEW),
    "critical_values": lambda: core.critical_values(_COMPLETE, None, [0.05], "lognormal", **FEW),
    "power": lambda: core.power([_COMPLETE], [_WEAR_OUT], ["anderson_darling"], **FEW),
    "sample_size": lambda: core.sample_size(
        core.Design.complete, _WEAR_OUT, "anderson_darling", 0.9, max_units=24, n_resamples=20_000
    ),
    "optimize_plan": lambda: core.optimize_plan(_REQUEST),
    "optimize_plans": lambda: core.optimize_plans([_REQUEST]),
    "evaluate_plan": lambda: core.evaluate_plan(_SETTING, _LEVELS),
    "compare_plans": lambda: core.compare_plans([_REQUEST]),
    "plan_sensitivity": lambda: core.plan_sensitivity(_REQUEST, [{"p_use": 0.002}]),
    "simulate_plan": lambda: core.simulate_plan(_SETTING, _LEVELS, **FEW),
    "fit_life": lambda: core.fit_life(
        _ROWS,
        "weibull",
        [core.Stress("arrhenius", 55, "celsius")],
        times=[5000],
        model_check=core.ModelCheck(None, [core.LevelRule([125], 3000)], 0.05, 2000),
    ),
}
