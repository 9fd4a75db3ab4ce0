"""The columns that change no figure, but let a report trace each row: its unit and its notes."""

from typing import NamedTuple

from service.reading.grid import Row, text_of
from service.reading.roles import Roles
from service.reading.vocabulary import key

_LONGEST = 2000


def _names_units(roles: Roles, column: int) -> bool:
    found, meaning = roles.contents[column], roles.names[column].meaning
    if found.is_dates or found.is_times_of_day or "date" in key(roles.table.names[column]):
        return False
    is_serial = found.is_row_number or not found.has_numbers
    return meaning == "label" or (
        meaning in (None, "maybe_count") and is_serial and found.all_differ and not found.has_gaps
    )


class Traces(NamedTuple):
    unit: int | None
    notes: list[int]

    @classmethod
    def of(cls, roles: Roles) -> "Traces":
        if roles.table.is_list:
            return cls(None, [])
        spare = [c for c, e in enumerate(roles.contents) if c not in roles.taken and e.counts]

        def chosen(option: str, usual: list[int]) -> list[int]:
            if (name := getattr(roles.options, option)) is None:
                return usual
            return [] if key(name) == "none" else [roles.table.column_named(name, option)]

        # A serial says more than the number of a row.
        units = [each for each in spare if _names_units(roles, each)]
        units.sort(
            key=lambda c: (roles.names[c].meaning != "label", roles.contents[c].is_row_number)
        )
        notes = [each for each in spare if roles.names[each].meaning == "remark"]
        return cls(
            next(iter(chosen("unit_id", roles.all_of("unit_id") or units)), None),
            chosen("note", notes),
        )

    def of_row(self, row: Row) -> tuple[str | None, str | None]:
        unit = None if self.unit is None else text_of(row.at(self.unit))[:_LONGEST]
        if not self.notes:
            return unit or None, None
        notes = "; ".join(filter(None, (text_of(row.at(each)) for each in self.notes)))
        return unit or None, notes[:_LONGEST] or None
