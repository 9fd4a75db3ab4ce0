"""Numbers as they read in a sentence, a table or an axis."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

FIT_HOURS = 1e9  # a FIT is one failure in this many hours
_ROUNDINGS = {-1: ROUND_FLOOR, 0: ROUND_HALF_EVEN, 1: ROUND_CEILING}
_MULTIPLES = {"": 1.0, "hundreds": 1e2, "thousands": 1e3, "millions": 1e6}
_HOURS = {
    **dict.fromkeys(("hour", "hr", "h"), 1.0),
    **dict.fromkeys(("second", "sec"), 1 / 3600),
    **dict.fromkeys(("minute", "min"), 1 / 60),
    **dict.fromkeys(("day", "d"), 24.0),
    **dict.fromkeys(("year", "yr"), 8760.0),
    "khour": 1000.0,
    "week": 168.0,
    "month": 730.0,
}


def number(value: float, digits: int = 4) -> str:
    if 10 ** (digits - 1) <= abs(value) < 1e10:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(parts: Sequence[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def rounded(value: float, digits: int = 3, toward: int = 0) -> str:
    """To exactly `digits`. A bound is rounded `toward` its safe side: -1 is down, and 1 up."""
    exact = Decimal(f"{value:.12g}")
    short = Context(digits, _ROUNDINGS[toward]).plus(exact)
    if value and not 1e-5 <= abs(value) < 1e10:
        return f"{float(short):.{digits - 1}e}"
    return f"{short:,f}"


def warranted(value: float, error: float | None) -> int:
    """The digits of `value` that reach the second digit of its error."""
    if not (value and error):
        return 4
    return min(max(math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2, 2), 10)


def past_the_nines(probability: float) -> int:
    """Enough digits that a reliability of 0.99997 is not shown as 1."""
    return 2 + min(math.floor(-math.log10(1 - probability)), 10) if 0 < probability < 1 else 2


def life_name(probability: float) -> str:
    return "median life" if probability == 0.5 else f"B{100 * probability:.6g} life"


def in_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if unit else text


def headed(name: str, unit: str | None) -> str:
    return f"{name}, {unit}" if unit else name


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    """Escape control characters, so that a caller's text cannot steer a terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def as_set(value: float) -> float:
    """A stress or a time as a technician would set it: rounded, unless it is round already."""
    if float(f"{value:.7g}") == value:
        return value
    return float(round(value)) if 1000 <= abs(value) < 1e10 else float(f"{value:.4g}")


def set_point(value: float) -> str:
    return f"{as_set(value):,.10g}"


def hours_in(unit: str | None) -> float | None:
    """Of a unit of time, or None if it is no time on a clock. With no unit, times are hours."""
    scale, _, name = (unit or "hours").strip().casefold().rpartition(" of ")
    hours, times = _HOURS.get(name.removesuffix("s") or "second"), _MULTIPLES.get(scale)
    return hours * times if hours and times else None
