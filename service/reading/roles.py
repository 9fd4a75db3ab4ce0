"""Each column's role: as the caller names it, or as its header and its cells show."""

import re
from collections.abc import Sequence
from typing import get_args

from api_schemas import Choice, TableOptions
from api_schemas.tables import Holds, Role
from service.problems import invalid
from service.reading.contents import Contents
from service.reading.names import Name, read_name
from service.reading.questions import Questions, choice
from service.reading.table import Table
from service.reading.vocabulary import key


class Roles:
    def __init__(self, table: Table, options: TableOptions, questions: Questions) -> None:
        self.table, self.options, self.questions = table, options, questions
        self.names = [read_name(name) for name in table.names]
        self.contents = [Contents(table.cells(column)) for column in range(len(table.names))]
        self.taken: dict[int, Role] = {}
        self.ignored = {table.column_named(name, "ignore") for name in options.ignore}
        self.holds: Holds = options.holds or "life"
        self.doubted: set[int] = set()  # a question about these has been asked
        self.tried: list[int] = []  # these were given a role only to see what else to ask
        self.stresses_in_headers: list[Name] = []
        for role in get_args(Role):
            given = getattr(options, role)
            for name in given if isinstance(given, list) else [given]:
                if name is not None and key(name) != "none":
                    self._take_named(role, table.column_named(name, role))

    def _take_named(self, role: Role, column: int) -> None:
        # One column may both name the mode and, by being empty, mark the survivors.
        if (self.taken.get(column), role) in (("status", "mode"), ("stress", "stress")):
            return
        if role == "unit_id" and (column in self.taken or column in self.ignored):
            return  # a report carries it along, whatever else it is
        if column in self.taken or column in self.ignored:
            other = f"the {self.taken[column]} column" if column in self.taken else "ignored"
            cause = f"{self.table.label(column)} is already {other}"
            raise invalid("conflicting_fields", role, cause, "Give each column one role")
        self.taken[column] = role

    def refresh(self) -> None:
        """After rows have been changed or left out."""
        self.contents = [Contents(self.table.cells(each)) for each in range(len(self.names))]

    def all_of(self, role: Role) -> list[int]:
        return [column for column, each in self.taken.items() if each == role]

    def of(self, role: Role) -> int | None:
        return next(iter(self.all_of(role)), None)

    def has(self, *roles: Role) -> bool:
        return any(each in roles for each in self.taken.values())

    def is_named(self, role: Role) -> bool:
        """Whether the caller named its column, or said that there is none."""
        return bool(getattr(self.options, role))

    def is_open(self, role: Role) -> bool:
        return not (self.is_named(role) or self.has(role))

    def free(self, *meanings: str | None) -> list[int]:
        """The columns with cells and no role yet whose headers mean one of these, or any."""
        return [
            column
            for column, name in enumerate(self.names)
            if (not meanings or name.meaning in meanings)
            and self.contents[column].counts
            and not (column in self.taken or column in self.ignored or column in self.doubted)
        ]

    def numeric(self, *meanings: str | None) -> list[int]:
        return [column for column in self.free(*meanings) if self.contents[column].has_numbers]

    def take(self, role: Role, candidates: list[int], others: Sequence[Choice] = ()) -> None:
        """With several candidates it asks, and goes on with the first to find what else to ask."""
        if not (candidates and self.is_open(role)):
            return
        self.taken[candidates[0]] = role
        if candidates[1:]:
            table = self.table
            cause = f"several columns could be the {role} column: {table.listed(candidates)}"
            choices = [
                choice(f"it is {table.label(each)}", **{role: table.reference(each)})
                for each in candidates[:12]
            ]
            choices += [choice("there is none", **{role: "none"})] * (role != "time")
            self.questions.ask("column_needed", role, cause, [*choices, *others], candidates[0])
            self.doubted.update(candidates[1:])

    def refuse_together(self, role: Role, *others: Role) -> None:
        if self.has(role) and (clash := next(filter(self.has, others), None)):
            cause = f"a {role} column cannot be read together with a {clash} column"
            raise invalid("conflicting_fields", role, cause, f"Set {role}=none or {clash}=none")

    def take_counts(self) -> None:
        """A frequency in Hz or a weight in grams is no count, nor is one that hardly varies."""
        counts = []
        for column in self.free("count"):
            found, two_senses = self.contents[column], key(self.table.names[column])[:4]
            values = found.numbers or [0.0]
            steady = min(values) >= 10 and max(values) < 1.5 * min(values)
            blocks = min(values) >= 10 and 3 * len(values) <= len(found.cells)
            measured = two_senses in ("freq", "weig") and (steady or blocks or not found.is_whole)
            if not (self.names[column].is_measured or (measured and len(found.cells) > 2)):
                counts.append(column)
        self.take("count", counts)
        for column in self.free("maybe_count"):
            found = self.contents[column]
            if found.is_whole and not (
                found.all_differ or found.counts_up_in_blocks or self.names[column].is_measured
            ):
                self.take("count", [column])

    def take_stresses(self) -> None:
        if self.is_named("stress"):
            return
        for column in self.free("temperature", "stress"):
            found = self.contents[column]
            has_digits = any(char.isdigit() for cell in found.sample for char in str(cell))
            if has_digits and not found.is_dates:
                self.taken[column] = "stress"
        for column in self.free(None):
            # 12C or 12F may as well be a serial number.
            found = self.contents[column]
            spelt = all(len(str(cell).strip("0123456789.,- ")) > 1 for cell in found.filled)
            if found.is_stresses and spelt:
                self.taken[column] = "stress"

    @property
    def unit_columns(self) -> list[int]:
        """The columns that each hold units of their own, if a row is more than one unit."""
        found = self.all_of("value") or [*self.all_of("time"), *self.all_of("survivors")]
        is_paired = self.has("survivors") and self.options.pairing == "rows"
        return found if len(found) > 1 and not is_paired else []

    @property
    def knows_survivors(self) -> bool:
        """Whether some column already tells which units failed."""
        return self.is_named("status") or self.has(
            "status", "start", "failures", "removed", "survivors"
        )

    def _is_entry(self, column: int) -> bool:
        """Under "Entry" or "Entry time" there may as well be a row's number or a time of day."""
        header, found = key(self.table.names[column]), self.contents[column]
        aged = re.search(r"\bage\b|trunc", header) or not (found.all_differ or "time" in header)
        timed = self.has("time", "start") and not self.has("failures")
        return bool(aged and timed and found.numbers and any(found.numbers))

    def take_labels(self) -> None:
        """Entries, profiles, modes and groups, unless one may be what marks the survivors."""
        self.take("entry", list(filter(self._is_entry, self.free("entry"))))
        if not self.has("stress"):
            self.take("profile", [c for c in self.free("profile") if not self.contents[c].has_gaps])
        self.refuse_together("profile", "stress")
        self.refuse_together("entry", "failures", "since")
        self.take("mode", self.free("mode")[:1] * self.has("status"))
        for column in self.free("group"):
            found = self.contents[column]
            if self.knows_survivors or not found.has_gaps or found.is_typed_once:
                self.take("group", [column])
