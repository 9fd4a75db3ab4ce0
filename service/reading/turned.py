"""A table whose units run across the columns, with its headers down the first."""

import re
from dataclasses import replace

from api_schemas import TableOptions
from service.reading.forms import is_number, stress_labels
from service.reading.grid import Grid, Row, text_of, trimmed
from service.reading.header import is_value
from service.reading.names import read_name
from service.reading.periods import heads_a_chart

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


def upright(grid: Grid, options: TableOptions) -> Grid:
    """Its rows are then numbered as the file's columns."""
    if options.layout or options.header_row is not None or not 0 < len(grid.rows) <= _MOST_ROWS:
        return grid
    margin = min(next(i for i, cell in enumerate(row.cells) if cell != "") for row in grid.rows)
    whole = [Row(row.number, row.cells[margin:], row.tail) for row in grid.rows]
    start = next((i for i, row in enumerate(whole) if len(row.cells) > 2), len(whole))
    rows = [row for row in whole[start:] if row.cells[1:]]
    if not (rows and _is_turned(rows)) or grid.hidden:
        return grid
    columns = range(max(len(row.cells) for row in rows))
    turned = (Row(margin + each + 1, trimmed([row.at(each) for row in rows])) for each in columns)
    notes = [" ".join(map(text_of, row.cells)) for row in whole if row not in rows]
    return replace(
        grid, rows=[row for row in turned if row.cells], notes=(*notes, *grid.notes), is_turned=True
    )
