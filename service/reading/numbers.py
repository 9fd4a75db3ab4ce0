"""Numbers as people write them, and which mark is the decimal one."""

import re
from collections.abc import Iterable
from typing import Literal

from service.problems import invalid
from service.reading.grid import Cell, quoted
from service.reading.questions import Questions, choice

Decimal = Literal["point", "comma"]
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED + "⁻⁺", "0123456789-+", "^*(){} ")
_POWER = re.compile(
    rf"(?:(.+?) ?[×xX*·⋅] ?)?10((?:\^|\*\*)[({{]?[-+]?\d{{1,3}}[)}}]?|[⁻⁺]?[{_RAISED}]{{1,3}})",
    re.ASCII,
)
_LONGEST = 64


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+"
    if group == ",":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # as in India
    whole = rf"(?:{grouped}|\d+)"
    return re.compile(
        rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TO_PLAIN = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}


def _in_e_form(text: str) -> str:
    power = "10" in text and len(text) < _LONGEST and _POWER.fullmatch(text)
    return f"{power[1] or 1}e{power[2].translate(_LOWERED)}" if power else text


def parse(cell: Cell, decimal: Decimal) -> float | None:
    if not isinstance(cell, str):
        return cell
    if cell.isascii() and cell.isdigit():
        return float(cell)
    text = _in_e_form(cell)
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    if "e" in text.lower() and decimal not in _marks(text):
        return None
    return float(text.translate(_TO_PLAIN[decimal]))


def _marks(text: str) -> list[str]:
    """The decimal marks under which this is a number."""
    found = [name for name, each in _PATTERNS.items() if each.fullmatch(text)]
    # Nobody groups the thousands of a number that has an exponent.
    if len(found) == 2 and "e" in text.lower() and ("." in text) != ("," in text):
        return ["point" if "." in text else "comma"]
    return found


def either(cell: Cell) -> float | None:
    """Its value under whichever mark can read it."""
    value = parse(cell, "point")
    return parse(cell, "comma") if value is None else value


def _evidence(cells: Iterable[tuple[int, Cell]]) -> dict[str, tuple[int, Cell]]:
    """The first cell that only one mark can read, for each mark, and the first that both can."""
    found: dict[str, tuple[int, Cell]] = {}
    for row, cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = _marks(_in_e_form(cell))
            if marks:
                found.setdefault(marks[0] if len(marks) == 1 else "both", (row, cell))
    return found


def decimal_mark(
    used: Iterable[tuple[int, Cell]],
    others: Iterable[tuple[int, Cell]],
    comma_delimited: bool,
    questions: Questions,
) -> Decimal:
    """Cells come with their row numbers. Unused columns are consulted only to break a tie."""
    found = _evidence(used)
    if "point" in found and "comma" in found:
        (row, cell), (other_row, other) = found["point"], found["comma"]
        cause = (
            f"{quoted(cell)} in row {row} has a decimal point, but {quoted(other)} in row "
            f"{other_row} has a decimal comma"
        )
        raise invalid("mixed_decimals", "decimal", cause, "Write every number with the same mark")
    marks = found.keys() - {"both"}
    if "both" in found and not marks:
        row, cell = found["both"]
        plain = comma_delimited and "." in str(cell)
        marks = {"point"} if plain else _evidence(others).keys() - {"both"}
        if len(marks) != 1:
            point, comma = parse(cell, "point") or 0, parse(cell, "comma") or 0
            cause = f"{quoted(cell)} in row {row} may mean {min(point, comma):g} or "
            choices = [
                choice(f"it is {point:g}", decimal="point"),
                choice(f"it is {comma:g}", decimal="comma"),
            ]
            questions.ask("ambiguous_number", "decimal", f"{cause}{max(point, comma):g}", choices)
    return "comma" if marks == {"comma"} else "point"
