"""Turns rows of cells into bounds, counts and stresses."""

import math
from typing import NamedTuple

from api_schemas import TableOptions
from api_schemas.tables import Role
from service.problems import invalid
from service.tables.columns import Columns
from service.tables.grid import Cell, Row
from service.tables.header import Table
from service.tables.names import key
from service.tables.numbers import Decimal, parse
from service.tables.status import read_status

_OPEN_END = {"", "*", ".", "•", "-", "na", "n/a", "nan", "null", "none", "inf", "infinity", "∞"}
MOST_UNITS = 10**9


class Record(NamedTuple):
    lower: float
    upper: float | None
    units: int
    stress: tuple[float, ...] = ()


class RecordReader:
    def __init__(
        self, table: Table, columns: Columns, options: TableOptions, decimal: Decimal
    ) -> None:
        self._table, self._roles, self._stresses = table, columns.roles, columns.stresses
        self._options, self._decimal = options, decimal
        self.marks: dict[str, bool] = {}

    def _number(self, row: Row, column: int, cell: Cell | None = None) -> float:
        value = parse(row.at(column) if cell is None else cell, self._decimal)
        if value is None or not math.isfinite(value):
            remedy = (
                f"Give a plain number with a decimal {self._decimal}, not a date, a clock time or "
                f"a unit; or leave the row out with skip_rows={row.number}"
            )
            raise self._table.bad_cell(row, column, "is not a number", remedy)
        return value

    def _time(self, row: Row, column: int, cell: Cell | None = None) -> float:
        if (value := self._number(row, column, cell)) < 0:
            remedy = "Measure times from the start of the test"
            raise self._table.bad_cell(row, column, "is negative", remedy)
        return value

    def _bound(self, row: Row, column: int) -> float | None:
        cell = row.at(column)
        return None if isinstance(cell, str) and key(cell) in _OPEN_END else self._time(row, column)

    def _count(self, row: Row, role: Role) -> int:
        column = self._roles.get(role)
        if column is None:
            return int(role == "count")
        value = self._number(row, column)
        if not (value.is_integer() and 0 <= value <= MOST_UNITS):
            remedy = f"Give a whole number from 0 to {MOST_UNITS:,}, or set {role}=none"
            raise self._table.bad_cell(row, column, "is not a count of units", remedy)
        return int(value)

    def _plain(self, row: Row, failed: bool | None) -> tuple[float, float | None]:
        column = self._roles["time"]
        cell = row.at(column)
        if not failed and isinstance(cell, str) and cell.endswith("+"):
            return self._time(row, column, cell[:-1]), None
        time = self._time(row, column)
        return time, None if failed is False else time

    def _interval(self, row: Row, failed: bool | None) -> tuple[float, float | None]:
        first, last = self._roles["start"], self._roles["end"]
        start, end = self._bound(row, first), self._bound(row, last)
        if end is None:
            if start is None or failed:
                cause = "gives no time for this unit" if start is None else "ends a failure's row"
                raise self._table.bad_cell(
                    row, last, cause, "Give the time when it was found failed"
                )
            return start, None
        if start is not None and start > end:
            raise self._table.bad_cell(
                row, last, "is before the start", "Correct or swap the times"
            )
        if failed is False:
            return end, None
        if start is None and "inspect" in key(self._table.names[first]):
            remedy = "Give 0 if it failed before the first inspection, or the failure time if exact"
            raise self._table.bad_cell(row, first, "does not say when it last worked", remedy)
        return start or 0.0, end

    def _statuses(self) -> list[bool] | list[None]:
        rows, options = self._table.rows, self._options
        if "status" not in self._roles:
            if options.failure_value or options.censored_value:
                cause = "a value was given for the status column, but none was found"
                raise invalid("column_needed", "status", cause, "Name it with status=COLUMN")
            return [None] * len(rows)
        end = self._roles.get("end")
        open_ended = None if end is None else [self._bound(row, end) is None for row in rows]
        failed, self.marks = read_status(self._table, self._roles["status"], options, open_ended)
        return failed

    def read(self) -> list[Record]:
        """A row with withdrawals gives two records: its failures, then its survivors."""
        records: list[Record] = []
        bounds = self._plain if "time" in self._roles else self._interval
        inspected_at: dict[tuple[float, ...], float] = {}
        for row, failed in zip(self._table.rows, self._statuses(), strict=True):
            stress = tuple(self._number(row, column) for column in self._stresses)
            lower, upper = bounds(row, True if "removed" in self._roles else failed)
            if "failures" in self._roles:
                before, inspected_at[stress] = inspected_at.get(stress, 0.0), lower
                if lower <= before:
                    cause, remedy = "is not after the inspection before it", "List them in order"
                    raise self._table.bad_cell(row, self._roles["time"], cause, remedy)
                records.append(Record(before, lower, self._count(row, "failures"), stress))
            else:
                records.append(Record(lower, upper, self._count(row, "count"), stress))
            if "removed" in self._roles:
                records.append(Record(lower, None, self._count(row, "removed"), stress))
        return records
