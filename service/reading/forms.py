"""The forms that a cell can take besides a bare number: marked, with a unit, a clock, a ratio."""

import re
from typing import NamedTuple

from service.reading.grid import Cell
from service.reading.names import Name, read_name, time_unit_of
from service.reading.numbers import either
from service.reading.vocabulary import key

CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?)|([.,]\d{1,9}))?", re.ASCII)
RATIO = re.compile(r"(\d{1,9}) ?(?:/|of) ?(\d{1,9})", re.ASCII)
RANGE = re.compile(r"([\d.,]{1,20}) ?(?:-|–|~|to) ?([\d.,]{1,20})", re.ASCII)
_MARKED = re.compile(r"([^\d.,+-]{0,12}?) ?([-+.,]?\d(?:.*\d)?) ?(\D{0,24})", re.ASCII)
_RAISED_POWER = re.compile(r"(\D{0,4}?) ?((?:\d.*\D)?10[⁻⁺]?[⁰¹²³⁴-⁹]+) ?(\D{0,24})", re.ASCII)
_STRESS = re.compile(r"([^\d+-]*?)[ =:@]*([-+]?\d+(?:[.,]\d+)?) ?([^\d,;/&()\[\]]*)")
# A small m may be minutes or miles, and so is asked about.
_MULTIPLE = re.compile(r"(?:([kK]|thousand)|M|million|Mio\.?)(?![^\W\d])")
_LONGEST = 80


class Marked(NamedTuple):
    bare: Cell
    mark: str = ""  # whatever stands before and after it, but for a unit
    unit: str | None = None
    multiple: float = 1.0  # as in 12k


def unmarked(cell: Cell) -> Marked:
    """A number or a clock reading, apart from what is written beside it."""
    if not isinstance(cell, str) or len(cell) > _LONGEST or either(cell) is not None:
        return Marked(cell)
    if cell.startswith("#"):  # a spreadsheet's error, or a serial number
        return Marked(cell)
    for match in (_RAISED_POWER.fullmatch(cell), _MARKED.fullmatch(cell)):
        if match and (either(match[2]) is not None or CLOCK.fullmatch(match[2])):
            scale = _MULTIPLE.match(match[3])
            after = key(match[3][scale.end() :] if scale else match[3])
            word = re.match(r"[^\W\d]{2,}|h\b", after)
            unit = time_unit_of(word[0]) if word else None
            after = after.removeprefix(word[0]) if word and unit else after
            multiple = 1.0 if not scale else 1e3 if scale[1] else 1e6
            return Marked(match[2], key(match[1]) + key(after), unit, multiple)
    return Marked(cell)


def is_number(cell: Cell) -> bool:
    """Under either decimal mark, and perhaps with a unit of time or a mark that is no word."""
    bare, mark, unit, multiple = unmarked(cell)
    if multiple > 1 and not unit and "K" in str(cell) and 200 <= (either(bare) or 0) < 1500:
        return False  # it may be in kelvin
    if re.search(r"[^\W\d¹²³⁴-⁹]|°", mark):
        return False
    return either(bare) is not None or bool(CLOCK.fullmatch(str(bare)))


class StressLabel(NamedTuple):
    number: str
    name: Name


def stress_labels(cell: Cell) -> list[StressLabel]:
    """The stresses in a text such as "85 °C" or "T = 85C / 30 kV". None, if it holds more."""
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return []
    found = []
    for before, number, after in _STRESS.findall(cell):
        unit = re.sub(r"(?i)^([ckf])\b", r"deg \1", after.strip())
        name = read_name(unit) if unit else read_name(before)
        if name.meaning not in ("temperature", "stress") or (unit and not name.only_units):
            return []
        if read_name(before).of_failures is False:
            return []
        found.append(StressLabel(number, name))
    left_over = read_name(_STRESS.sub(" ", cell))
    return found if left_over.only_units or left_over.meaning == "time" else []


def numbers_in(cell: str) -> list[Cell]:
    """Whatever form the cell has."""
    if cell.replace(".", "").replace(",", "").isdigit():
        return [cell]
    between = RANGE.fullmatch(cell)
    labels: list[Cell] = [each.number for each in stress_labels(cell)]
    return list(between.groups()) if between else labels or [unmarked(cell).bare]
