"""Reads a file in five steps: bytes, cells, table, roles, rows.

The rule is to account for every column, row and mark, or to ask. After a question the reader goes
on with one of its readings, so that everything is asked at once.
"""

from collections.abc import Callable, Iterator
from functools import partial

import api_schemas as api
from service.problems import ProblemError, invalid
from service.reading import layouts, lots, missions
from service.reading.account import account_of, account_of_mission, account_of_readings
from service.reading.annotated import leave_out, with_meanings
from service.reading.annotations import annotations_of
from service.reading.body import find_table
from service.reading.filters import fill_down, keep_where
from service.reading.forms import numbers_in
from service.reading.grid import Cell, Grid, too_many_rows
from service.reading.layouts import degradation, warranty
from service.reading.leftovers import account_for_the_rest
from service.reading.numbers import Decimal, decimal_mark
from service.reading.other_tables import refuse_a_log, refuse_repairs
from service.reading.questions import Questions, choice
from service.reading.roles import Roles
from service.reading.text import read_text
from service.reading.titles import with_titles
from service.reading.turned import upright
from service.reading.units import with_ranges
from service.reading.values import Record, Values
from service.reading.workbooks import SIGNATURES, read_workbook
from service.reading.worksheet import (
    IF_STILL_RUNNING,
    Carried,
    mark_as_running,
    under_plan,
    without_a_time,
)
from service.settings import Settings

_LABELS = ("status", "group", "mode", "profile", "unit_id")
_OVERRIDING = ("unknown_column", "row_limit", "not_life_data")
_OTHER_FORMATS = {b"\x1f\x8b": "a gzip archive", b"%PDF": "a PDF", b"{\\rtf": "rich text"}


def _grid(data: bytes, options: api.TableOptions, settings: Settings) -> Grid:
    if data.startswith(SIGNATURES):
        return read_workbook(data, options, settings.max_rows, settings.max_unpacked_bytes)
    for start, name in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise invalid("unreadable_file", "file", f"it is {name}", "Save it as xlsx or CSV")
    return read_text(data, options, settings.max_rows)


def _decimal(roles: Roles, grid: Grid) -> Decimal:
    def numbers(columns: list[int]) -> Iterator[tuple[int, Cell]]:
        for column in columns:
            for row in roles.table.rows:
                if isinstance(cell := row.at(column), str) and ("." in cell or "," in cell):
                    yield from ((row.number, each) for each in numbers_in(cell))

    used = [c for c, role in roles.taken.items() if role not in _LABELS]
    unused = [column for column in range(len(roles.names)) if column not in roles.taken]
    return roles.options.decimal or decimal_mark(
        numbers(used), numbers(unused), grid.delimiter == "comma", roles.questions
    )


def _mission(roles: Roles, grid: Grid) -> Callable[[], api.TableResult]:
    _refuse_unused(roles)
    missions.take_columns(roles)
    decimal = _decimal(roles, grid)
    keep_where(roles)
    leave_out(roles, annotations_of(roles, grid.is_styled))
    values = Values(roles, decimal)
    return partial(account_of_mission, grid, values, missions.phases_of(values))


def _layout(roles: Roles) -> Callable[[Values], list[Record]]:
    """What the table holds is settled before its shape is."""
    options = roles.options
    may_be_other = options.holds is None and not (roles.table.is_list or options.layout)
    read = warranty.claim(roles)
    if may_be_other and not (read or roles.has("value")):
        refuse_a_log(roles)
    read = read or degradation.claim(roles)
    if may_be_other and not read:
        refuse_repairs(roles)
    if options.holds == "lots":
        lots.take_columns(roles)
    return read or layouts.claimed(roles)


