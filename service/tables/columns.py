"""Gives each column its role: as the caller names it, or as its header and cells show."""

from dataclasses import dataclass, field
from itertools import pairwise

from api_schemas import TableOptions
from api_schemas.tables import Role
from service.problems import ProblemError, invalid, shortened
from service.tables.grid import text_of
from service.tables.header import Table
from service.tables.names import STATUS_WORDS, key, read_name
from service.tables.numbers import is_number
from service.tables.status import is_flag, mark_of

_SINGLE_ROLES: tuple[Role, ...] = ("time", "start", "end", "status", "count", "removed", "failures")
_MEANINGS: dict[Role, tuple[str, ...]] = {
    "status": ("failed", "censored", "status"),
    "count": ("count",),
    "removed": ("removed",),
}


@dataclass
class Columns:
    roles: dict[Role, int] = field(default_factory=dict)
    stresses: list[int] = field(default_factory=list)

    @property
    def numeric(self) -> list[int]:
        return [column for role, column in self.roles.items() if role != "status"] + self.stresses

    def role_of(self, column: int) -> Role | None:
        if column in self.stresses:
            return "stress"
        return next((role for role, each in self.roles.items() if each == column), None)


def _choices(table: Table, columns: list[int]) -> str:
    return ", ".join(
        f'"{shortened(table.names[c])}"' if table.names[c] else str(c + 1) for c in columns[:12]
    )


def column_named(table: Table, name: str, option: str) -> int:
    everything = list(range(len(table.names)))
    found = [column for column in everything if key(table.names[column]) == key(name)]
    found = found or [column for column in everything if str(column + 1) == name]
    found = found or [c for c in everything if key(table.names[c].partition("(")[0]) == key(name)]
    if len(found) != 1:
        cause = f'{"several columns are" if found else "no column is"} named "{shortened(name)}"'
        remedy = f"Give a column's number from 1, or one of {_choices(table, everything)}"
        raise invalid("unknown_column", option, cause, remedy)
    return found[0]


