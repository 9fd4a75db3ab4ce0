"""Turns cells into times, counts and stresses, and rows into records."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from api_schemas.tables import Role
from jaxcore.words import hours_in
from service.problems import ProblemError, shortened
from service.reading.forms import CLOCK, stress_labels, unmarked
from service.reading.grid import NOT_CALCULATED, RECALCULATE, Cell, Row, quoted, text_of
from service.reading.header import times_across
from service.reading.names import Name
from service.reading.numbers import Decimal, parse
from service.reading.questions import choice
from service.reading.roles import Roles
from service.reading.status import read_status, told_marks, told_meanings
from service.reading.styles import style_of
from service.reading.traces import Traces
from service.reading.vocabulary import NOTHING, TIME_MARKS, State, key, speaks_of_survival, state_of

MOST_UNITS = 10**9


class Record(NamedTuple):
    lower: float
    upper: float | None
    units: int
    stress: tuple[float, ...] = ()
    group: str | None = None
    profile: str | None = None
    entry: float = 0.0
    mode: str | None = None
    unit: str | None = None
    note: str | None = None
    row: int = 0  # the identity of its row, which a reshaped table does not tell by number
    column: int | None = None  # of its time, if it has one alone
    reading: float | None = None  # what was measured then, in a table of degradation


def _column_of_modes(roles: Roles) -> int | None:
    """The status column names the modes, if any value in it but one is a failure."""
    status, options = roles.of("status"), roles.options
    if roles.has("mode") or status is None or key(options.mode or "") == "none":
        return roles.of("mode")
    names_them = options.mode or options.censored_value or roles.names[status].meaning == "mode"
    return status if names_them else None


class Values:
    def __init__(self, roles: Roles, decimal: Decimal) -> None:
        self.roles, self.table, self.options = roles, roles.table, roles.options
        self.decimal, self._told = decimal, told_marks(roles.options)
        self.meanings = told_meanings(roles.options)
        self.marks: dict[str, State] = {}
        self.time_unit: str | None = None
        self.stress_names: dict[int, Name] = {}  # as the cells of a column show it
        self.notices: list[tuple[str, str]] = []
        self._stresses, self._group = roles.all_of("stress"), roles.of("group")
        self._profile, self._entry = roles.of("profile"), roles.of("entry")
        self.traces = Traces.of(roles)
        self._mode = _column_of_modes(roles)
        self._count, self._units_seen = roles.of("count"), set[str | None]()
        self._read_stresses: dict[tuple[int, Cell], float] = {}
        self._asked: set[str] = set()
        self._has_seconds: dict[int, bool] = {}

    def _not_a_number(self, row: Row, column: int, remedy: str) -> ProblemError:
        if row.at(column) == NOT_CALCULATED:
            remedy = RECALCULATE
        return self.table.bad_cell(row, column, "is not a number", remedy)

    def number(self, row: Row, column: int, cell: Cell | None = None) -> float:
        value = parse(row.at(column) if cell is None else cell, self.decimal)
        if value is None or not math.isfinite(value):
            remedy = f"Give a plain number, with a decimal {self.decimal}"
            raise self._not_a_number(row, column, remedy)
        return value

    def count(self, row: Row, column: int, cell: Cell | None = None) -> int:
        value = self.number(row, column, cell)
        if not (value.is_integer() and 0 <= value <= MOST_UNITS):
            remedy = f"Give a whole number from 0 to {MOST_UNITS:,}"
            raise self.table.bad_cell(row, column, "is not a count of units", remedy)
        return int(value)

    def count_of(self, row: Row, role: Role) -> int | None:
        column = self.roles.of(role)
        return None if column is None or row.at(column) == "" else self.count(row, column)

    def stress(self, row: Row, column: int) -> float:
        cell = row.at(column)
        if (column, cell) not in self._read_stresses:
            bare: Cell = cell.removesuffix("%").strip() if isinstance(cell, str) else cell
            if parse(bare, self.decimal) is None and len(labels := stress_labels(cell)) == 1:
                (bare, name), header = labels[0], self.roles.names[column]
                first = self.stress_names.setdefault(column, name)
                if name.unit != first.unit or header.unit not in (None, name.unit):
                    cause = "is in another unit than the rest of its column"
                    raise self.table.bad_cell(row, column, cause, "Use one unit")
            self._read_stresses[column, cell] = self.number(row, column, bare)
        return self._read_stresses[column, cell]

    def record(
        self,
        row: Row,
        lower: float,
        upper: float | None,
        units: int = -1,
        column: int | None = None,
    ) -> Record:
        """Left out, `units` is the row's count."""
        if units < 0:
            units = 1 if self._count is None else self.count(row, self._count)
        stress = tuple([self.stress(row, each) for each in self._stresses])
        group = None if self._group is None else text_of(row.at(self._group))
        profile = None if self._profile is None else text_of(row.at(self._profile))
        failed = self._mode is not None and upper is not None and units
        mode = text_of(row.at(self._mode or 0)) if failed else None
        entry = 0.0 if self._entry is None else self._age_at_entry(row, self._entry, lower or upper)
        traced = self.traces.of_row(row)
        return Record(
            lower, upper, units, stress, group, profile, entry, mode, *traced, id(row), column
        )

    def _age_at_entry(self, row: Row, column: int, seen: float | None) -> float:
        if key(text_of(row.at(column))) in NOTHING:
            message = f"Units with nothing in {self.table.label(column)} were taken as new."
            self.notices += {("entry_taken_as_zero", message)} - set(self.notices)
            return 0.0
        age, unit = self.number(row, column), self.roles.names[column].time_unit
        if unit and self.time_unit and unit != self.time_unit:
            cause = "is not in the unit of the other times"
            raise self.table.bad_cell(row, column, cause, "Give every time in one unit")
        if not 0 <= age <= (seen or 0):
            remedy = "Count every time as the unit's whole age, and not from its entry"
            raise self.table.bad_cell(row, column, "is not an age before the row's time", remedy)
        return age

    def states(self, open_ended: list[bool] | None = None) -> Sequence[State | None]:
        if not self.roles.has("status"):
            return [None] * len(self.table.rows)
        found, marks = read_status(self.roles, open_ended)
        self.marks |= marks
        return found

    def _in_headers_unit(self, column: int, hours: float, usual: str) -> tuple[float, str]:
        unit = self.roles.names[column].time_unit
        unit = unit if unit and hours_in(unit) else usual
        return hours if unit == "hours" else float(f"{hours / (hours_in(unit) or 1):.12g}"), unit

    def _clock(
        self, row: Row, column: int, parts: Sequence[str | None]
    ) -> tuple[float, str | None]:
        """With two parts it is in the unit of the first, which the file may not name."""
        value, header = int(parts[0] or 0) + int(parts[1] or 0) / 60, self.roles.names[column]
        if parts[2]:
            hours = value + float(parts[2].replace(",", ".")) / 3600
            return self._in_headers_unit(column, hours, style_of(row.at(column)).unit or "hours")
        if column not in self._has_seconds:
            cells = self.roles.contents[column].counts
            self._has_seconds[column] = any(str(each).count(":") > 1 for each in cells)
        form = self.options.clock or ("h:mm" if "h:m" in key(self.table.names[column]) else None)
        if parts[3] or (
            form is None and header.time_unit == "seconds"
        ):  # only seconds have decimals
            value, form = value + float((parts[3] or "0").replace(",", ".")) / 60, "m:ss"
        has_three = self._has_seconds[column]
        if form is None and not has_three:
            return value, None
        if form is None and "clock" not in self._asked:
            self._asked.add("clock")
            cause = f"{self.table.label(column)} has times of two parts among those of three"
            choices = [choice(f"they are {each}", clock=each) for each in ("h:mm", "m:ss")]
            self.roles.questions.ask("ambiguous_time", "clock", cause, choices, column)
        if form != "m:ss":
            return self._in_headers_unit(column, value, "hours")
        return self._in_headers_unit(column, value / 60, "hours" if has_three else "minutes")

    def _note_unit(self, row: Row, column: int, unit: str | None) -> None:
        self._units_seen.add(unit := unit or self.roles.names[column].time_unit)
        if unit != self.time_unit:
            own = unmarked(row.at(column)).unit or ":" in str(row.at(column))
            same_column = len(self.roles.all_of("time")) == 1 and not self.roles.has("survivors")
            if len(self._units_seen - {None}) > 1 or (len(self._units_seen) > 1 and same_column):
                cause = f"is not in the unit of the other times{'' if own else ', or has none'}"
                raise self.table.bad_cell(row, column, cause, "Give every time in one unit")
            self.time_unit = unit or self.time_unit

    def _state_of_mark(self, row: Row, column: int, mark: str, state: State | None) -> State | None:
        if self.meanings.get(mark) == "nothing":
            return state
        if mark in self._told:
            meant = self.marks[mark] = self._told[mark]
            return state if meant == "failure" else meant
        note, usual = self.table.footnotes.get(mark), TIME_MARKS.get(mark)
        usual = usual or (state_of(word) if len(word := mark.strip("() ")) > 1 else None)
        if note is not None and not (usual == "survivor" and speaks_of_survival(note)):
            usual = None
        if usual and (state in (None, usual) or (usual, state) == ("left", "failure")):
            self.marks[mark] = usual
            return usual
        if mark not in self._asked:
            self._asked.add(mark)
            cause = f'{quoted(row.at(column))} has the mark "{mark}", '
            cause += f"but its status is {state}" if usual else "whose meaning is not known"
            cause += f' (its note says "{shortened(note)}")' if note else ""
            readings = {
                "survivor": "it marks a survivor",
                "left": "the unit had already failed by then",
                "failure": "it changes nothing",
                "excluded": "the unit is to be left out",
            }
            choices = [choice(text, mark=f"{mark}={each}") for each, text in readings.items()]
            remedy = "If it is a unit or a mistyped digit, correct the cell"
            place = self.table.place(row, column)
            self.roles.questions.ask("bad_cell", place, cause, choices, column, remedy)
        return state

    def _without_a_time(self, row: Row, column: int, state: State | None) -> tuple[float, State]:
        word = key(text_of(row.at(column)))
        if (self._told.get(word) or state_of(word) or state) != "survivor":
            remedy = (
                "Give the unit's time as a number, or for a survivor the time that it had reached"
            )
            raise self._not_a_number(row, column, remedy)
        if (reached := self.options.running_at or self.options.end_time) is None:
            remedy = (
                "Give the time that this survivor reached, or the test's end with end_time=TIME"
            )
            raise self._not_a_number(row, column, remedy)
        return reached, "survivor"

    def time(self, row: Row, column: int, state: State | None = None) -> tuple[float, State | None]:
        """The time in a cell, and the unit's `state` once any mark on that time is counted."""
        cell, mark, unit = row.at(column), "", None
        if (value := parse(cell, self.decimal)) is None:
            cell, mark, unit, multiple = unmarked(cell)
            if clock := CLOCK.fullmatch(str(cell)):
                value, unit = self._clock(row, column, clock.groups())
            elif (value := parse(cell, self.decimal)) is None:
                return self._without_a_time(row, column, state)
            value = float(f"{value * multiple:.12g}") if multiple > 1 else value
        if not 0 <= value < math.inf:
            cause = "is negative" if value < 0 else "is not a number"
            raise self.table.bad_cell(
                row, column, cause, "Measure times from the start of the test"
            )
        self._note_unit(row, column, unit)
        return value, self._state_of_mark(row, column, mark, state) if mark else state

    def times_in_headers(self, columns: list[int]) -> dict[int, float]:
        header = Row(self.table.header_row or 0, list(self.table.names))
        across = times_across(self.table.names)
        units = {across[each].unit for each in columns} - {None}
        if len(units) > 1:
            cause = "is not in the unit of the other headers"
            raise self.table.bad_cell(header, columns[-1], cause, "Give every time in one unit")
        self.time_unit = next(iter(units), None)
        return {c: self.number(header, c, across[c].bare) * across[c].multiple for c in columns}

    def at_time(self, row: Row, column: int, time: float, state: State | None) -> Record:
        if state == "interval":
            cause = "is the only time of a unit that failed in an interval"
            remedy = "Give start and end"
            raise self.table.bad_cell(row, column, cause, remedy)
        bounds = 0.0 if state == "left" else time, None if state == "survivor" else time
        return self.record(row, *bounds, column=column)
