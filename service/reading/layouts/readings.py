"""The readings in a table of degradation, in each of its three shapes."""

import re
from collections import Counter

from service.reading.forms import stress_labels
from service.reading.grid import Row, text_of
from service.reading.units import names_of_units
from service.reading.values import Record, Values
from service.reading.vocabulary import NOTHING, key

WITH_A_UNIT = re.compile(r"([-+]?[\d.,]{1,20}) ?(%|[^\W\d]{1,5})")


def _time(values: Values, row: Row) -> float:
    (column,) = values.roles.all_of("time")
    time, state = values.time(row, column)
    if state:
        raise values.table.bad_cell(row, column, "is no time of a reading", "Remove its mark")
    return time


def _readings(values: Values, row: Row, column: int, time: float, unit: str | None) -> list[Record]:
    """None, for a reading that was missed."""
    if key(text_of(cell := row.at(column))) in NOTHING:
        return []
    bare = cell
    if (written := WITH_A_UNIT.fullmatch(text_of(cell))) and (
        first := WITH_A_UNIT.fullmatch(text_of(values.roles.contents[column].filled[0]))
    ):
        bare = written[1] if written[2] == first[2] else cell
    found = values.record(row, time, time, 1, column)
    return [found._replace(unit=unit, reading=values.number(row, column, bare))]


def _distinct(records: list[Record]) -> list[Record]:
    """Numbers may start again at each stress, or in each lot."""
    seen = Counter((each.unit, each.lower) for each in records if each.unit is not None)
    if max(seen.values(), default=1) == 1:
        return records
    return [
        each._replace(
            unit=", ".join(filter(None, [each.unit, each.group, *(f"{s:g}" for s in each.stress)]))
        )
        for each in records
    ]


def _names(values: Values) -> list[str | None]:
    if (column := values.roles.of("unit_id")) is None:
        return [None] * len(values.table.rows)
    names = names_of_units(values.roles, column)
    if "" in names:
        raise values.table.bad_cell(
            values.table.rows[names.index("")], column, "names no unit", "Fill it in"
        )
    return [text_of(each)[:200] for each in names]


def by_row(values: Values) -> list[Record]:
    (column,) = values.roles.all_of("value")
    rows = zip(values.table.rows, _names(values), strict=True)
    return _distinct(
        [e for row, unit in rows for e in _readings(values, row, column, _time(values, row), unit)]
    )


def by_time(values: Values) -> list[Record]:
    times = values.times_in_headers(values.roles.all_of("value"))
    return _distinct(
        [
            each
            for row, unit in zip(values.table.rows, _names(values), strict=True)
            for column, time in times.items()
            for each in _readings(values, row, column, time, unit or f"row {row.number}")
        ]
    )


def by_unit(values: Values) -> list[Record]:
    table, records = values.table, list[Record]()
    header = Row(table.header_row or 0, list(table.names))
    times = [_time(values, row) for row in table.rows]
    for column in values.roles.all_of("value"):
        name = table.names[column]
        labels = stress_labels(name) if values.roles.stresses_in_headers else []
        stress = tuple(values.number(header, column, each.number) for each in labels)
        unit = name[:200] if table.names.count(name) == 1 and name else f"column {column + 1}"
        for row, time in zip(table.rows, times, strict=True):
            records += (
                e._replace(stress=e.stress + stress)
                for e in _readings(values, row, column, time, unit)
            )
    return records