class _Assignment:
    def __init__(self, table: Table, options: TableOptions) -> None:
        self.table, self.options, self.found = table, options, Columns()
        self.meanings = [read_name(name).meaning for name in table.names]
        named = [(role, getattr(options, role)) for role in _SINGLE_ROLES]
        for role, name in (*named, *(("stress", each) for each in options.stress)):
            if name is None or key(name) == "none":
                continue
            column = column_named(table, name, role)
            if taken := self.found.role_of(column):
                cause = f"{table.label(column)} is already the {taken} column"
                raise invalid("conflicting_fields", role, cause, "Give each column one role")
            if role == "stress":
                self.found.stresses.append(column)
            else:
                self.found.roles[role] = column

    def is_open(self, role: Role) -> bool:
        return role not in self.found.roles and getattr(self.options, role) is None

    def free(self, *meanings: str | None) -> list[int]:
        return [
            column
            for column, meaning in enumerate(self.meanings)
            if meaning in meanings
            and not self.found.role_of(column)
            and any(row.at(column) != "" for row in self.table.rows)
        ]

    def values(self, column: int) -> set[str]:
        return {mark_of(cell) for cell in {row.at(column) for row in self.table.rows}}

    def has_numbers(self, column: int) -> bool:
        return any(is_number(row.at(column)) for row in self.table.rows)

    def has_digits(self, column: int) -> bool:
        return any(char.isdigit() for row in self.table.rows for char in text_of(row.at(column)))

    def doubt(self, role: Role, cause: str, columns: list[int]) -> ProblemError:
        remedy = f"Set {role}=COLUMN to one of {_choices(self.table, columns)}"
        remedy += (
            "; or layout=list if every cell is a time" if role == "time" else f", or {role}=none"
        )
        return invalid("column_needed", role, cause, remedy)

    def take(self, role: Role, candidates: list[int]) -> None:
        if self.is_open(role) and len(candidates) > 1:
            raise self.doubt(role, f"several columns could be the {role} column", candidates)
        if self.is_open(role) and candidates:
            self.found.roles[role] = candidates[0]

    def take_times(self) -> None:
        roles = self.found.roles
        plain = [c for c in self.free("time", "inspection") if self.has_numbers(c)]
        if "time" not in roles:
            starts, ends = (list(filter(self.has_numbers, self.free(m))) for m in ("start", "end"))
            if starts and ends and plain and not roles.keys() & {"start", "end"}:
                cause = "the table has both intervals and plain times"
                remedy = "Set time=COLUMN, or start=COLUMN and end=COLUMN"
                raise invalid("column_needed", "time", cause, remedy)
            if not plain or roles.keys() & {"start", "end"} or (starts and not ends):
                self.take("start", starts)
                empty_ends = [c for c, meaning in enumerate(self.meanings) if meaning == "end"]
                self.take("end", ends or empty_ends or (plain if "start" in roles else []))
            else:
                self.take("time", plain + ends)
        if roles.keys() & {"time", "start", "end"}:
            return
        unknown = [c for c in self.free(None, "failures") if self.has_numbers(c)]
        # A column that is headed as times, but holds none, is reported by its first bad cell.
        candidates = self.free("time") or [c for c in unknown if not is_flag(self.values(c))]
        if len(candidates) != 1:
            cause = "no header says which column holds the times"
            raise self.doubt("time", cause, candidates or list(range(len(self.meanings))))
        self.take("time", candidates)

    def take_status(self) -> None:
        time = self.found.roles.get("time")
        if time is not None and self.meanings[time] == "inspection":
            self.take("failures", self.free("failures", "failed"))
        if "failures" in self.found.roles or not self.is_open("status"):
            return
        unnamed = self.free(None, "label", "failures", "maybe_count")
        worded = [
            c for c in unnamed if {STATUS_WORDS.get(v) for v in self.values(c)} >= {True, False}
        ]
        self.take("status", self.free(*_MEANINGS["status"]) or worded)
        if time is None or not self.is_open("status"):
            return
        if counted := self.free("failures"):
            cause = f"{self.table.label(counted[0])} may be a status, or counts at inspections"
            remedy = "Name it with status=COLUMN, count=COLUMN (exact times) or failures=COLUMN"
            if self.is_open("failures") and self.is_open("count"):
                raise invalid("column_needed", "failures", cause, remedy)
        flags = [
            column
            for column in self.free(None)
            if (len(values := self.values(column) - {""}) > 1 and is_flag(values))
            or any(STATUS_WORDS.get(each) is False and len(each) > 1 for each in values)
        ]
        if flags and not (self.options.failure_value or self.options.censored_value):
            raise self.doubt("status", "a column looks as if it marks survivors", flags)
        self.take("status", flags)

    def take_counts(self) -> None:
        self.take("removed", self.free("removed"))
        self.take("count", self.free("count"))
        for column in self.free("maybe_count") if self.is_open("count") else ():
            cells = [text_of(row.at(column)) for row in self.table.rows]
            if not all(cell.isdecimal() and len(cell) < 16 for cell in cells):
                continue
            if len(set(cells)) < len(cells):
                self.take("count", [column])
            elif any(b - a != 1 for a, b in pairwise(sorted(map(int, cells)))):
                raise self.doubt("count", "a column may count units, or only label them", [column])


def assign_columns(table: Table, options: TableOptions) -> Columns:
    if table.is_list:
        return Columns({"time": 0})
    work = _Assignment(table, options)
    roles = work.found.roles
    work.take_times()
    if "end" in roles and "start" not in roles and "time" not in roles:
        roles["time"] = roles.pop("end")
    if roles.keys() & {"time", "start", "end"} not in ({"time"}, {"start", "end"}):
        cause = "times come from one column, or from a start and an end column"
        raise invalid(
            "column_needed", "end", cause, "Set time=COLUMN, or start=COLUMN and end=COLUMN"
        )
    work.take_status()
    work.take_counts()
    if not options.stress:
        work.found.stresses = list(filter(work.has_digits, work.free("temperature", "stress")))
    for role in roles.keys() & {"removed", "failures"}:
        if clash := sorted(roles.keys() & {"status", "count", "start"}):
            cause = f"a {role} column cannot be read together with a {clash[0]} column"
            raise invalid("conflicting_fields", role, cause, f"Set {role}=none or {clash[0]}=none")
    return work.found
