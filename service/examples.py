"""Example requests, for the OpenAPI pages, the workbench, the warm-up and `lifecarlo doctor`."""

from typing import Any

# Minutes to breakdown at 34 kV (Nelson 1982), as censored by Viveros and Balakrishnan (1994).
FLUID = {
    "kind": "progressive",
    "times": [0.18999, 0.77997, 0.95993, 1.30996, 2.77986, 4.84962, 6.49999, 7.35],
    "removals": [0, 0, 3, 0, 3, 0, 0, 5],
}
# Days of survival with leukaemia (Bryson and Siddiqui).
_LEUKAEMIA_DAYS = [
    7, 47, 58, 74, 177, 232, 273, 285, 317, 429, 440, 445, 455, 468, 495, 497, 532, 571, 579,
    581, 650, 702, 715, 779, 881, 900, 930, 968, 1077, 1109, 1314, 1334, 1367, 1534, 1712, 1784,
    1877, 1886, 2045, 2056, 2260, 2429, 2509,
]  # fmt: skip
LEUKAEMIA = {"kind": "complete", "times": _LEUKAEMIA_DAYS}
_SIMULATED_STEP_TIMES = [
    8.2, 12.9, 21.0, 23.3, 34.0, 41.3, 52.5, 62.3, 96.9, 106.7, 111.7, 120.7, 125.5, 135.1,
    136.0, 141.2, 153.2, 197.7, 207.6, 245.6,
]  # fmt: skip
STEP_STRESS = {
    "kind": "step_stress",
    "times": _SIMULATED_STEP_TIMES,
    "change_times": [100],
}

# Seo and Chung's example.
SETTING = {
    "model": {"distribution": "lognormal", "sigma": 0.7, "p_use": 0.001, "p_high": 0.9},
    "stress": {"relationship": "arrhenius", "unit": "celsius", "use": 130, "high": 220},
    "duration": 5000,
    "quantile": 0.01,
}
_THREE_INSPECTIONS = {"scheme": "equal_probability", "count": 3}
PLAN = {**SETTING, "n_units": 50, "plan_type": "optimum", "inspections": _THREE_INSPECTIONS}
_LEVELS = [
    {"stress": 161, "n_units": 80, "inspection_times": [3443, 4314, 5000]},
    {"stress": 220, "n_units": 20, "inspection_times": [1412, 2434, 5000]},
]

# Simulated: Weibull shape 2, 0.7 eV, stopped at 3,000 h. For each °C, its failures and survivors.
_SIMULATED_OVENS = {
    85: ([862, 1698, 1794, 2284, 2401, 2777], 14),
    105: ([598, 732, 864, 1428, 1591, 1627, 1805, 2078, 2147, 2372, 2539], 1),
    125: ([112, 125, 290, 538, 560, 596, 687, 993], 0),
}
_OVEN_ROWS = [
    row
    for celsius, (failures, survivors) in _SIMULATED_OVENS.items()
    for row in [*((hours, 1, 1, celsius) for hours in failures), (3000, 0, survivors, celsius)]
    if row[2]
]
TABLE_EXAMPLE = "hours,failed,count,temp_c\n" + "".join(
    ",".join(map(str, row)) + "\n" for row in _OVEN_ROWS
)
FIT: dict[str, Any] = {
    "distribution": "weibull",
    "stresses": [{"relationship": "arrhenius", "unit": "celsius", "use": 55}],
    "observations": [
        {"lower": hours, "upper": hours if failed else None, "count": count, "stress": [celsius]}
        for hours, failed, count, celsius in _OVEN_ROWS
    ],
    "quantiles": [0.1],
    "times": [10_000],
}

MISSION = [
    {"name": "Cold", "stress": [25], "share": 0.3},
    {"name": "Warm", "stress": [55], "share": 0.6},
    {"name": "Hot", "stress": [85], "share": 0.1},
]
_HEAT = {"relationship": "arrhenius", "unit": "celsius", "slope": 0.7}
_HTOL_LOTS: list[dict[str, Any]] = [
    {"name": "A", "stress": [125], "time": 1000, "n_units": 77, "n_failures": 0},
    {"name": "B", "stress": [125], "time": 2000, "n_units": 77, "n_failures": 1},
    {"name": "C", "stress": [150], "time": 500, "n_units": 45, "n_failures": 0},
]
_LOTS_TABLE = "Lot,Temp (°C),Hours,Units,Failures\n" + "".join(
    "{name},{stress[0]},{time},{n_units},{n_failures}\n".format(**each) for each in _HTOL_LOTS
)
_MISSION_TABLE = "Phase,Temp (°C),Hours\nCold,25,3600\nWarm,55,7200\nHot,85,1200\n"

