"""Finds the header, and where the data begin."""

import re
from itertools import pairwise

from api_schemas import TableOptions
from service.problems import invalid
from service.reading.dates import is_date
from service.reading.forms import RANGE, RATIO, is_number, stress_labels, unmarked
from service.reading.grid import Cell, Row, text_of
from service.reading.names import read_name
from service.reading.numbers import either
from service.reading.vocabulary import STATUS_WORDS, key

_SEARCHED_ROWS = 100
_TIMES = ("time", "start", "end", "inspection")


def is_value(cell: Cell) -> bool:
    return is_number(cell) or is_date(cell) or any(f.fullmatch(str(cell)) for f in (RANGE, RATIO))


def is_text(row: Row) -> bool:
    return not any(map(is_value, row.cells))


def _is_data(row: Row) -> bool:
    """Not a title or a line such as "Operator, 12", which begins with a label."""
    filled = [cell for cell in row.cells if cell != ""]
    plain = sum(is_number(cell) or key(str(cell)) in (*STATUS_WORDS, "*") for cell in filled)
    return any(map(is_number, filled)) and (is_number(filled[0]) or plain > 1)


def _share_a_column(row: Row, below: Row) -> bool:
    return any(is_value(cell) and is_value(below.at(i)) for i, cell in enumerate(row.cells))


def is_units(row: Row) -> bool:
    units = (read_name(str(cell)).only_units and not stress_labels(cell) for cell in row.cells)
    return is_text(row) and all(units)


def read_out_times(names: list[Cell]) -> dict[int, Cell]:
    """The columns that are headed by rising times with a unit, such as "168 h"."""
    found = {column: unmarked(name) for column, name in enumerate(names)}
    times = {column: each.bare for column, each in found.items() if each.unit and not each.mark}
    values = [either(each) or 0.0 for each in times.values()]
    return times if len(times) > 1 and all(a < b for a, b in pairwise(values)) else {}


def _heads_by_its_form(row: Row, below: Row) -> bool:
    """A header that names no time: one of stresses or of read-outs, or one above dates."""
    if any(map(is_date, row.cells)):
        return False
    if sum(map(is_date, below.cells)) > 1:
        return is_text(row) and len(row.cells) >= len(below.cells)
    stressed = [column for column, cell in enumerate(row.cells) if stress_labels(cell)]
    if len(stressed) > 1 and is_text(row):
        return any(is_number(below.at(column)) for column in stressed)
    counts = [text_of(below.at(column)) for column in read_out_times(row.cells)]
    counted = [each.isdigit() or RATIO.fullmatch(each) for each in counts if each]
    return bool(counted) and all(counted)


def named_header(rows: list[Row], options: TableOptions) -> int | None:
    """The position of the row that best names a column of times, before the data begin."""
    named = {key(name) for name in (options.time, options.start, options.end) if name}
    best: tuple[int, list[int]] | None = None
    for position, row in enumerate(rows[:_SEARCHED_ROWS]):
        under_names = (
            best and best[0] == position - 1 and len(rows[best[0]].cells) >= len(row.cells)
        )
        if under_names and is_units(row):
            continue
        if rows[position + 1 : position + 2] and _heads_by_its_form(row, rows[position + 1]):
            return position
        if _is_data(row) or (best and any(is_value(row.at(column)) for column in best[1])):
            break
        times = [
            column
            for column, cell in enumerate(map(text_of, row.cells))
            if read_name(cell).meaning in _TIMES or key(cell) in named
        ]
        if times and is_text(row):
            best = position, times
        elif best and is_text(row):
            title = rows[best[0]]
            if (len(row.cells), row.number) > (len(title.cells), title.number + 1):
                best = None  # that was a title, and this wider or later row is the header
    return best and best[0]


def header_position(rows: list[Row], options: TableOptions) -> tuple[int | None, int]:
    """The header's position, if there is one, and that of the first row after the titles."""
    if options.header_row == 0:
        return None, 0
    if options.header_row is not None:
        for position, row in enumerate(rows):
            if row.number == options.header_row:
                return position, position + 1
        cause = f"row {options.header_row} is empty or missing"
        raise invalid("invalid_value", "header_row", cause, "Give the row of the headers, or 0")
    if (named := named_header(rows, options)) is not None:
        return named, named + 1
    head = rows[:_SEARCHED_ROWS]
    runs = (
        _is_data(a) or _share_a_column(a, b)
        for a, b in zip(head, [*head[1:], Row(0, [])], strict=False)
    )
    first = next((i for i, found in enumerate(runs) if found), None)
    if first is None:
        first = next((i for i, row in enumerate(head) if not is_text(row)), 0)
    # Rows just above with numbers, or a mistyped number such as 12O, are data.
    while first and (
        not is_text(rows[first - 1])
        or re.fullmatch(r"[<>~(≥≤]? ?\d\S*( \S{1,5})?|n/?a|nan", key(str(rows[first - 1].cells[0])))
    ):
        first -= 1
    if first and 2 * len(rows[first - 1].cells) > len(rows[first].cells):
        return first - 1, first
    return None, first
