"""Tells failures from survivors, and asks where a column could be read either way."""

import re
from collections.abc import Collection

from api_schemas import TableOptions
from service.problems import invalid, shortened
from service.tables.grid import Cell, text_of
from service.tables.header import Table
from service.tables.names import STATUS_WORDS, key, read_name

_YES = {"1", "true", "t", "yes", "y", "wahr", "vrai", "ja", "예"}
_NO = {"0", "false", "f", "no", "n", "falsch", "faux", "nein", "아니오"}
_INTERVAL_WORDS = {"interval": True, "left": True, "right": False, "i": True}


def mark_of(cell: Cell) -> str:
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", key(text_of(cell)))


def is_flag(marks: Collection[str]) -> bool:
    return all(mark in _YES or mark in _NO for mark in marks) and set(marks) != {"f"}


def _as_told(marks: list[str], options: TableOptions) -> dict[str, bool]:
    told = {
        mark_of(value): fails
        for value, fails in ((options.failure_value, True), (options.censored_value, False))
        if value
    }
    if options.failure_value and options.censored_value:
        if len(told) == 1:
            cause = "it is the same as failure_value"
            raise invalid("conflicting_fields", "censored_value", cause, "Give only one of them")
        return told
    ((mark, fails),), others = told.items(), [each for each in marks if each and each not in told]
    if mark not in marks and len(others) > 1:
        cause = f'no row has "{shortened(mark)}" in the status column'
        option = "failure_value" if fails else "censored_value"
        raise invalid("invalid_value", option, cause, f"Give one of {_listed(others)}")
    if len(others) == 1:
        return told | {others[0]: not fails}
    return told | {
        each: STATUS_WORDS.get(each, True) for each in others if not fails or each in STATUS_WORDS
    }


def _listed(marks: list[str]) -> str:
    return ", ".join(f'"{shortened(mark, 20)}"' for mark in marks[:6])


def _by_header(name: str) -> bool | None:
    """Whether "yes" or 1 is a failure, where the header leaves no doubt."""
    legend = re.search(r"([01]) ?[=:] ?([^\W\d]+)", key(name))
    if legend and legend[2] in STATUS_WORDS:
        return STATUS_WORDS[legend[2]] == (legend[1] == "1")
    return {"failed": True, "censored": False}.get(read_name(name).meaning or "")


def read_status(
    table: Table, column: int, options: TableOptions, open_ended: list[bool] | None
) -> tuple[list[bool], dict[str, bool]]:
    """Whether each row failed, and the meaning of each mark. `open_ended` is for intervals."""
    by_cell = {cell: mark_of(cell) for cell in dict.fromkeys(row.at(column) for row in table.rows)}
    per_row = [by_cell[row.at(column)] for row in table.rows]
    marks = list(dict.fromkeys(by_cell.values()))
    flags = [mark for mark in marks if mark in _YES or mark in _NO]
    if options.failure_value or options.censored_value:
        meaning = _as_told(marks, options)
    elif flags and is_flag(flags):
        yes_fails = _by_header(table.names[column])
        if yes_fails is None and open_ended and any(open_ended):
            yes_fails = per_row[open_ended.index(True)] in _NO
        if yes_fails is None:
            cause = (
                f"{table.label(column)} holds {_listed(flags)}, and its header does not say which "
                "is a failure (1 is a failure in R and Minitab, but a survivor in JMP and SciPy)"
            )
            choices = flags if len(flags) > 1 else ["1", "0"]
            remedy = "Say which: " + " or ".join(f"failure_value={mark}" for mark in choices)
            raise invalid("ambiguous_status", "failure_value", cause, remedy)
        meaning = {mark: (mark in _YES) == yes_fails for mark in flags}
    else:
        meaning = STATUS_WORDS | (_INTERVAL_WORDS if open_ended is not None else {})
    for row, mark in zip(table.rows, per_row, strict=True):
        if mark not in meaning:
            remedy = (
                "Correct it; or say what marks a survivor with censored_value=MARK, or a failure "
                "with failure_value=MARK; or set status=none if every unit failed"
            )
            raise table.bad_cell(row, column, "is neither a failure nor a survivor", remedy)
    return [meaning[mark] for mark in per_row], {mark: meaning[mark] for mark in marks}
