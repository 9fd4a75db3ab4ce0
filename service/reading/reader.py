"""Reads a file in five steps: bytes, cells, table, roles, rows.

The rule is to account for every column, row and mark, or to ask. After a question the reader goes
on with one of its readings, so that everything is asked at once.
"""

from collections.abc import Callable, Iterator
from functools import partial

import api_schemas as api
from service.problems import ProblemError, invalid
from service.reading import layouts, lots, missions
from service.reading.account import account_of, account_of_mission
from service.reading.body import find_table
from service.reading.filters import fill_down, keep_where
from service.reading.forms import numbers_in
from service.reading.grid import Cell, Grid, too_many_rows
from service.reading.leftovers import account_for_the_rest
from service.reading.numbers import Decimal, decimal_mark
from service.reading.questions import Questions, choice
from service.reading.roles import Roles
from service.reading.text import read_text
from service.reading.values import Values
from service.reading.workbooks import SIGNATURES, read_workbook
from service.reading.worksheet import Carried, under_plan
from service.settings import Settings

_LABELS = ("status", "group", "mode", "profile")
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
    missions.take_columns(roles)
    decimal = _decimal(roles, grid)
    keep_where(roles)
    values = Values(roles, decimal)
    return partial(account_of_mission, grid, values, missions.phases_of(values))


def _rows(
    grid: Grid, options: api.TableOptions, most_rows: int, questions: Questions
) -> Callable[[], api.TableResult]:
    """What it returns writes the account, once nothing is left to ask."""
    table = find_table(grid, options, questions)
    if len(table.rows) > most_rows:
        raise too_many_rows(most_rows)
    roles = Roles(table, options, questions)
    if options.holds == "mission":
        return _mission(roles, grid)
    if roles.has("share"):
        raise invalid("conflicting_fields", "share", "only a mission has one", "Set holds=mission")
    if options.holds == "lots":
        lots.take_columns(roles)
    read = layouts.claimed(roles)
    roles.take_stresses()
    roles.take_labels()
    decimal = _decimal(roles, grid)
    fill_down(roles)
    account_for_the_rest(roles, keep_where(roles))
    values = Values(roles, decimal)
    return partial(account_of, grid, values, read(values), most_rows)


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
    try:
        return under_plan(_read(grid, planned, settings), carried)
    except ProblemError as error:
        if error.problem.field != "end_time" or options.end_time:
            raise
    # The test ran for longer than was planned.
    return under_plan(_read(grid, planned.model_copy(update={"end_time": None}), settings), carried)


def _read(grid: Grid, options: api.TableOptions, settings: Settings) -> api.TableResult:
    questions = Questions()
    try:
        account = _rows(grid, options, settings.max_rows, questions)
    except ProblemError as error:
        # The fault may come only of the reading that was tried.
        if not questions.asked or error.problem.code in ("unknown_column", "row_limit"):
            raise
    if questions.asked:
        raise _with_the_encoding(questions, grid)
    return account()
