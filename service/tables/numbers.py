"""Numbers as people write them, and which mark is the decimal one."""

import re
from collections.abc import Iterable
from typing import Literal

from service.problems import invalid
from service.tables.grid import Cell, quoted

Decimal = Literal["point", "comma"]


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


def parse(cell: Cell, decimal: Decimal) -> float | None:
    if not isinstance(cell, str):
        return cell
    return float(cell.translate(_TO_PLAIN[decimal])) if _PATTERNS[decimal].fullmatch(cell) else None


def is_number(cell: Cell) -> bool:
    """Under either mark. A trailing plus is the textbooks' sign for a survivor."""
    if not isinstance(cell, str):
        return True
    bare = cell.removesuffix("+")
    return bool(_PATTERNS["point"].fullmatch(bare) or _PATTERNS["comma"].fullmatch(bare))


def _evidence(cells: Iterable[tuple[int, Cell]]) -> dict[str, tuple[int, Cell]]:
    """The first cell that only one mark can read, for each mark, and the first that both can."""
    found: dict[str, tuple[int, Cell]] = {}
    for row, cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = [name for name, each in _PATTERNS.items() if each.fullmatch(cell.rstrip("+"))]
            if marks:
                found.setdefault(marks[0] if len(marks) == 1 else "both", (row, cell))
    return found


def decimal_mark(
    used: Iterable[tuple[int, Cell]], others: Iterable[tuple[int, Cell]], comma_delimited: bool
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
        marks = (
            {"point"}
            if comma_delimited and "." in str(cell)
            else _evidence(others).keys() - {"both"}
        )
        if len(marks) != 1:
            readings = sorted(
                parse(str(cell).rstrip("+"), mark) or 0 for mark in ("point", "comma")
            )
            cause = f"{quoted(cell)} in row {row} may mean {readings[0]:g} or {readings[1]:g}"
            remedy = "Say which mark is the decimal one: decimal=point or decimal=comma"
            raise invalid("ambiguous_number", "decimal", cause, remedy)
    return "comma" if "comma" in marks else "point"
