"""Life as the difference of two dates, in days, or of two meter readings."""

import re
from collections.abc import Callable
from datetime import datetime
from itertools import combinations

from service.problems import invalid
from service.reading.dates import ORDERS, date_of
from service.reading.grid import Cell, Row, quoted
from service.reading.layouts.timed import headed_times
from service.reading.questions import choice
from service.reading.roles import Roles
from service.reading.status import take_status
from service.reading.values import Record, Values
from service.reading.vocabulary import NOTHING, key

_SECONDS_A_DAY = 86_400
_METER = re.compile(r"meter|\bodo\b|reading|counter|mileage|zähler|km.stand|install|fitt")
FITTED = re.compile(r"install|fitt|fitment|mount|start|initial|begin|einbau|\b(in|on)$")
_TAKEN_OFF = re.compile(r"remov|replac|fail|final|\bend|stop|last|ausbau|\b(out|off)$")


def _orders(roles: Roles, columns: list[int]) -> dict[str, dict[Cell, datetime | None]]:
    """The distinct readings that leave the fewest cells unread."""
    cells = {cell for column in columns for cell in roles.contents[column].counts}
    asked = [roles.options.date_order] if roles.options.date_order else list(ORDERS)
    found: dict[str, dict[Cell, datetime | None]] = {}
    for order in asked:
        if (dates := {cell: date_of(cell, order) for cell in cells}) not in found.values():
            found[order] = dates
    unread = {order: list(dates.values()).count(None) for order, dates in found.items()}
    return {order: dates for order, dates in found.items() if unread[order] == min(unread.values())}


def _in_time_order(roles: Roles, pair: list[int]) -> list[int]:
    def rising(dates: dict[Cell, datetime | None]) -> int:
        rows = ([dates.get(row.at(each)) for each in pair] for row in roles.table.rows[:200])
        return sum((a < b) - (a > b) for a, b in rows if a and b)

    return pair if max(map(rising, _orders(roles, pair).values()), key=abs) >= 0 else pair[::-1]


def _take_meter(roles: Roles) -> None:
    """Two readings of one meter, such as "Install odometer" and "Removal odometer"."""
    if roles.has("time", "start", "end") or roles.is_named("since") or roles.is_named("until"):
        return
    every = ((c, key(roles.table.names[c])) for c in roles.numeric() if roles.contents[c].numbers)
    headers = {column: header for column, header in every if "date" not in header}
    since = [c for c, header in headers.items() if FITTED.search(header)]
    until = [c for c, header in headers.items() if _TAKEN_OFF.search(header) and c not in since]
    if (
        len(since) == len(until) == 1
        and _METER.search(headers[since[0]])
        and roles.names[since[0]].meaning != "entry"
    ):
        others = set(headed_times(roles)) - {*since, *until}
        roles.taken |= {} if others else {since[0]: "since", until[0]: "until"}


def claim(roles: Roles) -> Callable[[Values], list[Record]] | None:
    _take_meter(roles)
    if not roles.has("since", "until"):
        dates = [each for each in roles.free() if roles.contents[each].is_dates]
        otherwise = roles.has("time", "start", "end") or headed_times(roles)
        if len(dates) < 2 or otherwise or roles.is_named("since") or roles.is_named("until"):
            return None
        pairs = [_in_time_order(roles, list(pair)) for pair in combinations(dates[:4], 2)]
        roles.taken |= dict(zip(pairs[0], ("since", "until"), strict=True))
        if pairs[1:]:
            name, label = roles.table.reference, roles.table.label
            choices = [
                choice(f"life runs from {label(a)} to {label(b)}", since=name(a), until=name(b))
                for a, b in pairs
            ]
            cause = f"several columns hold dates: {roles.table.listed(dates)}"
            roles.questions.ask("column_needed", "since", cause, choices)
            roles.doubted.update(dates)
    if not (roles.has("since") and roles.has("until")):
        cause = "life runs from one column to another"
        raise invalid("column_needed", "until", cause, "Set since=COLUMN and until=COLUMN")
    roles.refuse_together("since", "time", "start", "end", "removed", "failures")
    take_status(roles)
    roles.take_counts()
    return _read


def _days(values: Values, columns: list[int]) -> Callable[[Row, int], float]:
    orders, table = _orders(values.roles, columns), values.table
    (_, dates), *others = orders.items()
    if others:
        cell = next(
            c for r in table.rows for c in map(r.at, columns) if dates.get(c) != others[0][1].get(c)
        )
        cause = f"{quoted(cell)} in {table.listed(columns)} may have its day or its month first"
        choices = [choice(ORDERS[order], date_order=order) for order in orders]
        values.roles.questions.ask("ambiguous_date", "date_order", cause, choices, columns[0])
    values.time_unit = "days"

    def days(row: Row, column: int) -> float:
        if (date := dates.get(row.at(column))) is None:
            remedy = "Write it like the other dates, or write them all as YYYY-MM-DD"
            raise table.bad_cell(row, column, "is not a date", remedy)
        return (date - datetime(2000, 1, 1)).total_seconds() / _SECONDS_A_DAY

    return days


def _as_of(values: Values, row: Row, column: int) -> float:
    if (date := date_of(values.options.as_of or "", "ymd")) is None:
        remedy = "If the unit was still running, say on what date with as_of=YYYY-MM-DD"
        raise values.table.bad_cell(row, column, "gives no end for this unit", remedy)
    return (date - datetime(2000, 1, 1)).total_seconds() / _SECONDS_A_DAY


def _read(values: Values) -> list[Record]:
    (since,), (until,), records = values.roles.all_of("since"), values.roles.all_of("until"), []
    dated = values.roles.contents[since].is_dates
    read = _days(values, [since, until]) if dated else lambda *cell: values.time(*cell)[0]
    for row, state in zip(values.table.rows, values.states(), strict=True):
        running = dated and key(str(row.at(until))) in NOTHING and state in (None, "survivor")
        if not dated:
            state = values.time(row, until, state)[1]
        life = (_as_of(values, row, until) if running else read(row, until)) - read(row, since)
        if life < 0:
            raise values.table.bad_cell(row, until, "is before the start", "Correct it")
        records.append(values.at_time(row, until, round(life, 9), "survivor" if running else state))
    return records
