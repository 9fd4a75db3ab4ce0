"""Finds the column that tells failures from survivors, and the meaning of each mark in it."""

import re
from typing import cast, get_args

import api_schemas as api
from service.problems import invalid, shortened
from service.reading.contents import is_flag, mark_of
from service.reading.grid import NOT_CALCULATED, RECALCULATE, quoted
from service.reading.questions import choice
from service.reading.roles import Roles
from service.reading.vocabulary import (
    NO,
    NOTHING,
    STATUS_LETTERS,
    YES,
    Meaning,
    State,
    key,
    speaks_of_survival,
    state_of,
)

BLANK = "(blank)"
HEADERS = ("failed", "censored", "status")
_MOST_CODES = 4
_YES_IS: dict[str | None, State] = {"failed": "failure", "censored": "survivor"}
_OPPOSITE: dict[State | None, State] = {"failure": "survivor", "survivor": "failure"}


def _given(value: str) -> str:
    return "" if key(value) == BLANK else mark_of(value)


def told_meanings(options: api.TableOptions) -> dict[str, Meaning]:
    told = {}
    for each in options.mark:
        mark, _, state = each.rpartition("=")
        if not mark or key(state) not in get_args(Meaning):
            remedy = f"Write it as MARK=MEANING, with one of {', '.join(get_args(Meaning))}"
            raise invalid("invalid_value", "mark", f'"{shortened(each)}" gives no meaning', remedy)
        told[_given(mark)] = cast(Meaning, key(state))
    return told


def told_marks(options: api.TableOptions) -> dict[str, State]:
    told = told_meanings(options).items()
    return {mark: cast(State, meaning) for mark, meaning in told if meaning in get_args(State)}


def shown(marks: list[str]) -> str:
    listed = ", ".join(quoted(shortened(mark, 20)) for mark in marks[:6])
    return listed + ", …" * (len(marks) > 6)


def certain_states(marks: list[str], headed: bool) -> dict[str, State]:
    """The marks whose meaning is certain."""
    found = {mark: state for mark in marks if (state := state_of(mark))}
    if headed and not set(marks) & {"f", "e"} and not {"l", "r"} <= set(marks):
        return found
    letters = STATUS_LETTERS if headed else {"p": "survivor"} if "f" in marks else {}
    return found | {mark: STATUS_LETTERS[mark] for mark in marks if mark in letters}


def status_columns(roles: Roles) -> list[int]:
    """Those that have no role yet, and seem to tell failures from survivors."""

    def by_words(column: int) -> bool:
        marks = roles.contents[column].marks
        words = certain_states(marks, False)
        states = set(words.values())
        letters_only = all(len(mark) < 2 for mark in words)
        if letters_only and set(marks) - {""} != words.keys():
            return False
        return "failure" in states and (len(states) > 1 or (len(marks) == 1 and not letters_only))

    def has_codes(column: int) -> bool:
        found = roles.contents[column]
        return not found.is_dates and max(found.numbers or [0]) < 10

    headed = list(filter(has_codes, roles.free(*HEADERS)))
    others = roles.free(None, "label", "failures", "maybe_count", "remark", "mode")
    return headed or list(filter(by_words, others))


def take_status(roles: Roles) -> None:
    roles.take("status", status_columns(roles))
    options = roles.options
    if options.failure_value or options.censored_value:
        roles.take("status", [each for each in roles.free(None) if roles.contents[each].is_flag])
        if not roles.has("status"):
            cause = "a value was given for the status column, but none was found"
            raise invalid("column_needed", "status", cause, "Name it with status=COLUMN")


def _as_told(marks: list[str], known: dict[str, State], roles: Roles) -> dict[str, State]:
    failure, censored = roles.options.failure_value, roles.options.censored_value
    told: dict[str, State] = {_given(failure): "failure"} if failure else {}
    told |= {_given(censored): "survivor"} if censored else {}
    # A unit that had failed by its time stays so, whatever is said of the other marks.
    untimed = {mark: state for mark, state in known.items() if state in ("left", "interval")}
    if failure and censored:
        if len(told) == 1:
            cause = "it is the same as failure_value"
            raise invalid("conflicting_fields", "censored_value", cause, "Give only one of them")
        return untimed | told
    others = [each for each in marks if each and each not in told and each not in untimed]
    if not told.keys() & set(marks) and len(others) > 1:
        cause = f"no row has {shown(list(told))} in the status column"
        option = "failure_value" if failure else "censored_value"
        raise invalid("invalid_value", option, cause, f"Give one of {shown(others)}")
    rest: State = "survivor" if failure else "failure"
    if len(others) == 1 and "" not in told:
        return untimed | told | {others[0]: rest}
    words = {mark: state for mark in others if (state := state_of(mark))}
    return ({} if failure else dict.fromkeys(others, rest)) | words | untimed | told


def _by_header(roles: Roles, column: int, marks: list[str]) -> dict[str, State]:
    """Codes, where a legend or the header's own word leaves no doubt."""
    pairs = re.findall(r"(-?\d|\b[a-z]) ?[=:] ?([^\W\d]+)", key(roles.table.names[column]))
    legend = {code: state for code, word in pairs if (state := state_of(word))}
    yes = (
        legend.get("1")
        or _OPPOSITE.get(legend.get("0"))
        or _YES_IS.get(roles.names[column].meaning)
    )
    flags = {mark for mark in marks if mark in YES | NO}
    if not (yes and yes in _OPPOSITE and is_flag(flags)) or legend.keys() - {"0", "1"}:
        return legend
    return {mark: yes if mark in YES else _OPPOSITE[yes] for mark in flags} | legend


