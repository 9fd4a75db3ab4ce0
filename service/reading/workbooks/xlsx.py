"""Excel workbooks. openpyxl is used because it sees formulas, number formats and styles."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any
from zipfile import ZipFile

import openpyxl

from service.reading.grid import NOT_CALCULATED, Cell
from service.reading.styles import looks_of, styled
from service.reading.workbooks import conditions, xlsx_parts
from service.reading.workbooks.sheets import Sheet, Sheets
from service.reading.workbooks.shown import shown

# Its warnings quote cells, which must not reach the log.
warnings.filterwarnings("ignore", module="openpyxl")
_MOST_COLUMNS = 1000  # in which a comment on an empty cell is looked for


def _opened(data: bytes, values: bool) -> Any:
    book: Any = openpyxl.load_workbook(io.BytesIO(data), True, False, values, False)
    # It would turn a duration in capitals, [HH]:MM, into a date. So all stay numbers of days.
    book._date_formats = book._timedelta_formats = set()
    return closing(book)


def _colour(colour: Any) -> str:
    return xlsx_parts.colour_code(colour.type, colour.value, colour.tint) if colour else ""


@dataclass
class _Display:
    """What turns a row's values into cells as they are shown."""

    sheet: Sheet
    epoch: Any
    rules: Sequence[conditions.Rule]
    comments: dict[tuple[int, int], str]
    _looks: dict[tuple[int, int], frozenset[str]] = field(default_factory=dict)

    def _own_looks(self, cell: Any) -> frozenset[str]:
        if not getattr(cell, "has_style", False):
            return frozenset()
        font, fill = cell.font, cell.fill
        if (key := (id(font), id(fill))) not in self._looks:
            colour = _colour(fill.fgColor) if getattr(fill, "patternType", None) else None
            fonts = {"bold": font.b, "italic": font.i, "underlined": font.u}
            self._looks[key] = looks_of(colour, _colour(font.color), font.strike, **fonts)
        return self._looks[key]

    def cells(self, number: int, row: Sequence[Any]) -> list[Cell]:
        found, values = [], [cell.value for cell in row]
        for column, cell in enumerate(row):
            looks, number_format = self._own_looks(cell), None
            if self.rules:
                more, number_format = conditions.applied(self.rules, number, column, values)
                looks |= more
            own = (
                ""
                if cell.value is None
                else shown(cell.value, number_format or cell.number_format, self.epoch)
            )
            if (comment := self.comments.pop((number, column), "")) or looks:
                own, self.sheet.is_styled = styled(own, looks, comment), True
            found.append(own)
        return found


def _read_sheet(
    found: Any, twin: Any, stale: bool, display: _Display, hidden: set[int], sheets: Sheets
) -> Sheet:
    """`twin` holds the formulas. If the book is `stale`, a writer may have stored 0 or no text."""
    sheet, doubted, calculated = display.sheet, list[tuple[list[Cell], int]](), set()
    for each in filter(None, (found, twin)):
        each.reset_dimensions()  # writers often misstate them
    written, beyond = twin.rows if twin else repeat(()), dict[int, list[int]]()
    for number, column in sorted(display.comments):
        beyond.setdefault(number, []).append(column)
    for number, (row, formulas) in enumerate(zip(found.rows, written, strict=False), 1):
        cells = display.cells(number, row)
        for column in (each for each in beyond.get(number, ()) if len(row) <= each < _MOST_COLUMNS):
            cells += [""] * (column - len(cells))
            cells.append(styled("", comment=display.comments.pop((number, column))))
            sheet.is_styled = True
        for column in (i for i, cell in enumerate(formulas) if cell.data_type == "f"):
            value, is_text = row[column].value, row[column].data_type == "str"
            if value is None and (stale or not (is_text or '""' in str(formulas[column].value))):
                cells[column] = NOT_CALCULATED
            elif stale and value in (0, "0"):
                doubted.append((cells, column))
            else:
                calculated.add(column)
        sheets.add(sheet, number, cells, number in hidden)
    for cells, column in doubted:
        if column not in calculated:
            cells[column] = NOT_CALCULATED
    sheet.notes += display.comments.values()
    return sheet


def read_xlsx(data: bytes, archive: ZipFile, sheets: Sheets) -> Iterator[Sheet]:
    books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
    stale = any(re.search(rb"""fullCalcOnLoad=["'](1|true)""", archive.read(n)) for n in books)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with _opened(data, True) as values, _opened(data, False) as formulas:
            for found, twin in zip(values.worksheets, formulas.worksheets, strict=True):
                if not sheets.wants(found.title):
                    yield Sheet(found.title)
                    continue
                xml = archive.read(path := found._worksheet_path)
                sheet = Sheet(found.title, notes=xlsx_parts.text_boxes(archive, path))
                rules, comments = xlsx_parts.rules(archive, xml), xlsx_parts.comments(archive, path)
                twin = twin if re.search(rb"<(\w+:)?f[ >/]", xml) else None
                display = _Display(sheet, values.epoch, rules, comments)
                yield _read_sheet(found, twin, stale, display, xlsx_parts.hidden_rows(xml), sheets)
