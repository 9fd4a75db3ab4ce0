from jaxcore import Inspections, PlanningValues, PlanRequest, Setting, Stress

THREE = Inspections("equal_probability", 3)
WORKED = Setting(
    PlanningValues("lognormal", sigma=0.7, p_use=0.001, p_high=0.9),
    Stress("arrhenius", 130, "celsius"),
    high=220,
    duration=5000,
    quantile=0.01,
)


def standard(p_use, p_high, quantile, law="lognormal"):
    """Stress runs from 0 to 1, and sigma and the duration are 1."""
    spread = {"weibull": {"shape": 1}, "exponential": {}}.get(law, {"sigma": 1})
    model = PlanningValues(law, p_use=p_use, p_high=p_high, **spread)
    return Setting(model, Stress("linear", 0), 1, 1, quantile)


def request_for(row, plan_type, scheme):
    setting = standard(*(float(row[name]) for name in ("p_use", "p_high", "quantile")))
    inspections = Inspections(scheme, int(row["inspections"])) if row["inspections"] else None
    return PlanRequest(setting, 10_000, plan_type, inspections)
