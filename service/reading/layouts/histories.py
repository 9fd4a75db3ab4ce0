"""Each unit's result at every read-out: across the columns, or on a row for each."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from service.reading.contents import is_flag, mark_of
from service.reading.forms import RATIO, is_number
from service.reading.grid import Row, quoted
from service.reading.header import times_across
from service.reading.layouts.timed import take_time, time_columns
from service.reading.questions import choice
from service.reading.roles import Roles
from service.reading.status import certain_states, status_columns, take_status, told_marks
from service.reading.units import repeated_names, rows_by_unit
from service.reading.values import Record, Values
from service.reading.vocabulary import NOTHING, State


class Result(NamedTuple):
    time: float
    has_failed: bool
    row: Row
    column: int


def _marks(roles: Roles, columns: Iterable[int]) -> list[str]:
    found = (mark for each in columns for mark in roles.contents[each].marks)
    return [mark for mark in dict.fromkeys(found) if mark not in NOTHING]


def _claim_matrix(roles: Roles) -> bool:
    across = [
        c
        for c in times_across(roles.table.names)
        if c not in roles.taken and c not in roles.ignored
    ]
    if (
        len(across) < 2
        or not roles.is_open("status")
        or roles.has("time", "start", "since", "failures")
    ):
        return False
    marks, options = _marks(roles, across), roles.options
    if not marks:
        return False
    if any(is_number(each) or RATIO.fullmatch(each) for each in marks):
        is_counted = (
            roles.has("size") or roles.numeric("size", "count", "maybe_count") or options.n_units
        )
        if (
            is_counted
            or options.counting
            or not (is_flag(set(marks)) and (roles.free("label") or roles.has("unit_id")))
        ):
            return False
    roles.taken |= dict.fromkeys(across, "status")
    return True


def _claim_rows(roles: Roles) -> bool:
    times = time_columns(roles)
    if len(times) != 1 or roles.has("start", "since", "failures", "survivors", "count", "entry"):
        return False
    statuses = status_columns(roles)
    names = [each for each in repeated_names(roles, "label") if each not in statuses]
    has_status = roles.has("status") or (roles.is_open("status") and statuses)
    if not names or roles.free("count") or not has_status:
        return False
    units, cells = rows_by_unit(roles, names[0]), roles.contents[times[0]].cells
    if len(units) == len(cells) or any(len({cells[i] for i in own}) < len(own) for own in units):
        return False
    roles.taken[names[0]] = "unit_id"
    take_time(roles)
    take_status(roles)
    return True


def claim(roles: Roles) -> Callable[[Values], list[Record]] | None:
    if _claim_matrix(roles):
        roles.take_counts()
        return _read_across
    return _read_down if _claim_rows(roles) else None


def _recovery(results: list[Result]) -> Result | None:
    """The first pass that follows a failure."""
    first = next((i for i, each in enumerate(results) if each.has_failed), len(results))
    return next((each for each in results[first:] if not each.has_failed), None)


def _life(values: Values, results: list[Result]) -> Record:
    passed = max((each.time for each in results if not each.has_failed), default=0.0)
    if (found := next((each for each in results if each.has_failed), None)) is None:
        return values.record(results[-1].row, passed, None)
    if not found.time:
        remedy = "Leave out a unit that was faulty before the test"
        raise values.table.bad_cell(found.row, found.column, "is a failure at time 0", remedy)
    return values.record(found.row, passed, found.time)


def _meanings(values: Values, columns: list[int]) -> dict[str, State]:
    roles, options, marks = values.roles, values.options, _marks(values.roles, columns)
    known = certain_states(marks, True)
    for given, state, other in (
        (options.failure_value, "failure", "survivor"),
        (options.censored_value, "survivor", "failure"),
    ):
        if given:
            rest = [each for each in marks if each != mark_of(given)]
            known |= {mark_of(given): state} | dict.fromkeys(rest if len(rest) == 1 else (), other)  # type: ignore[arg-type]
    known |= told_marks(options)
    for mark in (each for each in marks if known.get(each) not in ("failure", "survivor")):
        readings = {"survivor": "the unit still worked", "failure": "it had failed"}
        choices = [choice(text, mark=f"{mark[:180]}={state}") for state, text in readings.items()]
        cause = f"{quoted(mark)} under the read-outs is neither a pass nor a failure"
        roles.questions.ask("ambiguous_status", "mark", cause, choices, columns[0])
    values.marks |= {mark: known[mark] for mark in marks if mark in known}
    return known


def _read_across(values: Values) -> list[Record]:
    table, columns, records = values.table, values.roles.all_of("status"), []
    times, meanings = values.times_in_headers(columns), _meanings(values, columns)
    for row in table.rows:
        marks = {column: mark_of(row.at(column)) for column in columns}
        results = [
            Result(times[c], meanings.get(m) == "failure", row, c)
            for c, m in marks.items()
            if m not in NOTHING
        ]
        if not results:
            raise table.bad_cell(
                row, columns[0], "begins a row with no result", "Fill it in, or remove it"
            )
        if again := _recovery(results):
            remedy = "Correct it, or empty the cells after the failure"
            raise table.bad_cell(row, again.column, "is a pass after a failure", remedy)
        records.append(_life(values, results))
    return records


def _read_down(values: Values) -> list[Record]:
    roles, table = values.roles, values.table
    (unit,) = roles.all_of("unit_id")
    (time,) = roles.all_of("time")
    (status,) = roles.all_of("status")
    results = []
    for row, state in zip(table.rows, values.states(), strict=True):
        at, marked = values.time(row, time, state)
        results.append(Result(at, marked != "survivor", row, status))
    units = [
        sorted((results[i] for i in own), key=lambda each: each.time)
        for own in rows_by_unit(roles, unit)
    ]
    if any(map(_recovery, units)) or all(own[0].has_failed for own in units if own[1:]):
        name = table.reference(unit)
        choices = [choice("it names lots or other groups", group=name)]
        choices += [choice("each row is a unit of its own", ignore=name)]
        cause = f"names in {table.label(unit)} come again after a failure, as in a table of repairs"
        remedy = "If the rows are read-outs, remove those after each unit's first failure"
        roles.questions.ask("column_needed", "group", cause, choices, unit, remedy)
    return [_life(values, own) for own in units]
