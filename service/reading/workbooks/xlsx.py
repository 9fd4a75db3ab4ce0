"""Excel workbooks. openpyxl is used because it sees formulas and number formats."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from itertools import repeat
from typing import Any
from zipfile import ZipFile

import openpyxl

from service.reading.grid import NOT_CALCULATED, Cell
from service.reading.workbooks.sheets import Sheet, Sheets
from service.reading.workbooks.shown import shown

_ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*)>")
_HIDDEN = re.compile(rb"""\bhidden=["'](1|true)|\bht=["']0(\.0*)?["']""")
# Its warnings quote cells, which must not reach the log.
warnings.filterwarnings("ignore", module="openpyxl")


def _hidden_rows(xml: bytes) -> set[int]:
    hidden, number = set(), 0
    for attributes in _ROW.findall(xml) if _HIDDEN.search(xml) else ():
        given = re.search(rb"""\br=["'](\d+)""", attributes)
        number = int(given[1]) if given else number + 1
        if _HIDDEN.search(attributes):
            hidden.add(number)
    return hidden


def _opened(data: bytes, values: bool) -> Any:
    return closing(openpyxl.load_workbook(io.BytesIO(data), True, False, values, False))


def _read_sheet(found: Any, twin: Any, stale: bool, hidden: set[int], sheets: Sheets) -> Sheet:
    """`twin` holds the formulas. If the book is `stale`, a writer may have stored 0 for them."""
    sheet, zeros, calculated = Sheet(found.title), list[tuple[list[Cell], int]](), set()
    for each in filter(None, (found, twin)):
        each.reset_dimensions()  # writers often misstate them
    written = twin.rows if twin else repeat(())
    for number, (row, formulas) in enumerate(zip(found.rows, written, strict=False), 1):
        cells = ["" if c.value is None else shown(c.value, c.number_format) for c in row]
        for column in (i for i, cell in enumerate(formulas) if cell.data_type == "f"):
            value = row[column].value
            if value is None and (stale or '""' not in str(formulas[column].value)):
                cells[column] = NOT_CALCULATED
            elif stale and value in (0, "0"):
                zeros.append((cells, column))
            else:
                calculated.add(column)
        sheets.add(sheet, number, cells, number in hidden)
    for cells, column in zeros:
        if column not in calculated:
            cells[column] = NOT_CALCULATED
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
                # A sheet that is read as a stream does not show which rows are hidden.
                xml = archive.read(found._worksheet_path)
                twin = twin if re.search(rb"<(\w+:)?f[ >/]", xml) else None
                yield _read_sheet(found, twin, stale, _hidden_rows(xml), sheets)