def _refuse_unused(roles: Roles) -> None:
    options, is_life = roles.options, roles.holds != "degradation"
    needs = {
        "share": (roles.holds == "mission", "only a mission has one"),
        "value": (not is_life, "only a table of degradation has one"),
        "ages": (roles.holds == "warranty", "only a ship-and-return chart has them"),
        "pairing": (roles.has("survivors"), "it needs a column of survivors' times"),
        **dict.fromkeys(
            ("n_units", "end_time", "running_at", "change_times", "inspection_times", "counting"),
            (is_life, "readings have none"),
        ),
    }
    for name, (is_used, cause) in needs.items():
        if not is_used and getattr(options, name) not in (None, [], "none"):
            raise invalid("conflicting_fields", name, cause, "Leave it out, or set holds")


def _rows(
    grid: Grid, options: api.TableOptions, most_rows: int, questions: Questions
) -> Callable[[], api.TableResult]:
    """What it returns writes the account, once nothing is left to ask."""
    table = find_table(upright(grid, options), options, questions)
    if len(table.rows) > most_rows:
        raise too_many_rows(most_rows)
    roles = Roles(table, options, questions)
    if options.holds == "mission":
        return _mission(roles, grid)
    read = _layout(roles)
    _refuse_unused(roles)
    roles.take_stresses()
    roles.take_labels()
    fill_down(roles)
    filtered = keep_where(roles)
    annotations = annotations_of(roles, grid.is_styled)
    if leave_out(roles, annotations):
        annotations = annotations_of(roles, grid.is_styled)
    decimal = _decimal(roles, grid)
    account_for_the_rest(roles, filtered)
    values = Values(roles, decimal)
    records = with_meanings(values, annotations, read(values))
    if roles.holds == "degradation":
        return partial(account_of_readings, grid, values, with_titles(values, records))
    records = with_titles(values, with_ranges(values, records))
    return partial(account_of, grid, values, records, most_rows)


def _with_the_encoding(questions: Questions, grid: Grid) -> ProblemError:
    """A doubt about the encoding matters once a word is not understood."""
    if grid.rival_encodings and any(not each.text.isascii() for each in questions.asked):
        choices = [choice(f'it reads "{t}"', encoding=e) for e, t in grid.rival_encodings.items()]
        cause = f"the file was read as {grid.encoding}, but its words are not known"
        questions.ask("ambiguous_encoding", "encoding", cause, choices)
    return questions.problem()


def read_table(data: bytes, options: api.TableOptions, settings: Settings) -> api.TableResult:
    grid = _grid(data, options, settings)
    if not isinstance(carried := grid.carried, Carried):
        return _read(grid, options, settings)
    given = options.model_dump(exclude_defaults=True)
    planned = carried.options_for(grid.rows).model_copy(update=given)
    unfinished = without_a_time(grid.rows, planned)
    if options.running_at:
        mark_as_running(unfinished, grid.rows, planned, options.running_at)
    try:
        table = _under_plan(grid, planned, carried, options, settings)
    except ProblemError as error:
        if unfinished and not options.running_at:
            error.problem.detail += f" {IF_STILL_RUNNING}"
        raise ProblemError.of(error.problem) from None
    if unfinished and not (options.running_at or options.end_time):
        message = f"{len(unfinished):,} row(s) have no time. A survivor among them was taken to "
        message += f"have reached the planned end. {IF_STILL_RUNNING}"
        table.warnings.append(api.Notice(code="planned_end_assumed", message=message))
    return table


def _under_plan(
    grid: Grid,
    planned: api.TableOptions,
    carried: Carried,
    given: api.TableOptions,
    settings: Settings,
) -> api.TableResult:
    try:
        return under_plan(_read(grid, planned, settings), carried)
    except ProblemError as error:
        if error.problem.field != "end_time" or given.end_time:
            raise
    # The test ran for longer than was planned.
    return under_plan(_read(grid, planned.model_copy(update={"end_time": None}), settings), carried)


def _read(grid: Grid, options: api.TableOptions, settings: Settings) -> api.TableResult:
    questions = Questions()
    try:
        account = _rows(grid, options, settings.max_rows, questions)
    except ProblemError as error:
        # The fault may come only of the reading that was tried.
        if not questions.asked or error.problem.code in _OVERRIDING:
            raise
    if questions.asked:
        raise _with_the_encoding(questions, grid)
    return account()
