"""A workbook's value as a cell. A number keeps its digits, and gains any mark that is shown."""

import operator
import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

from service.reading.grid import Cell
from service.reading.names import read_name
from service.reading.styles import styled
from service.reading.vocabulary import plain_form

EPOCHS = datetime(1899, 12, 30), datetime(1904, 1, 1)
_SECONDS_A_DAY = 86_400
_TOKEN = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^]]*]|(General|[Ee][-+]|[0#?.,%/@])|(.)')
_CONDITION = re.compile(r"\[(<>|[<>]=?|=)(-?\d+(?:\.\d+)?)]")
COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[str]:
    return re.findall(r'(?:^|;)((?:"[^"]*"|\\.|[^;])*)', number_format)[:3]


def _section(value: float, number_format: str) -> str:
    sections = _sections(number_format)
    if not _CONDITION.search(number_format):
        return sections[2] if value == 0 and len(sections) > 2 else sections[0]
    for section in sections:
        test = _CONDITION.search(section)
        if not test or COMPARE[test[1]](value, float(test[2])):
            return section
    return "General"


@lru_cache(maxsize=256)
def _literals(section: str) -> tuple[str, str | None]:
    """The text before the digits and after them. With no digits, the second is None."""
    sides = [""]
    for quoted, escaped, digits, bare in _TOKEN.findall(section):
        if digits:
            sides[1:] = [""]
        else:
            sides[-1] += quoted or escaped or bare
    return sides[0].strip(), sides[1].strip() if sides[1:] else None


def with_marks(value: float, before: str, after: str) -> Cell:
    """A unit beside the number is no mark, except that S and C may stand for a survivor."""
    marks = plain_form(before + after)
    only_unit = re.fullmatch(r"[\w°% ]*", marks) and read_name(marks).only_units
    if only_unit and marks not in ("S", "C", "c"):
        return value
    # With a fourth decimal, the point cannot be taken for a mark of thousands.
    digits = re.sub(r"\.\d{3}$", r"\g<0>0", f"{value:.15g}")
    return plain_form(f"{before}{digits}{after}")


def duration(seconds: float, before: str = "", after: str = "", unit: str | None = None) -> Cell:
    """As a clock reads. `unit` is that of a format with one part, such as [ss]."""
    minutes, micros = divmod(round(abs(seconds) * 1e6), 60_000_000)
    rest = f"{micros / 1e6:09.6f}".rstrip("0").rstrip(".")
    text = f"{before}{'-' * (seconds < 0)}{minutes // 60}:{minutes % 60:02}:{rest}{after}"
    return styled(plain_form(text), unit=unit)


@lru_cache(maxsize=256)
def _calendar_parts(section: str) -> str:
    """The letters that stand for parts of a date or a time, each once."""
    codes = "".join(each[3] for each in _TOKEN.findall(_unbracketed(section)))
    return "".join(dict.fromkeys(re.findall("[ydhms]", re.sub("am/pm|ap", "", codes.lower()))))


def _unbracketed(section: str) -> str:
    return re.sub(r"(?i)\[(h+|m+|s+)]", r"\1", section)


@lru_cache(maxsize=256)
def _clock_literals(section: str) -> tuple[str, str]:
    def as_digit(token: re.Match[str]) -> str:
        return "0" if token[4] and token[4].lower() in "hms:" else token[0]

    before, after = _literals(_TOKEN.sub(as_digit, re.sub("(?i)am/pm", "", _unbracketed(section))))
    return ("", "") if read_name(before + (after or "")).time_unit else (before, after or "")


def _of_number(value: float, number_format: str, epoch: datetime) -> Cell:
    section = _section(value, number_format)
    parts = _calendar_parts(section)
    is_elapsed = section != _unbracketed(section)
    if parts and (is_elapsed or (set(parts) <= set("hms") and parts != "m")):
        unit = {"s": "seconds", "m": "minutes"}.get(parts)
        return duration(value * _SECONDS_A_DAY, *_clock_literals(section), unit)
    if parts:
        # A spreadsheet counts a 29 February 1900, which never was.
        days = value + (epoch.year < 1900 and value < 60)
        try:
            return shown(epoch + timedelta(seconds=round(days * _SECONDS_A_DAY)))
        except OverflowError:
            return "#VALUE!"
    if value < 0:
        return value
    before, after = _literals(section)
    if after is None:  # a code that is shown as a word
        return plain_form(before) if before.isalpha() else value
    is_percent = (
        any(each[2] == "%" for each in _TOKEN.findall(section)) if "%" in section else False
    )
    return styled(with_marks(value, before, after), unit="%" if is_percent else None)


def shown(value: Any, number_format: str = "General", epoch: datetime = EPOCHS[0]) -> Cell:
    """A date or a duration may come as its number of days from the `epoch`."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        is_plain = number_format == "General" or not abs(value) < 1e300
        return float(value) if is_plain else _of_number(float(value), number_format[:255], epoch)
    if isinstance(value, timedelta):
        return duration(value.total_seconds(), *_clock_literals(_sections(number_format)[0]))
    if isinstance(value, time):
        return shown(datetime.combine(date.min, value) - datetime.min, number_format)
    if isinstance(value, date):
        return value.isoformat()[:19].removesuffix("T00:00:00")
    return "" if value is None else plain_form(str(value)).strip()
