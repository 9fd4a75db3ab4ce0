"""The column that names the units: rows that are the same unit, and rows that are several."""

import re
from collections import defaultdict
from itertools import accumulate, pairwise

from service.reading.grid import Cell, quoted, text_of
from service.reading.questions import choice
from service.reading.roles import Roles
from service.reading.values import MOST_UNITS, Record, Values
from service.reading.vocabulary import key

_RANGE = re.compile(
    r"(\D{0,12})(\d{1,9}) ?(?:-|–|~|to|thru|through|bis|…|\.{2,3})"
    r" ?(?:\1)?(\d{1,9})( \D*)?"
)
_LIST = re.compile(r"(\D{0,12})\d{1,9}(?:(?:, ?| ?[&+;] ?|,? and )(?:\1)?\d{1,9})+")
_COUNTED = re.compile(
    r"(?:the )?(?:others?|remaining|rest|remainder)\D{0,12}(\d{1,9})\D*"
    r"|[x×] ?(\d{1,9}) (?:units|pcs)"
    r"|(\d{1,9}) ?(?:[x×]|(?:other |more |remaining )?(?:units|others|pcs|samples|survivors)\b.*)"
)
_CONDITIONS = ("temperature", "stress", "group")


def _own_or_above(above: Cell, cell: Cell) -> Cell:
    return above if cell == "" else cell


def names_of_units(roles: Roles, column: int) -> list[Cell]:
    """A name that is typed once holds for the rows under it."""
    cells = roles.contents[column].cells
    if not roles.contents[column].is_typed_once:
        return cells
    return list(accumulate(cells, _own_or_above))


def rows_by_unit(roles: Roles, column: int) -> list[list[int]]:
    """The positions of each unit's rows. Numbers may start again at each stress, or in each lot."""
    conditions = [
        names_of_units(roles, each)
        for each, name in enumerate(roles.names)
        if each != column
        and (roles.taken.get(each) in ("stress", "group") or name.meaning in _CONDITIONS)
        and 2 * len(roles.contents[each].counts) <= len(roles.table.rows)
    ]
    found = defaultdict(list)
    for position, name in enumerate(zip(names_of_units(roles, column), *conditions, strict=True)):
        found[name].append(position)
    return list(found.values())


def repeated_names(roles: Roles, *meanings: str | None) -> list[int]:
    """The columns that may name units, and in which a name comes more than once."""

    def repeats(column: int) -> bool:
        found = roles.contents[column]
        is_name = not (found.is_dates or found.is_stresses or roles.names[column].is_measured)
        is_name = is_name and (found.numbers is None or found.is_whole)
        if found.has_blanks:
            return is_name and found.is_typed_once
        return not found.all_differ and is_name

    named = roles.all_of("unit_id") if roles.is_named("unit_id") else roles.free(*meanings)
    return list(filter(repeats, named))


def _span(label: Cell) -> tuple[int, int] | None:
    """The first and the last number of the units that a label such as 5-20 stands for."""
    if not isinstance(label, str) or (label.isalnum() and not label.endswith("x")):
        return None
    text = key(label[:200])
    if between := _RANGE.fullmatch(text):
        return (int(between[2]), int(between[3])) if int(between[2]) < int(between[3]) else None
    if _LIST.fullmatch(text):
        return 1, len(re.findall(r"\d+", text))
    counted = _COUNTED.fullmatch(text)
    return (1, int(next(filter(None, counted.groups())))) if counted else None


def _spans(roles: Roles, column: int) -> dict[Cell, int]:
    """Serials such as 2024-17 all have one form, and ranges of them do not follow each other."""
    labels = roles.contents[column].counts
    found = {label: span for label in labels if (span := _span(label))}
    hyphenated = sum(bool(re.search(r"\d ?-", text_of(each))) for each in labels) if found else 0
    follow = all(b[0] == a[1] + 1 for a, b in pairwise(found.values()))
    are_ranges = follow and len(found) == hyphenated and len(found) > 1
    if hyphenated == len(labels) and not are_ranges:
        return {}
    return {label: min(last - first + 1, MOST_UNITS) for label, (first, last) in found.items()}


def with_ranges(values: Values, records: list[Record]) -> list[Record]:
    """A row that is named 5-20 may be sixteen units."""
    roles, table = values.roles, values.table
    is_first = roles.names[0].meaning in (None, "label", "maybe_count") and 0 not in roles.taken
    column = 0 if values.traces.unit is None and is_first else values.traces.unit
    if (
        column is None
        or roles.has("count", "size", "removed")
        or not (spans := _spans(roles, column))
    ):
        return records
    if values.options.unit_ranges is None:
        label, count = next(iter(spans.items()))
        choices = [
            choice(f"it stands for {count:,} units", unit_ranges="many"),
            choice("it is the name of one unit", unit_ranges="one"),
        ]
        cause = f"{quoted(label)} in {table.label(column)} may be several units"
        roles.questions.ask("ambiguous_units", "unit_ranges", cause, choices, column)
    if values.options.unit_ranges != "many":
        return records
    counts = {id(row): spans.get(row.at(column), 1) for row in table.rows}
    return [each._replace(units=each.units * counts[each.row]) for each in records]
