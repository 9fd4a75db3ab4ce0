"""A column of times for each stress, or for each group, which its header names."""

from collections.abc import Callable

from service.problems import invalid
from service.reading.forms import stress_labels
from service.reading.grid import Row
from service.reading.names import read_name
from service.reading.numbers import either
from service.reading.roles import Roles
from service.reading.values import Record, Values
from service.reading.vocabulary import NOTHING, key


def _stresses(header: str) -> list[tuple[str, str | None]]:
    """Each number in a header, with its unit."""
    labels = [(each.number, each.name.unit) for each in stress_labels(header)]
    return labels or [(header, None)] * (either(header) is not None)


def claim(roles: Roles) -> Callable[[Values], list[Record]] | None:
    names, asked = roles.table.names, roles.options.layout == "columns"
    columns = [each for each in roles.numeric() if stress_labels(names[each])]
    if asked:
        rest = (c for c in roles.numeric() if roles.names[c].meaning != "label")
        columns = [each for each in rest if not roles.contents[each].is_row_number]
    if roles.has("time", "start", "since") or not (asked or len(columns) > 1):
        return None
    units = {tuple(unit for _, unit in _stresses(names[each])) for each in columns}
    if len(units) != 1 or roles.has("status", "count", "removed", "failures"):
        cause = "the columns do not all name a stress in the same units, or some are not times"
        remedy = "Give a row for each unit, with its time and its stress in columns of their own"
        raise invalid("column_needed", "layout", cause, remedy)
    roles.taken |= dict.fromkeys(columns, "time")
    labels = [each.name for each in stress_labels(names[columns[0]])]
    roles.stresses_in_headers = labels or [read_name("")] * len(units.pop())
    return _read


def _read(values: Values) -> list[Record]:
    table, records = values.table, []
    for column in values.roles.all_of("time"):
        name = table.names[column]
        header = Row(table.header_row or 0, list(table.names))
        stress = tuple(values.number(header, column, number) for number, _ in _stresses(name))
        for row in table.rows:
            if key(str(row.at(column))) not in NOTHING:
                found = values.at_time(row, column, *values.time(row, column))
                group = found.group if stress else name or str(column + 1)
                records.append(found._replace(stress=found.stress + stress, group=group))
    return records
