"""A row for each unit, or group of equal units, with one time."""

from collections.abc import Callable, Iterator
from itertools import pairwise, permutations

from api_schemas import Choice
from service.problems import invalid
from service.reading.forms import RANGE
from service.reading.questions import choice
from service.reading.roles import Roles
from service.reading.status import take_status
from service.reading.values import Record, Values
from service.reading.vocabulary import key

_ORDINARY = (None, "failures", "failed")


def headed_times(roles: Roles) -> list[int]:
    """The columns that are headed as times. Times of day give way to any other."""
    found = roles.numeric("time", "inspection")
    return [each for each in found if not roles.contents[each].is_times_of_day] or found


def time_columns(roles: Roles) -> list[int]:
    """The one that has that role, or else those that are headed so."""
    return roles.all_of("time") or headed_times(roles)


def _as_a_pair(roles: Roles, candidates: list[int]) -> Iterator[Choice]:
    table, name = roles.table, roles.table.reference
    for first, second in permutations(candidates, 2) if len(candidates) == 2 else ():
        reading = f"{table.label(first)} holds failures, and {table.label(second)} survivors"
        yield choice(reading, time=name(first), survivors=name(second))
        if first < second:
            yield choice("units failed between the two times", start=name(first), end=name(second))
            yield choice("life is the difference of the two", since=name(first), until=name(second))


def _ask_for_the_times(roles: Roles, candidates: list[int]) -> None:
    table, name = roles.table, roles.table.reference
    choices = [choice(f"they are in {table.label(c)}", time=name(c)) for c in candidates[:12]]
    choices += _as_a_pair(roles, candidates)
    if len(candidates) > 1:
        header = {} if table.header_row else {"header_row": table.rows[0].number}
        reading = "each column holds the times at one stress, or of one group, named at its top"
        choices.append(choice(reading, layout="columns", **header))
    choices.append(choice("every cell is a time", layout="list"))
    cause = f"no header says which column holds the times: {table.listed(candidates)}"
    roles.questions.ask("column_needed", "time", cause, choices)


def take_time(roles: Roles) -> None:
    if roles.has("time"):
        return
    if roles.has("end") and not roles.has("start"):
        roles.taken[roles.all_of("end")[0]] = "time"
        return
    found = headed_times(roles) + roles.numeric("end")
    if roles.is_named("time"):  # as none, and no other layout has claimed the table
        _ask_for_the_times(roles, found or roles.numeric() or list(range(len(roles.names))))
        raise roles.questions.problem()
    if not found:
        unknown = [c for c in roles.numeric(*_ORDINARY) if not roles.contents[c].is_flag]
        unknown = [c for c in unknown if not roles.contents[c].is_row_number] or unknown
        # A column that is headed as times, but holds none, is reported by its first bad cell.
        found = roles.free("time")[:1] or unknown
        # Dates that a spreadsheet wrote as numbers are no lengths of time.
        found += [c for c in roles.numeric("label") if "date" in key(roles.table.names[c])]
        if len(found) != 1 or "date" in key(roles.table.names[found[0]]):
            _ask_for_the_times(roles, found or roles.numeric() or list(range(len(roles.names))))
            if not found:
                raise roles.questions.problem()
            found = roles.tried = found[:1]
    roles.take("time", found, list(_as_a_pair(roles, found)))
    header = key(roles.table.names[found[0]])
    is_length = roles.names[found[0]].time_unit or any(w in header for w in (":", "dur", "elaps"))
    if roles.contents[found[0]].is_times_of_day and not is_length:
        cause = f"{roles.table.label(found[0])} may hold times of day"
        choices = [choice("they are lengths of time", time=roles.table.reference(found[0]))]
        remedy = "Otherwise give how long each unit ran, or name its start with since=COLUMN"
        roles.questions.ask("column_needed", "time", cause, choices, found[0], remedy)


def _take_withdrawals(roles: Roles) -> None:
    """Survivors that fall at each failure are those left running, which is no withdrawal."""

    def may_be_remaining(column: int) -> bool:
        found = roles.contents[column]
        falling = found.all_differ and all(a > b for a, b in pairwise(found.numbers or ()))
        return "surv" in key(roles.table.names[column]) and falling and len(found.cells) > 2

    counted = [c for c in roles.free("removed") if roles.contents[c].is_whole]
    roles.take("removed", [c for c in counted if not may_be_remaining(c)])


def claim(roles: Roles) -> Callable[[Values], list[Record]]:
    if roles.table.is_list:
        roles.taken = {0: "time"}
        return _read
    take_time(roles)
    take_status(roles)
    if not roles.has("status"):
        _take_withdrawals(roles)
    roles.take_counts()
    roles.refuse_together("removed", "status")
    roles.refuse_together("time", "start", "end", "size", "remaining")
    if roles.options.counting:
        raise invalid(
            "column_needed", "failures", "counting needs it", "Name it with failures=COLUMN"
        )
    return _read


def _read(values: Values) -> list[Record]:
    """A row with withdrawals gives two records: its failures, then its survivors."""
    (column,), removed, records = values.roles.all_of("time"), values.roles.of("removed"), []
    for row, status in zip(values.table.rows, values.states(), strict=True):
        cell = row.at(column)
        if isinstance(cell, str) and not cell.isdigit() and (between := RANGE.fullmatch(cell)):
            lower, upper = (values.number(row, column, each) for each in between.groups())
            if lower > upper or status == "survivor" or removed is not None:
                raise values.table.bad_cell(row, column, "is not one time", "Correct it")
            records.append(values.record(row, lower, upper))
            continue
        time, state = values.time(row, column, status)
        records.append(values.at_time(row, column, time, state))
        if removed is not None:
            records.append(values.record(row, time, None, values.count_of(row, "removed") or 0))
    return records
