"""What every workbook parser gives, and the limits that it works within."""

from dataclasses import dataclass, field

from service.reading.grid import Cell, Row, most_cells, too_many_rows, trimmed
from service.reading.styles import style_of
from service.reading.vocabulary import key
from service.reading.worksheet import SHEET

_MOST_TAIL = 32


@dataclass
class Sheet:
    name: str
    rows: list[Row] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    is_styled: bool = False

    @property
    def has_a_series(self) -> bool:
        """Whether five rows or more hold no text."""
        return sum(not any(isinstance(c, str) for c in row.cells) for row in self.rows[:200]) > 4


@dataclass
class Sheets:
    wanted: str | None
    most_rows: int
    n_cells: int = 0

    def wants(self, name: str) -> bool:
        return self.wanted is None or key(self.wanted) == key(name) or name == SHEET

    def count(self, n_cells: int) -> None:
        self.n_cells += n_cells
        if self.n_cells > most_cells(self.most_rows):
            raise too_many_rows(self.most_rows)

    def add(self, sheet: Sheet, number: int, cells: list[Cell], hidden: bool) -> None:
        self.count(len(cells) or 1)
        if len(sheet.rows) > self.most_rows + 100:
            raise too_many_rows(self.most_rows)
        whole = list(cells) if sheet.is_styled else cells
        if not trimmed(cells):
            sheet.notes += filter(None, (style_of(each).comment for each in whole))
        else:
            tail = whole[len(cells) :][:_MOST_TAIL]
            is_marked = any(any(style_of(each)) for each in tail)
            sheet.rows.append(Row(number, cells, tuple(tail) if is_marked else ()))
            if hidden:
                sheet.hidden.add(number)
