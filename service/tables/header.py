"""Finds the header and the rows of data, and accounts for every other row."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from api_schemas import TableOptions
from service.problems import ProblemError, invalid, shortened
from service.tables.grid import Grid, Row, quoted, text_of
from service.tables.names import STATUS_WORDS, key, read_name
from service.tables.numbers import is_number

_SEARCHED_ROWS = 100
_MOST_COLUMNS = 1000
_TIMES = ("time", "start", "end", "inspection")
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|mean|average|avg|median|합계|평균):?")


@dataclass
class Table:
    names: list[str]  # empty text where a column has no header
    rows: list[Row]
    header_row: int | None = None
    skipped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    is_list: bool = False

    def label(self, column: int) -> str:
        name = self.names[column]
        return f'column "{shortened(name)}"' if name else f"column {column + 1}"

    def bad_cell(self, row: Row, column: int, cause: str, remedy: str) -> ProblemError:
        label = f"item {int(row.cells[-1])}" if self.is_list else self.label(column)
        place = f"row {row.number}, {label}"
        return invalid("bad_cell", place, f"{quoted(row.at(column))} {cause}", remedy)


def _is_text(row: Row) -> bool:
    return not any(map(is_number, row.cells))


def _is_comment(row: Row) -> bool:
    return str(row.cells[0]).startswith(("#", "```")) and _is_text(row)


def _is_data(row: Row) -> bool:
    """Not a title or a line such as "Operator, 12", which begins with a label."""
    filled = [cell for cell in row.cells if cell != ""]
    plain = sum(is_number(cell) or key(str(cell)) in (*STATUS_WORDS, "*") for cell in filled)
    return not _is_text(row) and (is_number(filled[0]) or plain > 1)


def _is_units(row: Row) -> bool:
    return _is_text(row) and all(read_name(str(cell)).only_units for cell in row.cells)


def named_header(rows: list[Row], options: TableOptions) -> int | None:
    """The position of the row that best names a column of times, before the data begin."""
    named = {key(name) for name in (options.time, options.start, options.end) if name}
    best: tuple[int, int, list[int]] | None = None
    for position, row in enumerate(rows[:_SEARCHED_ROWS]):
        if _is_data(row) or (best and any(is_number(row.at(column)) for column in best[2])):
            break
        meanings = [read_name(text_of(cell)).meaning for cell in row.cells]
        times = [
            column
            for column, cell in enumerate(row.cells)
            if meanings[column] in _TIMES or key(text_of(cell)) in named
        ]
        under_names = (
            best and best[1] == position - 1 and len(rows[best[1]].cells) >= len(row.cells)
        )
        if not _is_text(row) or (under_names and _is_units(row)):
            continue
        if times:
            best = sum(map(bool, meanings)), position, times
        elif best and len(row.cells) > len(rows[best[1]].cells):
            best = None  # that was a title, and this wider row is the header
    return best and best[1]


def _header_position(rows: list[Row], options: TableOptions) -> tuple[int | None, int]:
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
    first = next((i for i, row in enumerate(head) if _is_data(row)), None)
    if first is None:
        first = next((i for i, row in enumerate(head) if not _is_text(row)), 0)
    # Rows just above with numbers, or a mistyped number such as 12O, are data.
    while first and (
        not _is_text(rows[first - 1])
        or re.fullmatch(r"[<>~]? ?\d\S*( \S{1,5})?|n/?a|nan", key(str(rows[first - 1].cells[0])))
    ):
        first -= 1
    if first and 2 * len(rows[first - 1].cells) > len(rows[first].cells):
        return first - 1, first
    return None, first


def _is_list(table: Table, grid: Grid) -> bool:
    """One row of numbers, or several long ones that rise from each into the next."""
    cells = [cell for row in table.rows for cell in row.cells if cell != ""]
    if sum(map(bool, table.names)) > 1 or len(cells) == len(table.rows):
        return False
    if len(table.rows) == 1:
        return len(cells) > 2
    if grid.format == "xlsx" or len(table.rows[0].cells) < 4:
        return False
    try:
        values = [float(str(cell).rstrip("+")) for cell in cells]
    except ValueError:
        return False
    return values == sorted(values)


def _refuse_summary(table: Table, row: Row) -> None:
    for column, cell in enumerate(row.cells):
        if isinstance(cell, str) and cell[:1].isalpha() and _SUMMARY.fullmatch(cell.casefold()):
            remedy = f"Remove the row, or set skip_rows={row.number}"
            raise table.bad_cell(row, column, "marks a summary, not a unit", remedy)


def _check_widths(table: Table, width: int, delimiter: str | None) -> None:
    """With these delimiters, a number split in two would shift the cells after it."""
    for row in table.rows:
        extra = row.cells[width:]
        if (delimiter == "comma" and any(map(is_number, extra))) or (
            delimiter == "space" and len(row.cells) != width
        ):
            cause = f"it has {len(row.cells)} cells, but the table has {width} columns"
            remedy = (
                "Give every column a header and every row the same cells, with quotes around "
                "numbers that hold a comma; or set layout=list if every cell is a time"
            )
            raise invalid("ragged_row", f"row {row.number}", cause, remedy)


def find_table(grid: Grid, options: TableOptions) -> Table:
    table, rows = Table([], []), []
    for row in grid.rows:
        if row.number in options.skip_rows:
            table.skipped["named in skip_rows"].append(row.number)
        else:
            rows.append(row)
    position, first = _header_position(rows, options)
    header = None if position is None else rows[position]
    if titles := [row.number for row in rows[: first if position is None else position]]:
        table.skipped["above the table"] = titles
    if header:
        table.header_row, table.names = header.number, [text_of(cell) for cell in header.cells]
        if first < len(rows) and _is_units(units := rows[first]):
            table.names = [
                f"{name} ({text_of(units.at(i)).strip('()[]')})" if units.at(i) else name
                for i, name in enumerate(table.names)
            ]
            table.skipped["units of the headers"].append(units.number)
            first += 1
    start = table.header_row or (rows[first].number if rows else 0)
    for row in rows[first:]:
        if header and row.cells == header.cells:
            table.skipped["the header again"].append(row.number)
        elif _is_comment(row) and not re.fullmatch(r"#[A-Z/0]+[!?]?", str(row.cells[0])):
            table.skipped["a comment"].append(row.number)
        else:
            table.rows.append(row)
    for above, below in pairwise(row.number for row in grid.rows if row.number >= start):
        if below > above + 1:
            table.skipped["empty"].extend(range(above + 1, below))
    if all(map(_is_text, table.rows)):
        remedy = "Give times as plain numbers, without units, in CSV, TSV or xlsx"
        raise invalid("no_data", "file", "it has no rows of numbers", remedy)
    if options.layout == "list" or (options.layout is None and _is_list(table, grid)):
        table.is_list, table.names = True, [next(filter(None, table.names), "")]
        table.rows = [
            Row(row.number, [cell, float(item)])
            for row in table.rows
            for item, cell in enumerate(row.cells, 1)
            if cell != ""
        ]
        return table
    width = max(len(row.cells) for row in table.rows)
    if max(width, len(table.names)) > _MOST_COLUMNS:
        cause = f"it has more than {_MOST_COLUMNS:,} columns"
        raise invalid("too_many_columns", "file", cause, "Remove unused ones, or set layout=list")
    if header or grid.delimiter == "space":
        _check_widths(table, len(table.names) or len(table.rows[0].cells), grid.delimiter)
    table.names += [""] * (width - len(table.names))
    for row in table.rows:
        _refuse_summary(table, row)
    return table
