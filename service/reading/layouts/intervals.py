"""Two times on each row: when units were last seen working, and when they were found failed."""

import re
from collections.abc import Callable

from service.problems import invalid
from service.reading.grid import Row
from service.reading.layouts import read_outs
from service.reading.layouts.shares import is_share
from service.reading.layouts.timed import headed_times
from service.reading.questions import choice
from service.reading.roles import Roles
from service.reading.status import take_status
from service.reading.values import Record, Values
from service.reading.vocabulary import NOTHING, State, key

_OPEN = NOTHING | {"inf", "infinity", "∞", "+inf", "-inf"}
Bounds = tuple[float | None, float | None]


def _ask_which_times(roles: Roles, plain: int, start: int, end: int) -> None:
    name, label = roles.table.reference, roles.table.label
    choices = [
        choice(f"each unit's time is in {label(plain)}", time=name(plain)),
        choice("units failed between the two", start=name(start), end=name(end)),
    ]
    cause = (
        f"the table has both intervals and plain times: {roles.table.listed([start, end, plain])}"
    )
    roles.questions.ask("column_needed", "time", cause, choices, plain)
    roles.doubted.add(plain)


def claim(roles: Roles) -> Callable[[Values], list[Record]] | None:
    plain, starts, ends = headed_times(roles), roles.numeric("start"), roles.numeric("end")
    if plain:  # which time stamps beside it do not rival
        starts, ends = (
            [c for c in cs if not roles.contents[c].is_times_of_day] for cs in (starts, ends)
        )
    if roles.has("time") or not ((starts and roles.is_open("start")) or roles.has("start")):
        return None
    if starts and ends and plain and not roles.has("start", "end"):
        _ask_which_times(roles, plain[0], starts[0], ends[0])
    roles.take("start", starts)
    empty = [
        c for c, name in enumerate(roles.names) if name.meaning == "end" and c not in roles.taken
    ]
    roles.take("end", ends or plain or empty)
    if not roles.has("end"):
        cause = "times come from one column, or from a start and an end column"
        remedy = "Set time=COLUMN, or start=COLUMN and end=COLUMN"
        raise invalid("column_needed", "end", cause, remedy)
    roles.take_counts()
    counted = [c for c in roles.free("failures", "failed") if roles.contents[c].is_whole]
    if not roles.has("count"):
        many = [
            c
            for c in counted
            if roles.names[c].meaning == "failures" or not roles.contents[c].is_flag
        ]
        roles.take("failures", many)
    if roles.has("failures"):
        roles.take("removed", [c for c in roles.free("removed") if roles.contents[c].is_whole])
        roles.take("size", roles.numeric("size"))
    else:
        take_status(roles)
    roles.refuse_together("failures", "count", "status")
    roles.refuse_together("removed", "status")
    return _read


def _doubt_late_entry(values: Values, bounds: list[Bounds], states: list[State | None]) -> None:
    """Start, stop and event is how survival software writes late entry."""
    roles, table = values.roles, values.table
    (first,), (last,) = roles.all_of("start"), roles.all_of("end")
    header = key(table.names[first])
    told = (
        roles.is_named("start")
        or "inspect" in header
        or bool(re.search("good|pass|ok|working|alive", header))
    )
    spans = [state for (a, b), state in zip(bounds, states, strict=True) if (a or 0) < (b or 0)]
    if told or not spans or {"left", "interval"} & set(states) or roles.has("failures"):
        return
    starts = header.startswith(("start", "begin", "time start")) or header.endswith("start")
    unmarked = len(spans) == len(bounds) and None not in (a for a, _ in bounds)
    on_no_schedule = not {a for a, _ in bounds} & {b for _, b in bounds}
    if "survivor" in spans or (starts and unmarked and (roles.has("status") or on_no_schedule)):
        start, end = table.reference(first), table.reference(last)
        cause = (
            f"{table.label(first)} may be when each unit was last seen working, a meter's reading "
            "when it started, or its age at late entry"
        )
        choices = [
            choice("units failed between the two times", start=start, end=end),
            choice("life is the difference of the two", since=start, until=end),
            choice("it is each unit's age when watching began", time=end, entry=start),
            choice("it has no bearing on life", time=end, ignore=start),
        ]
        remedy = "Leaving out a true age at entry makes life look longer than it is"
        roles.questions.ask("column_needed", "start", cause, choices, first, remedy)


def _bounds(values: Values, row: Row) -> Bounds:
    found: list[float | None] = []
    for column in (*values.roles.all_of("start"), *values.roles.all_of("end")):
        time, state = (
            (None, None) if key(str(row.at(column))) in _OPEN else values.time(row, column)
        )
        if state in ("survivor", "left"):
            return (time, None) if state == "survivor" else (0.0, time)
        found.append(time)
    return found[0], found[1]


def _interval(
    values: Values, row: Row, bounds: Bounds, state: State | None
) -> tuple[float, float | None]:
    (first,) = values.roles.all_of("start")
    (last,) = values.roles.all_of("end")
    table = values.table
    start, end = bounds
    if state == "left" and (end or start) and (not start or end in (None, start)):
        return 0.0, end or start
    if end is None:
        start = values.options.running_at if start is None else start
        if start is None or state not in (None, "survivor"):
            cause = "gives no time for this unit" if start is None else "ends a failure's row"
            raise table.bad_cell(row, last, cause, "Give the time when it was found failed")
        return start, None
    if start is not None and start > end:
        raise table.bad_cell(row, last, "is before the start", "Correct or swap the times")
    if state == "survivor":
        return end, None
    if start is None and "inspect" in key(table.names[first]):
        remedy = "Give 0 if it failed before the first inspection, or the failure time if exact"
        raise table.bad_cell(row, first, "does not say when it last worked", remedy)
    return start or 0.0, end


def _read(values: Values) -> list[Record]:
    roles, rows = values.roles, values.table.rows
    bounds = [_bounds(values, row) for row in rows]
    states = list(values.states([end is None for _, end in bounds]))
    _doubt_late_entry(values, bounds, states)
    found = [_interval(values, *each) for each in zip(rows, bounds, states, strict=True)]
    if (counted := roles.of("failures")) is None:
        roles.refuse_together("removed", "start")
        return [values.record(row, *each) for row, each in zip(rows, found, strict=True)]
    if (
        roles.has("size", "removed")
        or is_share(roles, counted)
        or roles.names[counted].is_cumulative
        or values.options.counting
    ):
        return read_outs.of_intervals(values, found)
    if values.options.n_units is None and all(upper is not None for _, upper in found):
        name = values.table.reference(counted)
        cause = f"{values.table.label(counted)} counts failures, and no row shows survivors"
        remedy = "Otherwise give the units that started with n_units=N"
        choices = [choice("every unit failed", count=name)]
        roles.questions.ask("missing_field", "n_units", cause, choices, counted, remedy)
    pairs = zip(rows, found, strict=True)
    return [values.record(row, *each, values.count(row, counted)) for row, each in pairs]
