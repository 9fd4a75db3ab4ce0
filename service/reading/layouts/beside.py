"""The times of failures in one column, and those of survivors in another."""

from collections.abc import Callable

from service.reading.layouts.timed import headed_times, take_time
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
        return not roles.free(*HEADERS)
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


def _read(values: Values) -> list[Record]:
    sides: dict[int, State | None] = dict.fromkeys(values.roles.all_of("time"))
    sides[values.roles.all_of("survivors")[0]] = "survivor"
    return [
        values.at_time(row, column, *values.time(row, column, state))
        for column, state in sides.items()
        for row in values.table.rows
        if key(str(row.at(column))) not in NOTHING
    ]
