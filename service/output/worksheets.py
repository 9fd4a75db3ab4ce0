"""A plan as a blank workbook, with a row for each unit."""

import io
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import api_schemas as api
from jaxcore.answers import least_time, stress_of, view_of
from jaxcore.views import Document, View
from jaxcore.words import as_set, printable, set_point
from service.problems import too_much
from service.reading.worksheet import SHEET, Carried

MOST_ROWS = 50_000
_RESULTS = "Results"


class Outline(NamedTuple):
    fit: Document
    levels: list[tuple[int, api.LevelRule]]  # units, and how they are run


def _shared(plan: Document, asked: Document, stresses: list[Document]) -> Document:
    return {
        "distribution": asked["model"]["distribution"],
        "stresses": [
            {name: each[name] for name in api.Stress.model_fields if name in each}
            for each in stresses
        ],
        "quantiles": [asked["quantile"]],
        "times": [asked["time"]] * (asked["time"] is not None),
        "confidence": asked["confidence"],
        "mission": asked.get("mission") or None,
    }


def _constant(plan: Document, asked: Document) -> Outline:
    fit = _shared(plan, asked, asked["stresses"] if "stress" not in asked else [asked["stress"]])
    levels = []
    for each in plan["levels"]:
        stress = each["stress"] if isinstance(each["stress"], list) else [each["stress"]]
        times = sorted(set(map(as_set, each["inspection_times"] or ())))
        rule = {"inspection_times": times} if times else {"end_time": as_set(plan["duration"])}
        levels.append((each["n_units"], api.LevelRule(stress=list(map(as_set, stress)), **rule)))
    return Outline(fit | {"interaction": asked.get("interaction", False)}, levels)


def _stepped(plan: Document, asked: Document) -> Outline:
    steps, rule = plan["steps"], api.LevelRule(profile=0, end_time=as_set(plan["duration"]))
    profile = {
        "times": [as_set(e["start"]) for e in steps],
        "stress": [[as_set(e["stress"])] for e in steps],
    }
    fit = _shared(plan, asked, [asked["stress"]]) | {"profiles": [profile]}
    return Outline(fit, [(plan["n_units"], rule)])


def _progressive(plan: Document, asked: Document) -> Outline:
    fit = {"distribution": asked["distribution"], "quantiles": [asked["quantile"]]}
    return Outline(fit, [(asked["n_units"], api.LevelRule(removals=plan["removals"]))])


def _demonstration(plan: Document, asked: Document) -> Outline:
    """An acceleration factor is a stress whose slope is known."""
    factor, known = asked["acceleration_factor"], {name: asked[name] for name in ("shape", "sigma")}
    fit = {name: asked[name] for name in ("distribution", "confidence")}
    fit["requirement"] = {name: asked[name] for name in ("reliability", "time")}
    fit["requirement"] |= {name: plan[name] for name in ("test_time", "allowed_failures")}
    if not any(known.values()) and asked["distribution"] != "exponential":
        fit["nonparametric"] = True  # so that a fit answers, even with no failure
    if factor != 1:
        fit["stresses"] = [
            {"relationship": "inverse_power", "use": 1, "name": "Acceleration factor"}
        ]
        known["slopes"] = [-1.0]
    rule = api.LevelRule(stress=[factor] * (factor != 1), end_time=least_time(plan["test_time"]))
    return Outline(fit | {"fixed": known, "times": [asked["time"]]}, [(plan["n_units"], rule)])


OUTLINES: dict[str, Callable[[Document, Document], Outline]] = {
    "plans/optimize": _constant,
    "plans/evaluate": _constant,
    "plans/two-stress": _constant,
    "plans/step-stress": _stepped,
    "plans/progressive": _progressive,
    "plans/demonstration": _demonstration,
}


