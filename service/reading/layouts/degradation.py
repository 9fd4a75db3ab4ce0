"""Tells a table of degradation from life data. It has a row for each reading, or is wide."""

import re
from collections.abc import Callable
from itertools import pairwise
from string import ascii_lowercase

from api_schemas.tables import Role
from service.problems import invalid
from service.reading.contents import Contents
from service.reading.forms import stress_labels
from service.reading.grid import text_of
from service.reading.header import shape_of, times_across
from service.reading.layouts import readings
from service.reading.layouts.shares import is_share_failed
from service.reading.layouts.timed import headed_times, take_time
from service.reading.roles import Roles
from service.reading.status import HEADERS, status_columns
from service.reading.units import repeated_names, rows_by_unit
from service.reading.values import Record, Values
from service.reading.vocabulary import key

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
_CYCLE = re.compile(r"cycle( no\.?| number| index| #)?")
_LARGEST_COUNT = 20  # whole numbers up to this may well count failures


def _has_numbers(found: Contents) -> bool:
    return found.has_numbers or bool(readings.WITH_A_UNIT.fullmatch(text_of(found.sample[0])))


def _are_measured(roles: Roles, columns: list[int]) -> bool:
    found = [roles.contents[each] for each in columns]
    if not all(map(_has_numbers, found)):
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
    return readings.by_time


def _are_a_series(headers: list[str]) -> bool:
    """Whether they differ only in a number, or in a letter from A on."""
    lettered = (
        re.sub(rf"\b{letter}\b", "", key(each))
        for each, letter in zip(headers, ascii_lowercase, strict=False)
    )
    is_numbered = (
        all(re.search(r"\d", each) for each in headers) and len(set(map(shape_of, headers))) == 1
    )
    return is_numbered or len(set(lettered)) == 1


def _varying(roles: Roles, columns: list[int]) -> list[int]:
    found = ((column, roles.contents[column]) for column in columns)
    return [
        column
        for column, each in found
        if _has_numbers(each) and len(each.counts) > 1 and not each.is_row_number
    ]


def _by_unit(roles: Roles, time: int, is_told: bool) -> Reader | None:
    found, names = roles.contents[time], roles.table.names
    is_rising = found.all_differ and found.numbers and found.numbers == sorted(found.numbers)
    if not is_rising or roles.has("value", "unit_id"):
        return None
    columns = [
        each
        for each in _varying(roles, roles.free())
        if each != time
        and (stress_labels(names[each]) or roles.names[each].meaning != "temperature")
    ]
    if len(columns) < 2 or not (
        is_told or (_are_measured(roles, columns) and _are_a_series([names[e] for e in columns]))
    ):
        return None
    roles.taken[time] = "time"
    roles.taken |= dict.fromkeys(columns, "value")
    labels = [stress_labels(names[each]) for each in columns]
    if all(labels) and len({tuple(each.name.unit for each in own) for own in labels}) == 1:
        roles.stresses_in_headers = [each.name for each in labels[0]]
    return readings.by_unit


def _unit_column(roles: Roles, time: int) -> int | None:
    """One whose units each have several times, and none of them twice."""
    if roles.has("unit_id"):
        return roles.of("unit_id")
    times = roles.contents[time].cells
    for column in sorted(
        set(repeated_names(roles, "label", None, "maybe_count")) - {time},
        key=lambda c: (roles.names[c].meaning != "label", c),
    ):
        found, units = roles.contents[column], rows_by_unit(roles, column)
        numbers = sorted(set(found.numbers or ()))
        are_levels = len(numbers) < 6 and any(b - a > 1 for a, b in pairwise(numbers))
        if are_levels and roles.names[column].meaning != "label":
            continue
        if 2 * len(units) <= len(times) and all(
            len({times[i] for i in own}) == len(own) for own in units
        ):
            return column
    return None


def _may_be_readings(roles: Roles, time: int, is_told: bool) -> list[int]:
    if is_told:
        return [
            e
            for e in _varying(roles, roles.free(None, "stress", "count", "temperature"))
            if e != time
        ]
    weights = [each for each in roles.free("count") if not roles.contents[each].is_whole]
    return [
        e
        for e in _varying(roles, roles.free(None, "stress") + weights)
        if _are_measured(roles, [e])
    ]


def _by_row(roles: Roles, time: int, is_told: bool) -> Reader | None:
    times, n_rows = roles.contents[time], len(roles.table.rows)
    if not ((varied := _may_be_readings(roles, time, is_told)) or roles.has("value")):
        return None
    unit = _unit_column(roles, time)
    varied = [each for each in varied if each not in (unit, time)]
    is_one_path = times.all_differ and n_rows > 3 and times.cells[0] in ("0", 0.0)
    # A reading differs among the rows of one unit, or of one time. A stress has few levels.
    if unit is not None:
        units = rows_by_unit(roles, unit)
        changing = {
            c: sum(len({roles.contents[c].cells[i] for i in own}) > 1 for own in units)
            for c in varied
        }
        found = [column for column, count in changing.items() if 2 * count > len(units)]
    else:
        fewest = n_rows // 2 if is_one_path else max(n_rows // 3, len(times.counts))
        found = [each for each in varied if len(roles.contents[each].counts) > fewest]
    repeated = [count for count in times.counts.values() if count > 1]
    on_a_schedule = len(repeated) > 1 and sum(repeated) >= 0.8 * n_rows
    # Among lifetimes, a measured stress varies just as a reading does.
    is_named = unit is not None and (roles.names[unit].meaning == "label" or roles.has("unit_id"))
    is_one_path &= any(roles.names[each].meaning is None for each in found)
    is_plain = 0 < len(found) <= (len(varied) if unit is not None else 2)
    if not (is_told or (is_plain and (is_named or on_a_schedule or is_one_path))):
        return None
    roles.taken[time] = "time"
    roles.take("unit_id", [] if unit is None else [unit])
    roles.take("value", found or varied)
    return readings.by_row if roles.has("value") else None


def claim(roles: Roles) -> Reader | None:
    options = roles.options
    is_told = options.holds == "degradation" or (options.holds is None and roles.has("value"))
    if not is_told and (
        options.holds or roles.is_named("value") or roles.table.is_list or _speaks_of_life(roles)
    ):
        return None
    read = _by_time(roles, is_told)
    cycles = [c for c in roles.numeric(None) if _CYCLE.fullmatch(key(roles.table.names[c]))]
    if is_told and not read and len(headed_times(roles) or cycles) != 1:
        take_time(roles)
    times = roles.all_of("time") or [
        c for c in headed_times(roles) if not re.search(r"\d$", roles.table.names[c])
    ]
    if not read and len(times := times or cycles) == 1:
        read = _by_unit(roles, times[0], is_told) or _by_row(roles, times[0], is_told)
    if read:
        roles.refuse_together("value", *_OF_LIFE, "mode", "profile")
        roles.holds = "degradation"
    elif is_told:
        cause = "a table of degradation has times, and readings beside or under them"
        raise invalid("column_needed", "value", cause, "Set time=COLUMN and value=COLUMN")
    return read