def readings_as_status(roles: Roles, column: int) -> list[api.Choice]:
    """The ways in which a column of unknown marks could tell failures from survivors."""
    marks, name = roles.contents[column].marks, roles.table.reference(column)
    named = {} if roles.taken.get(column) == "status" else {"status": name}
    likely = [
        m for m in marks if m in NOTHING or state_of(m) == "survivor" or speaks_of_survival(m)
    ]
    if len(marks) == 1:
        return [
            choice(f"every unit {did}", **named, **{option: marks[0]})
            for did, option in (("failed", "failure_value"), ("survived", "censored_value"))
        ]
    if len(marks) == 2 and "" not in marks:
        return [
            choice(
                f"{shown([a])} is a failure and {shown([b])} a survivor", **named, failure_value=a
            )
            for a, b in (marks, marks[::-1])
        ]
    choices = [
        choice(
            f"{shown([mark])} marks the survivors, and the others are failures",
            **named,
            censored_value=mark or BLANK,
        )
        for mark in (likely or marks)[:8]
        if len(mark) < 200
    ]
    if "" in marks and len(marks) == 2:
        reading = f"{shown(marks[:1])} marks the survivors, and empty cells are failures"
        choices.append(choice(reading, **named, censored_value=marks[0], failure_value=BLANK))
    elif named and len(marks) <= 2 * _MOST_CODES:
        choices.append(choice("it is a status with other meanings", **named))
    return choices


def _ask_about_marks(roles: Roles, column: int, unknown: list[str], has_intervals: bool) -> None:
    table, found = roles.table, roles.contents[column]
    if NOT_CALCULATED in found.counts:
        cause = "is no status"
        raise table.bad_cell(
            table.rows[found.cells.index(NOT_CALCULATED)], column, cause, RECALCULATE
        )
    name, nothing_known = table.reference(column), len(unknown) == len(found.marks)
    otherwise = [choice("the column has no bearing on failure", ignore=name)]
    otherwise *= nothing_known and not roles.is_named("status")
    if nothing_known and "" not in unknown and len(unknown) not in (3, _MOST_CODES):
        cause = f"{table.label(column)} holds {shown(unknown)}, and does not say which is a failure"
        if found.is_flag:
            cause += " (1 is a failure in R and Minitab, but a survivor in JMP and SciPy)"
        choices = readings_as_status(roles, column) + otherwise
        roles.questions.ask("ambiguous_status", "failure_value", cause, choices, column)
        return
    if found.is_whole and not roles.is_named("status") and not roles.has("count"):
        otherwise.insert(0, choice("the column counts the units that failed", count=name))
    readings = {"failure": "a failure", "survivor": "a survivor"}
    readings["left"] = "a unit that had already failed by its time"
    readings |= {"interval": "a failure between the two times"} if has_intervals else {}
    readings |= {"excluded": "a unit that is to be left out"}
    first_rows = {mark_of(cell): index for index, cell in reversed(list(enumerate(found.cells)))}
    for mark in unknown:
        row, value = table.rows[first_rows[mark]], shortened(mark, 180) or BLANK
        choices = [choice(f"it is {text}", mark=f"{value}={s}") for s, text in readings.items()]
        cause = f"{quoted(row.at(column))} is neither a failure nor a survivor"
        place = table.place(row, column)
        roles.questions.ask("bad_cell", place, cause, choices + otherwise, column)


def read_status(
    roles: Roles, open_ended: list[bool] | None
) -> tuple[list[State], dict[str, State]]:
    """Each row's state, and the meaning of each mark. `open_ended` is for intervals."""
    column, options = roles.of("status"), roles.options
    assert column is not None
    cells = roles.contents[column].cells
    by_cell = {cell: mark_of(cell) for cell in dict.fromkeys(cells)}
    marks = list(dict.fromkeys(by_cell.values()))
    flags = {mark for mark in marks if mark in YES | NO}
    is_coded = bool(flags) and is_flag(flags)
    headed = roles.names[column].meaning in HEADERS or roles.is_named("status")
    meaning = {} if is_coded and "f" in flags else certain_states(marks, headed)
    if open_ended is not None and "i" in marks:
        meaning["i"] = "interval"
    meaning |= _by_header(roles, column, marks)
    if open_ended and any(open_ended) and not meaning and len(marks) == 2:
        survivors = {by_cell[cell] for cell, alive in zip(cells, open_ended, strict=True) if alive}
        if len(survivors) == 1:
            meaning = {mark: "survivor" if mark in survivors else "failure" for mark in marks}
    told = told_marks(options)
    if options.failure_value or options.censored_value:
        meaning = _as_told([mark for mark in marks if mark not in told], meaning, roles)
    if options.running_at and "" in marks:
        meaning[""] = "survivor"
    meaning |= told
    if unknown := [mark for mark in marks if mark not in meaning]:
        _ask_about_marks(roles, column, unknown, open_ended is not None)
    known: dict[str, State] = {mark: meaning.get(mark, "survivor") for mark in marks}
    return [known[by_cell[cell]] for cell in cells], known