def _write(sheet: Any, rows: Iterable[Iterable[Any]]) -> None:
    """Text stays text, even if it begins with an equals sign and the cell is later edited."""
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column, printable(value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type = "s"
                if value.startswith(tuple("=+-@")):
                    cell.quotePrefix = True


def _instructions(view: View, inspected: bool) -> list[list[str]]:
    how = (
        "For each unit, give the last inspection at which it worked (0 if none), and that at "
        "which it was found failed. Leave the second empty for a survivor."
        if inspected
        else "For each unit, give Failed or Survived, and the time at which it failed or stopped."
    )
    rows = [[view.summary], [], [f"Fill in the sheet {_RESULTS}. {how}"]]
    for table in view.tables[:1]:
        rows += [[], [table.title], table.columns, *table.rows]
    return rows + [[]] + [[each] for each in view.cautions]


def _headers(fit: api.PlannedFit, n_stresses: int, inspected: bool) -> tuple[list[str], Document]:
    """With the options by which the reader finds them again."""
    unit = f" ({printable(fit.time_unit)})" if fit.time_unit else ""
    own = {"start": "Last good", "end": "Found failed"} if inspected else {"time": "Time"}
    named = {role: (name + unit)[:200] for role, name in own.items()} | (
        {} if inspected else {"status": "Status"}
    )
    last = ["Inspect at"] * inspected + ["Notes"]
    stresses = [
        printable(stress_of(dict(each)).heading).strip()[:180] for each in fit.stresses[:n_stresses]
    ]
    taken = {name.casefold() for name in ("Unit", "none", "", *named.values(), *last)}
    if len(taken | {each.casefold() for each in stresses}) < len(taken) + len(stresses):
        stresses = [f"Stress {index}: {each}".strip() for index, each in enumerate(stresses, 1)]
    options = named | {"stress": stresses or ["none"], "ignore": ["Unit", *last], "header_row": 1}
    return ["Unit", *stresses, *named.values(), *last], options | {"sheet": _RESULTS}


def worksheet(operation: str, plan: Document, asked: Document) -> bytes:
    import openpyxl
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    outline = OUTLINES[operation](plan, asked)
    fit = api.PlannedFit(**outline.fit, time_unit=asked["time_unit"])
    rules = [rule for _, rule in outline.levels]
    if (count := sum(units for units, _ in outline.levels)) > MOST_ROWS:
        cause = f"a worksheet has at most {MOST_ROWS:,} rows, and this plan has {count:,} units"
        raise too_much("row_limit", "n_units", cause, "Record the results with a column of counts")
    inspected = any(rule.inspection_times for rule in rules)
    headers, options = _headers(fit, len(rules[0].stress), inspected)
    units = (rule for units, rule in outline.levels for _ in range(units))
    rows = (
        [
            number,
            *rule.stress,
            None,
            None,
            "; ".join(map(set_point, rule.inspection_times or ())) or None,
        ]
        for number, rule in enumerate(units, 1)
    )
    book = openpyxl.Workbook()
    results, notes, hidden = book.worksheets[0], book.create_sheet("Plan"), book.create_sheet(SHEET)
    results.title, results.freeze_panes, hidden.sheet_state = _RESULTS, "A2", "hidden"
    _write(results, [headers, *rows])
    _write(notes, _instructions(view_of(operation, plan, asked), inspected))
    options["end_time"] = None if inspected else rules[0].end_time
    _write(hidden, ([cell] for cell in Carried(options=options, fit=fit, rules=rules).cells()))
    for cell in results[1]:
        cell.font = Font(bold=True)
        results.column_dimensions[get_column_letter(cell.column or 1)].width = min(
            max(len(str(cell.value)) + 4, 14), 40
        )
    if not inspected:
        column = get_column_letter(len(headers) - 1)
        choices = DataValidation("list", formula1='"Failed,Survived"')
        choices.add(f"{column}2:{column}{count + 1}")
        results.add_data_validation(choices)
    for letter, width in zip("ABCDE", (70, 16, 18, 18, 30), strict=True):
        notes.column_dimensions[letter].width = width
    for (cell,) in notes.iter_rows(max_col=1):
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    book.save(saved := io.BytesIO())
    return saved.getvalue()
