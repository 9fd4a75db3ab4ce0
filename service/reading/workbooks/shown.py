"""A workbook's value as a cell. A number keeps its digits, and gains any mark that is shown."""

import operator
import re
from datetime import date, time, timedelta
from functools import lru_cache
from typing import Any

from service.reading.grid import Cell
from service.reading.names import read_name
from service.reading.vocabulary import plain_form

_TOKEN = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^]]*]|(General|[Ee][-+]|[0#?.,%/@])|(.)')
_CONDITION = re.compile(r"\[(<>|[<>]=?|=)(-?\d+(?:\.\d+)?)]")
_COMPARE = {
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
        if not test or _COMPARE[test[1]](value, float(test[2])):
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


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def shown(value: Any, number_format: str = "General") -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        if number_format == "General" or value < 0:
            return float(value)
        before, after = _literals(_section(value, number_format[:255]))
        if after is None:  # a code that is shown as a word
            return plain_form(before) if before.isalpha() else float(value)
        return with_marks(float(value), before, after)
    if isinstance(value, timedelta):
        before, after = _literals(re.sub(r"\[h+]|[hms:]", "0", number_format.partition(";")[0]))
        return f"{before}{_clock(value.total_seconds())}{after or ''}"
    if isinstance(value, time):
        return _clock(3600 * value.hour + 60 * value.minute + value.second)
    if isinstance(value, date):
        return value.isoformat()[:19].removesuffix("T00:00:00")
    return "" if value is None else plain_form(str(value)).strip()
