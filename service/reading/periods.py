"""Months, quarters and weeks, as a warranty chart names them."""

import re
from collections.abc import Sequence
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from service.reading.dates import MONTHS, ORDERS, date_of
from service.reading.grid import Cell, Row, text_of
from service.reading.names import time_unit_of
from service.reading.vocabulary import key

SHIPPED = re.compile(r"\b(ship|sold|sales|deliver|dispatch|produc(ed|tion)|buil[dt]|absatz|출하)")
_MONTH = re.compile(
    rf"(?:(\d{{4}})[-/. ]?)?({'|'.join(MONTHS)})[a-z]{{0,6}}\.?(?:[-/ ,']{{0,2}}(\d\d|\d{{4}}))?"
)
_NUMERIC = re.compile(r"((?:19|20)\d\d)[-/.m]?(0[1-9]|1[0-2])|(0?[1-9]|1[0-2])[-/.]((?:19|20)\d\d)")
_QUARTER = re.compile(r"(?:(\d{4})[-/ ]?)?q([1-4])(?:[-/ ']{0,2}(\d\d|\d{4}))?")
_NUMBERED = re.compile(r"([a-z]{0,8})[ +]?(\d{1,4}) ?([a-z]{0,8})")
_SHORT_UNITS = {
    "m": "months",
    "mo": "months",
    "mis": "months",
    "w": "weeks",
    "wk": "weeks",
    "": None,
}


class Periods(NamedTuple):
    numbers: list[int]  # consecutive periods differ by one
    unit: str | None
    is_calendar: bool


def _year(text: str | None) -> int | None:
    return None if text is None else int(text) + 2000 * (len(text) == 2)


def _in_calendar(text: str) -> tuple[int | None, int, int] | None:
    """The year, the period in it from 0, and the periods in a year."""
    if named := _MONTH.fullmatch(text):
        return _year(named[1] or named[3]), MONTHS.index(named[2]), 12
    if numeric := _NUMERIC.fullmatch(text):
        return int(numeric[1] or numeric[4]), int(numeric[2] or numeric[3]) - 1, 12
    quarter = _QUARTER.fullmatch(text)
    return (_year(quarter[1] or quarter[3]), int(quarter[2]) - 1, 4) if quarter else None


def is_period(cell: Cell) -> bool:
    return periods_of([cell]) is not None


def _of_dates(cells: Sequence[Cell]) -> Periods | None:
    """Of the orders of day and month, the one under which they are months or weeks apart."""
    for order in ORDERS:
        if len(dates := [d for cell in cells if (d := date_of(cell, order))]) < len(cells):
            continue
        days = [each.toordinal() for each in dates]
        if len({each.day for each in dates}) == 1 or min(each.day for each in dates) >= 28:
            months = [12 * each.year + each.month for each in dates]
            if len(set(months)) == len(set(days)):
                return Periods(months, "months", True)
        if gcd(*(each - days[0] for each in days)) == 7:
            return Periods([each // 7 for each in days], "weeks", True)
    return None


def periods_of(*runs: Sequence[Cell]) -> Periods | None:
    """Of all the cells, on one scale. A run of months with no year goes forward from the first."""
    cells = [cell for run in runs for cell in run]
    texts = [key(text_of(cell)[:40]) for cell in cells]
    if len(parts := [part for text in texts if (part := _in_calendar(text))]) == len(cells):
        length, numbers = parts[0][2], list[int]()
        if len({(year is None, each) for year, _, each in parts}) > 1:
            return None
        for run in runs:
            before = parts[0][1]
            for year, period, _ in parts[len(numbers) : len(numbers) + len(run)]:
                before += (period - before) % length
                numbers.append(before if year is None else length * year + period)
        return Periods(numbers, "months" if length == 12 else "quarters", True)
    if len(numbered := [found for text in texts if (found := _NUMBERED.fullmatch(text))]) < len(
        cells
    ):
        return _of_dates(cells)
    words = {each[1] or each[3] for each in numbered}
    if not all(
        word in _SHORT_UNITS or time_unit_of(word) in ("months", "weeks", "years") for word in words
    ):
        return None
    units = {_SHORT_UNITS.get(word) or time_unit_of(word) for word in words if word}
    numbers = [int(each[2]) for each in numbered]
    if min(numbers) > 1900:
        return Periods(numbers, "years", True)
    return Periods(numbers, next(iter(units), None), False)


def period_columns(names: Sequence[Cell]) -> list[int]:
    """The columns that are headed by two or more periods in a row, after those that are named."""
    columns = [column for column, name in enumerate(names[:1000]) if column and is_period(name)]
    found = periods_of([names[each] for each in columns]) if len(columns) > 1 else None
    steps = {after - before for before, after in pairwise(found.numbers)} if found else set()
    return columns if steps == {1} else []


def heads_a_chart(row: Row, below: Row) -> bool:
    """Whether it is the header of a ship-and-return chart: a shipment's size, and then periods."""
    if (
        len(row.cells) < 3
        or (row.cells[0] != "" and is_period(row.cells[0]))
        or not (columns := period_columns(row.cells))
    ):
        return False
    named = key(" ".join(map(text_of, row.cells[: columns[0]])))
    of_row = periods_of(below.cells[:1])
    is_dated = of_row is not None and of_row.is_calendar and columns[0] > 1
    return is_dated or bool(SHIPPED.search(named) and (columns[0] > 1 or "ship" in named))
