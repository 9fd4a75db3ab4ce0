"""Finds the header, and where the data begin."""

import re
from collections.abc import Sequence
from itertools import pairwise

from api_schemas import TableOptions
from service.problems import invalid
from service.reading.dates import is_date
from service.reading.forms import RANGE, RATIO, Marked, is_number, stress_labels, unmarked
from service.reading.grid import Cell, Row, text_of
from service.reading.names import read_name, time_unit_of
from service.reading.numbers import either
from service.reading.periods import heads_a_chart
from service.reading.vocabulary import STATUS_WORDS, key

_SEARCHED_ROWS = 100
_NAMED_TIME = re.compile(r"([^\W\d][^\d=]{0,11}?|@) ?=? ?(\d.{0,30})")
_TIMES = ("time", "start", "end", "inspection")
_OF_UNITS = ("label", "group", "temperature", "stress", "size")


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


def _time_in(header: Cell) -> Marked | None:
    """Of a header such as 168, "168 h", "T168", "After 168 h" or "Week 4"."""
    if named := _NAMED_TIME.fullmatch(text_of(header)):
        unit = time_unit_of(key(named[1]))
        if unit or key(named[1]) in ("t", "@", "at", "after", "time", "read-out", "readout"):
            found = unmarked(named[2])
            return (
                None
                if found.mark or either(found.bare) is None
                else found._replace(unit=found.unit or unit)
            )
    found = unmarked(header)
    return found if not found.mark and either(found.bare) is not None else None


def times_across(names: Sequence[Cell]) -> dict[int, Marked]:
    """The same as `read_out_times`, in any form that a time can have."""
    found = {column: time for column, name in enumerate(names) if (time := _time_in(name))}
    values = [(either(each.bare) or 0.0) * each.multiple for each in found.values()]
    return found if len(found) > 1 and all(a < b for a, b in pairwise(values)) else {}


def _heads_histories(row: Row, below: Row) -> bool:
    """Times across, after columns that are named, over each unit's results or readings."""
    across = times_across(row.cells)
    named = [
        text_of(cell) for column, cell in enumerate(row.cells) if column not in across and cell
    ]
    if not across or any(re.search(r"\d", each) for each in named):
        return False
    is_plain = all(each.unit is None for each in across.values())
    knows = any(read_name(each).meaning in _OF_UNITS for each in named)
    knows |= row.cells[0] == "" and below.cells[0] != "" and not named
    is_unlike = not any(unmarked(below.at(column)).unit for column in across)
    return (knows or not is_plain) and is_unlike and len(below.cells) > min(across) > 0


def _heads_by_its_form(row: Row, below: Row) -> bool:
    """A header that names no time: one of stresses or of read-outs, or one above dates."""
    if heads_a_chart(row, below):
        return True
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


def shape_of(cell: Cell) -> str:
    """What serials such as A7 and B12 have in common."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "A", text_of(cell)))


def _is_a_unit(row: Row, below: list[Row], times: list[int]) -> bool:
    """One whose time, such as "about 900 h", is no number and so looks like a header."""
    if not (below and times) or len(row.cells) != len(below[0].cells):
        return False
    has_digits = all(re.search(r"\d", text_of(row.cells[each])) for each in times)
    first, under = (text_of(each.cells[0]) for each in (row, below[0]))
    is_next = re.search(r"\d", first) and re.sub(r"\d+", "9", first) == re.sub(r"\d+", "9", under)
    return bool(has_digits and is_next)


def _is_a_sentence(row: Row) -> bool:
    text = " ".join(map(text_of, row.cells))
    return len(row.cells) == 1 and bool(re.search(r"\d", text)) and len(text.split()) > 3


def named_header(rows: list[Row], options: TableOptions) -> int | None:
    """The position of the row that best names a column of times, before the data begin."""
    named = {key(name) for name in (options.time, options.start, options.end) if name}
    best: tuple[int, list[int]] | None = None
    for position, row in enumerate(rows[:_SEARCHED_ROWS]):
        under_names = (
            best and best[0] == position - 1 and len(rows[best[0]].cells) >= len(row.cells)
        )
        if under_names and is_units(row) and not _is_a_sentence(rows[position - 1]):
            continue
        if rows[position + 1 : position + 2] and _heads_by_its_form(row, rows[position + 1]):
            return position
        is_under_a_header = any(len(e.cells) >= max(len(row.cells) - 1, 3) for e in rows[:position])
        if not is_under_a_header and any(
            _heads_histories(row, e) for e in rows[position + 1 : position + 2]
        ):
            return position
        if _is_data(row) or (best and any(is_value(row.at(column)) for column in best[1])):
            break
        times = [
            column
            for column, cell in enumerate(map(text_of, row.cells))
            if read_name(cell).meaning in _TIMES or key(cell) in named
        ]
        if _is_a_unit(row, rows[position + 1 : position + 2], times):
            break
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
        or _is_a_unit(rows[first - 1], rows[first : first + 1], [0])
        or re.fullmatch(r"[<>~(≥≤]? ?\d\S*( \S{1,5})?|n/?a|nan", key(str(rows[first - 1].cells[0])))
    ):
        first -= 1
    if first and 2 * len(rows[first - 1].cells) > len(rows[first].cells):
        return first - 1, first
    return None, first
