"""A table whose units run across the columns, with its headers down the first."""

import re
from dataclasses import replace

from api_schemas import TableOptions
from service.reading.forms import is_number, stress_labels, unmarked
from service.reading.grid import Grid, Row, text_of, trimmed
from service.reading.header import is_value, shape_of, times_across
from service.reading.names import read_name
from service.reading.periods import heads_a_chart
from service.reading.vocabulary import NOTHING, key, state_of

_MOST_ROWS = 200
_FEWEST_UNITS = 3


def _is_series(row: Row) -> bool:
    """A name, and then numbers."""
    first, *rest = (cell for cell in row.cells if cell != "")
    return (
        not is_value(first)
        and len(rest) >= _FEWEST_UNITS
        and 2 * sum(map(is_number, rest[:200])) > len(rest[:200])
    )


def _holds_times(row: Row) -> bool:
    name = read_name(text_of(row.cells[0]))
    # Such as "Week 2", which names one row among others.
    if re.search(r"\d", text_of(row.cells[0]).partition("(")[0]):
        return False
    return _is_series(row) and (
        name.meaning in ("time", "inspection", "start") or name.of_failures is not None
    )


def _is_turned(rows: list[Row]) -> bool:
    firsts = [text_of(row.cells[0]) for row in rows]
    if len(set(firsts)) < len(firsts) or any(map(is_value, firsts)):
        return False
    if len(rows) > 1 and heads_a_chart(*rows[:2]):
        return False
    if all(map(stress_labels, firsts)):
        return len(rows) > 1 and all(map(_is_series, rows))
    # Under a row of headers, the first column only names the rows.
    has_headers = sum(
        bool(read_name(text_of(each)).meaning) and not any(map(str.isdigit, text_of(each)))
        for each in rows[0].cells[1:200]
    )
    is_headed = (
        has_headers > 1
        and not any(map(is_value, rows[0].cells))
        and len(set(rows[0].cells)) == len(rows[0].cells)
    )
    return not is_headed and any(map(_holds_times, rows))


def _has_results_down(rows: list[Row]) -> bool:
    """A row for each read-out, with each unit's pass or fail under its name."""
    first, *units = map(text_of, rows[0].cells)
    if read_name(first).meaning not in ("time", "inspection") or len(set(map(shape_of, units))) > 1:
        return False
    marks = {key(text_of(cell)) for row in rows[1:] for cell in row.cells[1:]} - NOTHING
    are_results = bool(marks) and all(state_of(each) or each == "p" for each in marks)
    are_named = all(read_name(each).meaning in (None, "label") for each in units)
    return (
        are_results
        and are_named
        and len(times_across([row.cells[0] for row in rows[1:]])) == len(rows) - 1 > 1
    )


def upright(grid: Grid, options: TableOptions) -> Grid:
    """Its rows are then numbered as the file's columns."""
    if options.layout or options.header_row is not None or not 0 < len(grid.rows) <= _MOST_ROWS:
        return grid
    margin = min(next(i for i, cell in enumerate(row.cells) if cell != "") for row in grid.rows)
    whole = [Row(row.number, row.cells[margin:], row.tail) for row in grid.rows]
    start = next((i for i, row in enumerate(whole) if len(row.cells) > 2), len(whole))
    rows = [row for row in whole[start:] if row.cells[1:]]
    notes = [" ".join(map(text_of, row.cells)) for row in whole if row not in rows]
    if rows and _has_results_down(rows):
        unit = read_name(text_of(rows[0].cells[0])).time_unit or ""
        heads = [
            "Unit",
            *(
                f"{text_of(row.cells[0])} {unit * (unmarked(row.cells[0]).unit is None)}".strip()
                for row in rows[1:]
            ),
        ]
        rows = [
            row._replace(cells=[head, *row.cells[1:]])
            for head, row in zip(heads, rows, strict=True)
        ]
    elif not (rows and _is_turned(rows)):
        return grid
    if grid.hidden:
        return grid
    columns = range(max(len(row.cells) for row in rows))
    turned = (Row(margin + each + 1, trimmed([row.at(each) for row in rows])) for each in columns)
    return replace(
        grid, rows=[row for row in turned if row.cells], notes=(*notes, *grid.notes), is_turned=True
    )
