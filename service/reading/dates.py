"""Calendar dates, and whether the day or the month comes first."""

import re
from datetime import datetime, timedelta

from service.reading.grid import Cell

ORDERS = {"dmy": "the day comes first", "mdy": "the month comes first", "ymd": "the year is first"}
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(?:[-/.年년]|\.? )\s?(\d{1,2}|[a-z]{3,9})(?:[-/.月월]|[.,]? )\s?(\d{1,4})"
    r"[.日일]?(?:(?:t|,? )(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(am|pm)?(z|[-+]\d\d:?\d\d)?)?",
    re.ASCII,
)


def _month(text: str) -> int:
    return int(text) if text.isdigit() else MONTHS.index(text[:3]) + 1


def date_of(cell: Cell, order: str) -> datetime | None:
    """A year of four digits, or a month in words, overrules `order`."""
    if not (match := isinstance(cell, str) and len(cell) < 40 and _DATE.fullmatch(cell.lower())):
        return None
    first, second, third, hour, minute, seconds, half, zone = match.groups()
    if first.isalpha() or len(first) > 2:
        order = "mdy" if first.isalpha() else "ymd"
    elif second.isalpha():
        order = "dmy"
    elif len(third) > 2 and order == "ymd":
        return None
    parts = dict(zip(order, (first, second, third), strict=True))
    try:
        year, hours = int(parts["y"]), int(hour or 0)
        if len(parts["y"]) not in (2, 4):
            return None
        year += 0 if year > 99 else 1900 if year > 68 else 2000
        hours = hours % 12 + 12 * (half == "pm") if half else hours
        found = datetime(year, _month(parts["m"]), int(parts["d"]), hours, int(minute or 0))
        ahead = int(zone[:3]) * 60 + int(zone[0] + zone[-2:]) if zone and zone != "z" else 0
        return found + timedelta(seconds=float(seconds or 0), minutes=-ahead)
    except (ValueError, OverflowError):
        return None


def is_date(cell: Cell) -> bool:
    looks = isinstance(cell, str) and 5 < len(cell) < 40 and _DATE.fullmatch(cell.lower())
    return bool(looks) and any(date_of(cell, order) for order in ORDERS)
