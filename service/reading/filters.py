"""What is done to the rows once their columns have roles: filling down, and `where`."""

from service.problems import invalid, shortened
from service.reading.contents import mark_of
from service.reading.grid import Cell, Row
from service.reading.questions import choice
from service.reading.roles import Roles


def _conditions(roles: Roles) -> list[tuple[int, str]]:
    found = []
    for condition in roles.options.where:
        name, equals, value = condition.rpartition("=")
        if not equals:
            remedy = "Write it as COLUMN=VALUE"
            raise invalid("invalid_value", "where", "it has no equals sign", remedy)
        found.append((roles.table.column_named(name, "where"), value))
    return found


def _fill(roles: Roles, column: int) -> None:
    table, rows = roles.table, []
    above: Cell = ""
    for row in table.rows:
        above = above if row.at(column) == "" else row.at(column)
        if sum(cell != "" for cell in row.cells) == 1 and row.at(column) != "":
            table.skipped["a heading for the rows under it"].append(row.number)
        else:
            rows.append(
                Row(
                    row.number,
                    [*map(row.at, range(column)), above, *row.cells[column + 1 :]],
                    row.tail if column < len(row.cells) else (),
                )
            )
    table.rows = rows or table.rows


def fill_down(roles: Roles) -> None:
    """A stress that is typed once holds for the block under it. A stray gap may be a lost value."""
    table = roles.table
    asked = {table.column_named(name, "fill_down") for name in roles.options.fill_down}
    filtered = {column for column, _ in _conditions(roles)} - roles.ignored
    levels, filled = {*roles.all_of("stress"), *roles.all_of("group")}, False
    for column in sorted(asked | levels | filtered):
        found, name = roles.contents[column], table.reference(column)
        if not found.has_blanks or (column not in asked and found.cells[0] == ""):
            continue
        if column not in asked and not (column in levels and found.is_typed_once):
            if column not in levels and not found.is_typed_once:
                continue
            choices = [choice("they repeat the value above", fill_down=name)]
            choices += [choice("they are only empty", ignore=name)] * (column not in levels)
            row = table.rows[found.cells.index("")]
            cause = f"{table.label(column)} has empty cells, the first in row {row.number}"
            remedy = "Otherwise fill them in" * (column in levels)
            roles.questions.ask("empty_cells", "fill_down", cause, choices, column, remedy)
        _fill(roles, column)
        filled = True
    if filled:
        roles.refresh()


def keep_where(roles: Roles) -> set[int]:
    """Returns the columns that were used."""
    table, conditions = roles.table, _conditions(roles)
    for column, value in conditions:
        wanted = mark_of(value)
        cells = {cell for cell in {*table.cells(column)} if mark_of(cell) == wanted}
        if not cells:
            cause = f'no row has "{shortened(value)}" in {table.label(column)}'
            raise invalid("no_data", "where", cause, "Write the value as it stands in the file")
        left_out = [row.number for row in table.rows if row.at(column) not in cells]
        table.skipped["not matched by where"] += left_out
        table.rows = [row for row in table.rows if row.at(column) in cells]
    if conditions:
        roles.refresh()
    return {column for column, _ in conditions}
