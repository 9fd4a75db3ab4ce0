"""The report of a test of degradation."""

import hashlib
import json

import numpy as np

from jaxcore import Readings, answers
from jaxcore.views import Document, Table
from jaxcore.words import headed
from service.output.pictures import PICTURES
from service.output.pictures.subject import Subject
from service.output.reports.figures import HOW_TO_READ, Figure, figure_of
from service.output.reports.layout import MOST_ROWS, rendered
from service.output.reports.settings import limits_setting, provenance_settings


def _digest(readings: Readings) -> str:
    """Of the readings, in any order."""
    table = np.column_stack([readings.time, readings.value, readings.stress]).tolist()
    units = (readings.labels[each] if readings.labels else None for each in readings.unit.tolist())
    rows = sorted(json.dumps(row) for row in zip(units, table, strict=True))
    return hashlib.sha256("\n".join(rows).encode()).hexdigest()


def _readings_table(readings: Readings, asked: Document) -> Table:
    first = readings[np.arange(min(readings.time.size, MOST_ROWS))]
    columns = (each.tolist() for each in (first.unit, first.stress, first.time, first.value))
    rows = (
        {
            "Unit": readings.labels[unit] if readings.labels else None,
            "Stress": answers.level_name(asked["stresses"], stress) or None,
            headed("Time", asked.get("time_unit")): f"{time:,.10g}",
            f"Reading: {asked['value_name']}"
            if asked.get("value_name")
            else "Reading": f"{value:.10g}",
        }
        for unit, stress, time, value in zip(*columns, strict=True)
    )
    some = f": the first {MOST_ROWS:,} of {readings.time.size:,}" * (readings.time.size > MOST_ROWS)
    return Table.of(f"Readings{some}", rows)


def page(of: Subject) -> str:
    fit, asked, readings = of.answer, of.asked, of.source.readings
    concluded = fit["requirement"] or fit["life"]
    names = ("degradation", "degradation-life", "degradation-residuals")
    figures = list[Figure]()
    for name in names:
        how = HOW_TO_READ * bool(fit["requirement"] and name == "degradation-life")
        figures += figure_of(f"{PICTURES[name].title}.{how}", PICTURES[name].prepare, of)
    parts, details = answers.degradation_report(fit, asked), asked.get("details") or {}
    criterion = f"{asked.get('value_name') or 'The value'} passes {answers.limit_name(asked)}"
    if not any("criteri" in label.casefold() for label in details):
        details = details | {"Failure criterion": criterion}
    return rendered(
        "degradation.html",
        answers.view_of("degradation", fit, asked),
        asked.get("title") or "Degradation test report",
        details,
        (concluded or {}).get("demonstrated"),
        bool(parts["alerts"]),
        **parts,
        assumed=answers.assumed_slopes(asked).strip(),
        relationship=asked["stresses"] and answers.model_name(asked),
        comments=asked.get("comments"),
        concluded=concluded,
        figures=figures,
        settings=[
            limits_setting(fit),
            *provenance_settings(fit["provenance"], asked, _digest(readings)),
        ],
        appendix=[_readings_table(readings, asked)],
    )
