"""From a grid to a table: the header, the rows of data, and the rows that are neither."""

import re
from itertools import pairwise

from api_schemas import TableOptions
from jaxcore.words import counted
from service.problems import invalid
from service.reading.blocks import join_blocks, text_in
from service.reading.forms import is_number
from service.reading.grid import Grid, Row, text_of
from service.reading.header import header_position, is_text, is_units, times_across
from service.reading.questions import Questions, choice
from service.reading.styles import style_of
from service.reading.summaries import drop_summaries
from service.reading.table import Table

_MOST_COLUMNS = 1000


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    marked = isinstance(first, str) and first.startswith(("#", "```"))
    return marked and is_text(row) and not re.fullmatch(r"#[A-Z/0]+[!?]?", str(first))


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
        values = [float(str(cell).strip("+*>")) for cell in cells]
    except ValueError:
        return False
    return values == sorted(values)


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


def _visible(grid: Grid, options: TableOptions, table: Table, questions: Questions) -> list[Row]:
    rows, left_out = [], set(options.skip_rows)
    for row in grid.rows:
        if row.number in left_out:
            table.skipped["named in skip_rows"].append(row.number)
        elif row.number in grid.hidden and options.hidden_rows == "drop":
            table.skipped["hidden"].append(row.number)
        else:
            rows.append(row)
    hidden = [row.number for row in rows if row.number in grid.hidden and not is_text(row)]
    if hidden and options.hidden_rows is None:
        cause = (
            f"the sheet has {counted(len(hidden), 'hidden or filtered row')}, from row {hidden[0]}"
        )
        choices = [
            choice("they are units of this test", hidden_rows="keep"),
            choice("they do not belong to it", hidden_rows="drop"),
        ]
        questions.ask("hidden_rows", "hidden_rows", cause, choices)
    return rows


def _as_list(table: Table) -> None:
    table.is_list, table.names = True, [next(filter(None, table.names), "")]
    table.rows = [
        Row(row.number, [cell, float(item)])
        for row in table.rows
        for item, cell in enumerate(row.cells, 1)
        if cell != ""
    ]


def find_table(grid: Grid, options: TableOptions, questions: Questions) -> Table:
    table = Table([], [], titles=list(grid.notes), is_turned=grid.is_turned)
    rows = _visible(grid, options, table, questions)
    position, first = header_position(rows, options)
    header = None if position is None else rows[position]
    above = rows[: first if position is None else position]
    table.skipped["above the table"] = [row.number for row in above]
    table.titles += [text_in(row.cells) for row in above]
    table.titles += [style_of(cell).comment for row in rows[:first] for cell in row.cells]
    if header:
        table.header_row, table.names = header.number, [text_of(cell) for cell in header.cells]
        if first < len(rows) and is_units(units := rows[first]):
            table.names = [
                f"{name} ({text_of(units.at(i)).strip('()[]')})" if units.at(i) else name
                for i, name in enumerate(table.names)
            ]
            table.skipped["units of the headers"].append(units.number)
            first += 1
    start = table.header_row or (rows[first].number if rows else 0)
    for row in rows[first:]:
        if _is_comment(row):
            table.skipped["a comment"].append(row.number)
            table.titles.append(text_in(row.cells))
        else:
            table.rows.append(row)
    for upper, lower in pairwise(row.number for row in grid.rows if row.number >= start):
        if lower > upper + 1:
            table.skipped["empty"].extend(range(upper + 1, lower))
    n_headers = len(table.names)
    join_blocks(table, header, above)
    if not table.rows or (all(map(is_text, table.rows)) and not times_across(table.names)):
        remedy = "Give times as plain numbers, in CSV, TSV or a workbook"
        raise invalid("no_data", "file", "it has no rows of numbers", remedy)
    drop_summaries(table, options, questions)
    may_be_list = options.layout is None and options.holds != "mission"
    if options.layout == "list" or (may_be_list and _is_list(table, grid)):
        _as_list(table)
        return table
    width = max(len(row.cells) for row in table.rows)
    if max(width, len(table.names)) > _MOST_COLUMNS:
        cause = f"it has more than {_MOST_COLUMNS:,} columns"
        raise invalid("too_many_columns", "file", cause, "Remove unused ones, or set layout=list")
    if n_headers or grid.delimiter == "space":
        _check_widths(table, len(table.names) or len(table.rows[0].cells), grid.delimiter)
    table.names += [""] * (width - len(table.names))
    return table
