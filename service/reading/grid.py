"""Cells as they stand in a file, before anything is made of them."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from service.problems import ProblemError, shortened, too_much

Cell = str | float
_CELLS_PER_ROW = 8
NOT_CALCULATED = "(a formula that was not calculated)"
RECALCULATE = "Open the workbook in a spreadsheet program, and save it again"


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]
    tail: tuple[Cell, ...] = ()  # the empty cells after those, if a workbook marks some of them

    def at(self, column: int) -> Cell:
        if (beyond := column - len(self.cells)) < 0:
            return self.cells[column]
        return self.tail[beyond] if beyond < len(self.tail) else ""


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # without the empty ones
    format: Literal["text", "xlsx", "xls", "ods"]
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    other_sheets: tuple[str, ...] = ()
    carried: object = None  # a worksheet's plan
    hidden: frozenset[int] = frozenset()  # the numbers of rows that are hidden or filtered out
    rival_encodings: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # text that stands in no row of data, as in a text box
    is_styled: bool = False  # some cell has a look or a comment
    is_turned: bool = False  # its rows were the file's columns


def trimmed(cells: list[Cell]) -> list[Cell]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    return f'"{shortened(text_of(cell))}"' if cell != "" else "an empty cell"


def too_many_rows(limit: int) -> ProblemError:
    cause = f"it has more than {limit:,} rows, or more than {most_cells(limit):,} cells"
    remedy = "Merge equal rows with a count column, and remove unused columns"
    return too_much("row_limit", "file", cause, remedy)


def most_cells(most_rows: int) -> int:
    return _CELLS_PER_ROW * most_rows
