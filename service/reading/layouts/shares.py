"""Failures given as a percentage or a fraction of the units."""

import re

from service.problems import invalid
from service.reading.grid import Cell, Row, text_of
from service.reading.roles import Roles
from service.reading.styles import style_of
from service.reading.values import Values
from service.reading.vocabulary import key

_PERCENT = re.compile(r"%|\b(percent|pct|prozent)")
_FRACTION = re.compile(r"\b(fraction|proportion)")


def _has_sign(cell: Cell) -> bool:
    return text_of(cell).endswith("%") or style_of(cell).unit == "%"


def is_share(roles: Roles, column: int) -> bool:
    header = key(roles.table.names[column])
    return bool(_PERCENT.search(header) or _FRACTION.search(header)) or any(
        map(_has_sign, roles.contents[column].sample)
    )


def is_share_alive(roles: Roles, column: int) -> bool:
    return bool(
        re.search(r"surviving|still (work|runn)", key(roles.table.names[column]))
    ) and is_share(roles, column)


def is_share_failed(roles: Roles, column: int) -> bool:
    """Or the share that had not."""
    speaks = re.search(r"fail|reject|defect|\bcum|ausf", key(roles.table.names[column]))
    is_failed = speaks and roles.names[column].of_failures is not False and is_share(roles, column)
    return is_failed or is_share_alive(roles, column)


def count_of_share(values: Values, row: Row, column: int, size: int | None) -> int:
    """It must be what a whole number of units gives, to the digits that it has."""
    cell, size = row.at(column), size or values.options.n_units
    if size is None:
        cause = f"{values.table.label(column)} gives shares, but not of how many units"
        raise invalid("missing_field", "n_units", cause, "Give the units that started: n_units=N")
    bare, header = text_of(cell).removesuffix("%").strip(), key(values.table.names[column])
    is_stored = style_of(cell).unit == "%"  # a workbook holds 20% as 0.2
    is_percent = not is_stored and (_has_sign(cell) or bool(_PERCENT.search(header)))
    share = values.number(row, column, bare if isinstance(cell, str) else cell)
    whole = 100 if is_percent else 1
    digits = max(len(re.sub(r"^[^.,]*[.,]?", "", bare)), 0 if is_percent else 2)
    count = round(size * min(max(share / whole, 0), 1))
    if abs(count / size * whole - share) > 0.5 * 10.0**-digits + 1e-9:
        remedy = "Give the failures as counts, or correct the number of units"
        raise values.table.bad_cell(row, column, f"is no whole number of {size:,} units", remedy)
    return size - count if is_share_alive(values.roles, column) else count
