"""The times of failures in one column, and those of survivors in another."""

import re
from collections.abc import Callable

from service.reading.grid import Row
from service.reading.layouts.timed import headed_times, take_time
from service.reading.questions import choice
from service.reading.roles import Roles
from service.reading.status import HEADERS
from service.reading.values import Record, Values
from service.reading.vocabulary import NOTHING, State, key

_LARGEST_CODE = 4


def _holds_survivors(roles: Roles, column: int) -> bool:
    """Its header speaks of survivors, and its cells are times and not codes or counts."""
    name, found = roles.names[column], roles.contents[column]
    if name.of_failures is not False or found.is_flag:
        return False
    failed = [each for each in headed_times(roles) + roles.all_of("time") if each != column]
    if any(roles.names[each].of_failures is None for each in failed):
        return False
    if name.meaning == "time":
        # Alone, "Hours survived" may as well be how long each unit lasted.
        is_plain = bool(failed) or "survived" not in key(roles.table.names[column])
        return is_plain and not roles.free(*HEADERS)
    # Beside "Failure time", a full column of "Survivors" is those withdrawn at each failure.
    ragged = found.has_gaps or any(roles.contents[each].has_gaps for each in failed)
    times = found.numbers is None or (min(found.numbers) > 0 and max(found.numbers) > _LARGEST_CODE)
    if not times or (failed and (name.meaning == "removed" or not ragged)):
        return False
    others = [
        c for c in roles.numeric(None, "failures", "failed") if not roles.contents[c].is_row_number
    ]
    return bool(failed) or len(set(others) - {column}) == 1


def claim(roles: Roles) -> Callable[[Values], list[Record]] | None:
    if not roles.has("status", "removed", "failures", "start", "since"):
        roles.take("survivors", [each for each in roles.numeric() if _holds_survivors(roles, each)])
    if not roles.has("survivors"):
        return None
    if roles.numeric("time", None, "failures", "failed"):
        take_time(roles)
    roles.refuse_together("survivors", "status", "removed", "failures", "start", "since")
    return _read


def _has_time(row: Row, column: int) -> bool:
    return key(str(row.at(column))) not in NOTHING


def _may_be_paired(roles: Roles, failed: int, alive: int) -> bool:
    """Two lists start at the top and have no gaps, and nothing names their rows."""
    filled = [[_has_time(row, each) for row in roles.table.rows] for each in (failed, alive)]
    if not any(map(all, zip(*filled, strict=True))):
        return False
    has_gaps = any(own != sorted(own, reverse=True) for own in filled)
    is_a_limit = all(filled[1]) and re.search(r"censor(ing)? time\b", key(roles.table.names[alive]))
    is_named = roles.has("unit_id") or any(
        not roles.contents[c].is_row_number or all(filled[1]) for c in roles.free("label")
    )
    return bool(has_gaps or is_a_limit or is_named)


def _paired(values: Values, row: Row, failed: int, alive: int) -> Record:
    if not _has_time(row, failed):
        return values.at_time(row, alive, *values.time(row, alive, "survivor"))
    time, state = values.time(row, failed)
    if _has_time(row, alive) and time > values.time(row, alive)[0]:
        remedy = "Correct it; or, if the columns are two lists, set pairing=lists"
        raise values.table.bad_cell(row, failed, "is after the unit was last watched", remedy)
    return values.at_time(row, failed, time, state)


def _read(values: Values) -> list[Record]:
    roles, table, pairing = values.roles, values.table, values.options.pairing
    failed, (alive,) = roles.of("time"), roles.all_of("survivors")
    if failed is not None and pairing == "rows":
        return [_paired(values, row, failed, alive) for row in table.rows]
    if failed is not None and pairing is None and _may_be_paired(roles, failed, alive):
        choices = [
            choice(
                "each row is one unit, which survived unless it has a failure time", pairing="rows"
            ),
            choice("the columns are two lists, of different units", pairing="lists"),
        ]
        cause = f"some rows have a time in both {table.label(failed)} and {table.label(alive)}"
        roles.questions.ask("ambiguous_units", "pairing", cause, choices, alive)
    sides: dict[int, State | None] = dict.fromkeys(roles.all_of("time"))
    sides[alive] = "survivor"
    return [
        values.at_time(row, column, *values.time(row, column, state))
        for column, state in sides.items()
        for row in table.rows
        if _has_time(row, column)
    ]
