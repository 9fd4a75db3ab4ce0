"""The shapes that a table can have. A new one is a module with `claim`, and a line here.

`claim` gives roles to the columns of its layout and returns the function that reads the rows, or
leaves everything as it was and returns None. The first to claim a table reads it.
"""

from collections.abc import Callable

from service.reading.layouts import (
    beside,
    by_stress,
    elapsed,
    histories,
    intervals,
    read_outs,
    timed,
)
from service.reading.roles import Roles
from service.reading.values import Record, Values

_SPECIAL = (by_stress, histories, read_outs, beside, elapsed, intervals)


def claimed(roles: Roles) -> Callable[[Values], list[Record]]:
    for layout in _SPECIAL:
        if not roles.table.is_list and (read := layout.claim(roles)):
            return read  # type: ignore[no-any-return]
    return timed.claim(roles)