_VOLTS = {"relationship": "inverse_power", "unit": "V", "use": 5}
_STEPS_FIT = {
    "stresses": [_VOLTS],
    "profiles": [{"times": [0, 100], "stress": [[10], [14]]}],
    "observations": [{"lower": t, "upper": t, "profile": 0} for t in _SIMULATED_STEP_TIMES],
    "fixed": {"shape": 1},
}
# Simulated: Weibull shape 2.2 and scale 100, after a threshold of 80.
_SIMULATED_FATIGUE = [
    98, 109, 116, 121, 127, 133, 138, 141, 147, 151, 156, 160, 166, 169, 175, 181, 186, 194, 201,
    209, 218, 232, 249, 281,
]  # fmt: skip
# Simulated: the light of 15 LEDs, in lumens.
_LED_TABLE = (
    "Unit,Temp (°C),0 h,500 h,1000 h,2000 h,3000 h,4000 h,6000 h\n"
    "L1,85,100.6,99.9,99.1,98.3,97.6,96.4,93.6\n"
    "L2,85,96.3,94.9,95.2,93.8,93.1,92.2,90.4\n"
    "L3,85,101.2,101.1,99.7,98.8,97.7,96.1,93.3\n"
    "L4,85,97.4,96.4,96.2,95.2,94.4,93.3,91.4\n"
    "L5,85,98.4,98.1,96.5,96.5,95.3,94.1,91.8\n"
    "L6,105,99.8,98.3,96.6,93.4,90.1,87.9,83.0\n"
    "L7,105,96.4,95.2,93.3,91.1,88.8,86.3,82.9\n"
    "L8,105,98.4,97.9,96.5,93.8,90.4,88.9,84.6\n"
    "L9,105,103.8,101.4,100.5,98.9,96.4,95.0,90.2\n"
    "L10,105,97.7,96.5,96.1,93.9,92.0,89.2,85.9\n"
    "L11,125,99.0,95.9,93.4,88.1,82.7,77.5,68.4\n"
    "L12,125,96.3,93.3,90.5,86.6,81.4,77.4,70.0\n"
    "L13,125,93.3,91.1,88.7,84.3,80.2,75.7,68.8\n"
    "L14,125,102.7,99.7,97.0,91.5,86.0,81.8,73.0\n"
    "L15,125,95.6,93.0,90.7,86.6,82.3,78.5,70.5\n"
)
_LED_TIMES = [0, 500, 1000, 2000, 3000, 4000, 6000]
_OF_LEDS = {
    "limit": 0.7,
    "relative": True,
    "stresses": [{"relationship": "arrhenius", "unit": "celsius", "use": 55}],
    "value_scale": "log",
    "time_scale": "linear",
    "time_unit": "hours",
}
DEGRADATION = _OF_LEDS | {
    "readings": [
        {"unit": unit, "stress": [float(heat)], "time": time, "value": float(value)}
        for unit, heat, *values in (row.split(",") for row in _LED_TABLE.splitlines()[1:])
        for time, value in zip(_LED_TIMES, values, strict=True)
    ]
}
_FEW_WEAK = [
    *({"lower": time, "upper": time} for time in (2, 5, 9, 14, 21, 30, 44, 61, 97, 160)),
    {"lower": 1000, "upper": None, "count": 190},
]
_FATIGUE_ROWS = [{"lower": t, "upper": t} for t in _SIMULATED_FATIGUE]
_LOTS = [row | {"group": "AB"[index % 3 == 0]} for index, row in enumerate(_FATIGUE_ROWS)]
_MODES = [
    row | {"mode": "crack" if index % 3 else "wear"} for index, row in enumerate(_FATIGUE_ROWS)
]
_NO_FAILURE = {
    "distribution": "exponential",
    "observations": [{"lower": 1000, "upper": None, "count": 77}],
    "confidence": 0.9,
    "sides": "lower",
}
_COST = {"cost": {"budget": 30_000, "per_unit": 150, "per_time": 4}}
TWO_STRESS = {
    "model": {"distribution": "weibull", "shape": 2, "slopes": [0.5, -2], "p_high": 0.9},
    "stresses": [
        {"relationship": "arrhenius", "unit": "celsius", "use": 30, "low": 60, "high": 110},
        {"relationship": "inverse_power", "unit": "%RH", "use": 25, "low": 40, "high": 90},
    ],
    "duration": 1000,
}
# Simulated: Weibull shape 1.5 and scale 150 months. Each month's shipment, and its returns since.
_RETURNS = [
    [2, 2, 2, 0, 1, 6, 1, 3],
    [0, 1, 0, 1, 1, 5, 1],
    [1, 1, 2, 4, 1, 1],
    [1, 2, 1, 4, 0],
    [0, 2, 2, 0],
    [1, 1, 3],
    [0, 0],
    [1],
]
_RETURNS_TABLE = "Shipped in,Units shipped," + ",".join(f"2026-{m:02}" for m in range(2, 10)) + "\n"
_RETURNS_TABLE += "".join(
    f"2026-{month + 1:02},1000,{',' * month}{','.join(map(str, returns))}\n"
    for month, returns in enumerate(_RETURNS)
)
FORECAST = {
    "observations": [
        row
        for returns in _RETURNS
        for row in (
            *({"lower": k, "upper": k + 1, "count": n} for k, n in enumerate(returns) if n),
            {"lower": len(returns), "upper": None, "count": 1000 - sum(returns)},
        )
    ],
    "time_unit": "months",
    "horizons": [3, 6],
    "shipments": [{"time": month, "count": 1000} for month in range(6)],
    "warranty": 12,
    "cost_per_failure": 85,
}
_SO_FAR = 1500
INTERIM = FIT | {
    "observations": [
        row | ({"lower": _SO_FAR, "upper": None} if row["lower"] > _SO_FAR else {})
        for row in FIT["observations"]
    ],
    "time_unit": "hours",
    "requirement": {"reliability": 0.97, "time": 5000},
    "end_times": [2000, 3000, 5000],
}
_TWENTY = {"kind": "complete", "n_units": 20}
_WEAR_OUT = {"name": "weibull", "parameters": [1.5]}
_POWER = {
    "designs": [{"kind": "complete", "n_units": n} for n in (10, 20, 30)],
    "alternatives": [_WEAR_OUT, {"name": "lognormal", "parameters": [1]}],
    "statistics": ["anderson_darling", "van_es", "kim_nbu"],
}
EXAMPLES: dict[str, dict[str, Any]] = {
    "tests": {
        "Insulating fluid": {"sample": FLUID, "statistics": ["kim_shapiro_wilk"], "seed": 1},
        "Leukaemia": {"sample": LEUKAEMIA},
        "Step stress (simulated)": {"sample": STEP_STRESS},
    },
    "tests/batch": {
        "Two simulated lots": {
            "samples": [
                {"kind": "complete", "times": [12, 35, 41, 77, 130, 262]},
                {"kind": "complete", "times": [88, 95, 101, 104, 117, 121]},
            ]
        }
    },
    "rankings": {"Leukaemia": {"sample": LEUKAEMIA}},
    "p-values": {"Kuiper": {"design": _TWENTY, "statistic": "kuiper", "value": 0.31}},
    "critical-values": {
        "Step stress": {
            "design": {"kind": "step_stress", "n_units": 20, "change_probabilities": [0.4]}
        }
    },
    "power": {"Three statistics": _POWER},
    "sample-size": {"Wear-out": {"design": {"kind": "complete"}, "alternative": _WEAR_OUT}},
    "plans/optimize": {
        "Seo and Chung": PLAN,
        "Units for a precision": {**SETTING, "target_precision_factor": 1.5},
        "Set points": {**PLAN, "stress_step": 5, "time_step": 100},
        "For the real number of units": {
            **SETTING,
            "n_units": 20,
            "optimize_for": "simulated",
            "n_resamples": 2000,
        },
        "A budget": SETTING | _COST,
        "Robust": {**SETTING, "n_units": 100, "robust": {"p_use": [0.0002, 0.005]}},
    },
    "plans/evaluate": {"Two levels": {**SETTING, "levels": _LEVELS}},
    "plans/compare": {"Two types": {"plans": [PLAN, {**PLAN, "plan_type": "compromise"}]}},
    "plans/sensitivity": {
        "A grid": {"plan": PLAN, "grid": {"p_use": [0.0005, 0.002], "sigma": [0.5, 0.9]}}
    },
    "plans/simulate": {"Two levels": {**SETTING, "levels": _LEVELS}},
    "fits": {
        "Three ovens (simulated)": FIT,
        "With a model check": {**FIT, "model_check": {"n_resamples": 10_000}},
        "No failure": _NO_FAILURE,
        "Steps (simulated)": _STEPS_FIT,
        "A threshold (simulated)": {"observations": _FATIGUE_ROWS, "threshold": True},
        "Two lots (simulated)": {"observations": _LOTS, "by_group": True},
        "Two modes (simulated)": {"observations": _MODES, "by_mode": True},
        "Fatigue life (simulated)": {
            "observations": _FATIGUE_ROWS,
            "distribution": "birnbaum_saunders",
        },
        "Some units can fail (simulated)": {
            "observations": _FEW_WEAK,
            "limited_failure": True,
            "quantiles": [0.01],
        },
        "With a prior (simulated)": FIT | {"prior": {"shape": [1.5, 4], "slopes": [[0.5, 0.9]]}},
        "Under a mission (simulated)": FIT
        | {"stresses": [{"relationship": "arrhenius", "unit": "celsius"}], "mission": MISSION},
    },
    "plans/two-stress": {
        "Heat and humidity": TWO_STRESS | {"n_units": 100},
        "A budget": TWO_STRESS | _COST,
    },
    "plans/step-stress": {"One step": SETTING | {"n_units": 50}, "A budget": SETTING | _COST},
    "plans/progressive": {"Five failures in ten": {"n_units": 10, "n_failures": 5, "shape": 2}},
    "plans/demonstration": {
        "No failure allowed": {
            "shape": 2,
            "reliability": 0.9,
            "time": 100,
            "confidence": 0.9,
            "test_time": 150,
        }
    },
    "reports": {
        "Three ovens (simulated)": FIT
        | {
            "time_unit": "hours",
            "requirement": {"reliability": 0.8, "time": 5000},
            "n_resamples": 2000,
        }
    },
    "failure-rates": {
        "Three lots (simulated)": {"lots": _HTOL_LOTS, "stresses": [_HEAT | {"use": 55}]},
        "Under a mission, with a target": {
            "lots": _HTOL_LOTS,
            "stresses": [_HEAT],
            "mission": MISSION,
            "target": {"fit_rate": 50},
        },
    },
    "acceleration": {
        "Heat": {
            "stresses": [_HEAT | {"test": 125}],
            "mission": MISSION,
            "time": 12_000,
            "time_unit": "hours",
        },
        "Solder joints": {
            "acceleration_model": "norris_landzberg",
            "stresses": [
                {"slope": -1.9, "test": 180},
                {"slope": 0.3333, "test": 48},
                {"slope": 0.1218, "test": 125, "unit": "celsius"},
            ],
            "mission": [{"stress": [50, 1, 75], "time": 3650}],
            "time_unit": "cycles",
        },
    },
    "degradation": {"LEDs (simulated)": DEGRADATION},
    "plans/degradation": {
        "LEDs": _OF_LEDS
        | {
            "parameters": {"intercept": 4.6, "rate": -3e-6, "sd_rate": 4.5e-7, "sigma": 0.004},
            "slopes": [0.45],
            "levels": [{"stress": [heat], "n_units": 8, "times": _LED_TIMES} for heat in (85, 125)],
        }
    },
    "forecasts": {"Returns under warranty (simulated)": FORECAST},
    "plans/assurance": {
        "Two levels": SETTING
        | {"levels": _LEVELS, "requirement": {"reliability": 0.97, "time": 5000}}
    },
    "interim": {"Three ovens at 1,500 hours (simulated)": INTERIM},
    "jobs": {"A power study": {"operation": "power", "request": _POWER}},
}

_FEW = {"n_resamples": 1000}
WARM_UP: list[tuple[str, dict[str, Any]]] = [
    ("tests", {"sample": LEUKAEMIA, **_FEW}),
    ("tests", {"sample": {"kind": "complete", "times": STEP_STRESS["times"]}, **_FEW}),
    ("tests", {"sample": LEUKAEMIA, "distribution": "weibull", **_FEW}),
    ("fits", FIT),
    ("plans/optimize", PLAN),
    ("plans/compare", {"plans": [{**PLAN, "plan_type": "compromise"}]}),
]

WORKBENCH = {
    "test": "days\n" + "\n".join(map(str, _LEUKAEMIA_DAYS)),
    "fit": TABLE_EXAMPLE,
    "lots": _LOTS_TABLE,
    "degradation": _LED_TABLE,
    "mission": _MISSION_TABLE,
    "returns": _RETURNS_TABLE,
    "running": "hours,failed,count,temp_c\n"
    + "".join(
        f"{min(hours, _SO_FAR)},{int(failed and hours <= _SO_FAR)},{count},{celsius}\n"
        for hours, failed, count, celsius in _OVEN_ROWS
    ),
}
