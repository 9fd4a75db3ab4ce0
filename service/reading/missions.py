"""A mission's table: a row for each phase, with its stresses and its time or share of the time."""

import re

import api_schemas as api
from service.problems import invalid
from service.reading.grid import Cell, Row, text_of
from service.reading.roles import Roles
from service.reading.values import Values
from service.reading.vocabulary import key

_SHARE = re.compile(r"%|\b(share|percent(age)?|pct|fraction|proportion|duty|anteil)\b")
_RATE = re.compile(r"/|\b(per|a day|daily)\b")
_NEAR_WHOLE = 0.005


def _has_percent_signs(roles: Roles, column: int) -> bool:
    return all(text_of(cell).endswith("%") for cell in roles.contents[column].sample)


def take_columns(roles: Roles) -> None:
    """Every column of numbers is a stress, but for the phases' numbers and their lengths."""
    headers = [key(name) for name in roles.table.names]
    plain = [c for c in roles.numeric() if roles.names[c].meaning not in ("stress", "temperature")]
    shares = [
        c
        for c in plain
        if _SHARE.search(headers[c]) or (headers[c] and _has_percent_signs(roles, c))
    ]
    times = [c for c in roles.numeric("time") if c not in shares and not _RATE.search(headers[c])]
    if not roles.has("share", "time"):
        if times:
            roles.take("time", times)
        elif shares or not any(headers):
            roles.take("share", shares or roles.numeric()[-1:])
    if not roles.has("share", "time"):
        cause = "no column gives each phase's time or its share of the time"
        raise invalid("column_needed", "time", cause, "Head one Hours, Cycles or Share")
    roles.refuse_together("share", "time")
    numbered = re.compile(r"(phase|step|stage|segment)( no| number| #)?")
    if not roles.is_named("stress"):
        for column in roles.free():
            found, is_length = roles.contents[column], column in shares + times
            is_label = roles.names[column].meaning == "label" or numbered.fullmatch(headers[column])
            if (found.has_numbers or found.is_stresses) and not (is_length or is_label):
                roles.taken[column] = "stress"
    if not roles.has("stress"):
        raise invalid(
            "column_needed", "stress", "no column gives one", "Add one, such as Temp (°C)"
        )


def _lengths(values: Values) -> tuple[str, list[float]]:
    """Whether they are times or shares, and each phase's."""
    roles, rows = values.roles, values.table.rows
    if (column := roles.of("share")) is None:
        (column,) = roles.all_of("time")
        found = [values.time(row, column) for row in rows]
        for row in (row for row, (_, state) in zip(rows, found, strict=True) if state):
            raise values.table.bad_cell(row, column, "is no phase's length", "Remove its mark")
        return "time", [time for time, _ in found]

    def bare(row: Row) -> Cell:
        return cell.removesuffix("%").strip() if isinstance(cell := row.at(column), str) else cell

    numbers = [values.number(row, column, bare(row)) for row in rows]
    header = values.table.names[column]
    if abs(sum(numbers) - 1) <= _NEAR_WHOLE and not _has_percent_signs(roles, column):
        return "share", numbers  # a spreadsheet holds 20% as 0.2, whatever its header
    if not (header or _has_percent_signs(roles, column)):
        return "time", numbers
    is_percent = _has_percent_signs(roles, column) or max(numbers) > 1
    return "share", [float(f"{each / 100:.12g}") if is_percent else each for each in numbers]


def phases_of(values: Values) -> list[api.Phase]:
    roles, (kind, lengths) = values.roles, _lengths(values)
    named = [each for each in roles.free() if not roles.contents[each].has_numbers][:1]
    roles.taken |= dict.fromkeys(named, "group")
    return [
        api.Phase(
            stress=[values.stress(row, each) for each in roles.all_of("stress")],
            name=text_of(row.at(named[0]))[:80] or None if named else None,
            **{kind: length},
        )
        for row, length in zip(values.table.rows, lengths, strict=True)
    ]
