"""The published tables, as requests."""

import csv
from pathlib import Path

from jaxcore import Alternative, Design, Inspections, PlanningValues, PlanRequest, Setting, Stress

Record = dict[str, str]


def table(name: str) -> list[Record]:
    with (Path(__file__).parent.parent / "reference" / name).open() as file:
        return list(csv.DictReader(file))


def plan_request(row: Record, plan_type: str, scheme: str) -> PlanRequest:
    """Stress runs from 0 to 1, and sigma and the duration are 1."""
    model = PlanningValues("lognormal", 1, p_use=float(row["p_use"]), p_high=float(row["p_high"]))
    setting = Setting(model, Stress("linear", 0), 1, 1, float(row["quantile"]))
    inspections = Inspections(scheme, int(row["inspections"])) if row["inspections"] else None
    return PlanRequest(setting, 10_000, plan_type, inspections)


def removals_of(row: Record) -> tuple[int, ...]:
    return tuple(map(int, row["removals"].split()))


def design_of(row: Record) -> Design:
    if "removals" in row:
        return Design.progressive(removals_of(row))
    return Design.complete(int(row["n_units"]))


def alternative_of(row: Record) -> Alternative:
    values = row["parameters"] if "parameters" in row else row["parameter"]
    return Alternative(row["alternative"], tuple(map(float, values.split())))
