"""Readings of something that drifts: a row for each, or a column for each unit or each time."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from api_schemas.tables import Role
from service.problems import invalid
from service.reading.forms import stress_labels
from service.reading.grid import Row, text_of
from service.reading.header import shape_of, times_across
from service.reading.layouts.shares import is_share_failed
from service.reading.layouts.timed import headed_times, take_time
from service.reading.roles import Roles
from service.reading.status import HEADERS, status_columns
from service.reading.units import names_of_units, repeated_names, rows_by_unit
from service.reading.values import Record, Values
from service.reading.vocabulary import NOTHING, key

Reader = Callable[[Values], list[Record]]
_OF_LIFE: tuple[Role, ...] = (
    "status",
    "start",
    "end",
    "since",
    "survivors",
    "failures",
    "removed",
    "count",
    "size",
    "entry",
)
_LARGEST_COUNT = 20  # whole numbers up to this may well count failures


def _are_measured(roles: Roles, columns: list[int]) -> bool:
    found = [roles.contents[each] for each in columns]
    if not all(each.has_numbers or text_of(each.sample[0]).endswith("%") for each in found):
        return False
    is_counted = all(e.is_whole and max(e.numbers or [0]) <= _LARGEST_COUNT for e in found)
    return not (is_counted or any(each.is_ratios or each.is_dates for each in found))


def _speaks_of_life(roles: Roles) -> bool:
    told = roles.options.n_units or roles.options.counting or roles.options.layout
    counted = roles.free("failures", "removed", "remaining", "size", "start", *HEADERS)
    times = any(roles.names[each].of_failures is not None for each in headed_times(roles))
    shares = any(is_share_failed(roles, each) for each in roles.free())
    return bool(told or roles.has(*_OF_LIFE) or counted or times or shares or status_columns(roles))


def _by_time(roles: Roles, is_told: bool) -> Reader | None:
    across = [each for each in times_across(roles.table.names) if each in roles.free()]
    if len(across) < 2 or roles.has("time", "value"):
        return None
    are_counts = all(roles.contents[each].is_whole for each in across) and not roles.free("label")
    if not is_told and (
        not _are_measured(roles, across) or roles.numeric("count", "maybe_count") or are_counts
    ):
        return None
    roles.taken |= dict.fromkeys(across, "value")
    named = [
        c for c in roles.free("label", None) if c < across[0] and not roles.contents[c].is_dates
    ]
    roles.take("unit_id", sorted(named, key=lambda c: roles.names[c].meaning is None)[:1])
    return _read_by_time


def _by_unit(roles: Roles, time: int, is_told: bool) -> Reader | None:
    found, names = roles.contents[time], roles.table.names
    columns = [
        c
        for c in roles.free()
        if (c != time and _are_measured(roles, [c]))
        or (c in roles.numeric(None, "label") and c != time)
    ]
    columns = [
        c
        for c in columns
        if not roles.contents[c].is_row_number and len(roles.contents[c].counts) > 1
    ]
    columns = [
        c
        for c in columns
        if stress_labels(names[c])
        or roles.names[c].meaning not in ("temperature", "time")
        or (re.search(r"\d", names[c]) and roles.names[c].meaning != "temperature")
    ]
    is_rising = found.numbers is not None and all(a < b for a, b in pairwise(found.numbers))
    if (
        len(columns) < 2
        or roles.has("value", "unit_id")
        or not (is_rising and _are_measured(roles, columns))
    ):
        return None
    # Their headers differ only in a number or a letter.
    stems = {re.sub(r"\d+|\b[a-z]\b", "", key(names[each])) for each in columns}
    is_series = len(stems) == 1 or ({shape_of(names[e]) for e in columns} <= {"A9", "A-9", "A 9"})
    if not (is_told or is_series):
        return None
    roles.taken[time] = "time"
    roles.taken |= dict.fromkeys(columns, "value")
    labels = [stress_labels(names[each]) for each in columns]
    if all(labels) and len({tuple(each.name.unit for each in own) for own in labels}) == 1:
        roles.stresses_in_headers = [each.name for each in labels[0]]
    return _read_by_unit


def _unit_column(roles: Roles, time: int) -> int | None:
    """One whose units each have several times, and none of them twice."""
    times = roles.contents[time].cells
    for column in sorted(
        repeated_names(roles, "label", None, "maybe_count"),
        key=lambda c: roles.names[c].meaning != "label",
    ):
        found, units = roles.contents[column], rows_by_unit(roles, column)
        numbers = sorted(set(found.numbers or ()))
        are_levels = len(numbers) < 6 and any(b - a > 1 for a, b in pairwise(numbers))
        if are_levels and roles.names[column].meaning != "label" and column not in roles.taken:
            continue
        if 2 * len(units) <= len(times) and all(
            len({times[i] for i in own}) == len(own) for own in units
        ):
            return column
    return None


def _by_row(roles: Roles, time: int, is_told: bool) -> Reader | None:
    times, n_rows = roles.contents[time], len(roles.table.rows)
    varied = [
        column
        for column in roles.free(None, "stress", "count", *["temperature"] * is_told)
        if (column != time and _are_measured(roles, [column]))
        or (is_told and column != time and roles.contents[column].has_numbers)
    ]
    varied = [
        c
        for c in varied
        if not roles.contents[c].is_row_number and len(roles.contents[c].counts) > 1
    ]
    varied = [
        c
        for c in varied
        if is_told or roles.names[c].meaning != "count" or not roles.contents[c].is_whole
    ]
    if not (varied or roles.has("value")):
        return None
    unit = _unit_column(roles, time)
    # A reading differs among the rows of one unit, or of one time. A stress has few levels.
    if unit is None:
        sets, fewest = [list(range(n_rows))], max(n_rows // 3, len(times.counts))
    else:
        sets, fewest = rows_by_unit(roles, unit), 1
    readings = [
        column
        for column in varied
        if column != unit
        and 2 * sum(len({roles.contents[column].cells[i] for i in own}) > fewest for own in sets)
        > len(sets)
    ]
    repeated = [count for count in times.counts.values() if count > 1]
    on_a_schedule = len(repeated) > 1 and sum(repeated) >= 0.8 * n_rows
    is_from_zero = (
        times.numbers is not None and times.numbers[0] == 0 and times.all_differ and n_rows > 3
    )
    if is_from_zero and unit is None:
        readings = [each for each in varied if 2 * len(roles.contents[each].counts) > n_rows]
    # Among lots of lifetimes, a measured stress varies just as a reading does.
    is_a_unit = unit is not None and (roles.names[unit].meaning == "label" or roles.has("unit_id"))
    if not (
        is_told
        or ((readings or roles.has("value")) and (is_a_unit or on_a_schedule or is_from_zero))
    ):
        return None
    roles.taken[time] = "time"
    roles.take("unit_id", [] if unit is None else [unit])
    roles.take("value", readings or [each for each in varied if each != unit])
    return _read_by_row if roles.has("value") else None


def claim(roles: Roles) -> Reader | None:
    options = roles.options
    is_told = options.holds == "degradation" or (options.holds is None and roles.has("value"))
    if not is_told and (
        options.holds or roles.is_named("value") or roles.table.is_list or _speaks_of_life(roles)
    ):
        return None
    read = _by_time(roles, is_told)
    if is_told and not read and len(headed_times(roles)) != 1:
        take_time(roles)
    times = roles.all_of("time") or [
        c for c in headed_times(roles) if not re.search(r"\d$", roles.table.names[c])
    ]
    if not read and len(times) == 1:
        read = _by_unit(roles, times[0], is_told) or _by_row(roles, times[0], is_told)
    if read:
        roles.refuse_together("value", *_OF_LIFE, "mode", "profile")
        roles.holds = "degradation"
    elif is_told:
        cause = "a table of degradation has times, and readings beside or under them"
        raise invalid("column_needed", "value", cause, "Set time=COLUMN and value=COLUMN")
    return read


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
    bare = cell.removesuffix("%").strip() if isinstance(cell, str) else cell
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


def _read_by_row(values: Values) -> list[Record]:
    (column,), rows = (
        values.roles.all_of("value"),
        zip(values.table.rows, _names(values), strict=True),
    )
    return _distinct(
        [e for row, unit in rows for e in _readings(values, row, column, _time(values, row), unit)]
    )


def _read_by_time(values: Values) -> list[Record]:
    times = values.times_in_headers(values.roles.all_of("value"))
    return _distinct(
        [
            each
            for row, unit in zip(values.table.rows, _names(values), strict=True)
            for column, time in times.items()
            for each in _readings(values, row, column, time, unit or f"row {row.number}")
        ]
    )


def _read_by_unit(values: Values) -> list[Record]:
    table, records = values.table, list[Record]()
    header, times = (
        Row(table.header_row or 0, list(table.names)),
        [_time(values, row) for row in table.rows],
    )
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
