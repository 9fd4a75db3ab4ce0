"""Excel workbooks."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import repeat
from typing import Any

import openpyxl

from api_schemas import TableOptions
from service.problems import ProblemError, invalid, shortened, too_much
from service.tables.grid import Cell, Grid, Row, most_cells, too_many_rows, trimmed
from service.tables.header import named_header
from service.tables.names import key
from service.tables.numbers import is_number


def _cell(value: Any, formula: Any) -> Cell:
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        return "" if formula is None or '""' in str(formula) else f"{formula} (not calculated)"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return unicodedata.normalize("NFKC", str(value)).strip()


def _sheets(data: bytes, values: bool) -> Iterator[Any]:
    with warnings.catch_warnings(action="ignore"):  # of styles and the like, which are not read
        book = openpyxl.load_workbook(io.BytesIO(data), True, data_only=values, keep_links=False)
    with closing(book):
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # writers often misstate them
            yield sheet


def _read_sheets(
    data: bytes, has_formulas: bool, wanted: str | None, most_rows: int
) -> dict[str, list[Row]]:
    sheets: dict[str, list[Row]] = {}
    n_cells = 0
    twins = _sheets(data, False) if has_formulas else repeat(None)
    for sheet, twin in zip(_sheets(data, True), twins, strict=False):
        rows = sheets[sheet.title] = []
        if wanted and key(wanted) != key(sheet.title):
            continue
        formulas = twin.values if twin else repeat(repeat(None))
        for number, (values, written) in enumerate(zip(sheet.values, formulas, strict=False), 1):
            n_cells += len(values) or 1
            if n_cells > most_cells(most_rows) or len(rows) > most_rows + 100:
                raise too_many_rows(most_rows)
            if cells := trimmed(list(map(_cell, values, written))):
                rows.append(Row(number, cells))
    return sheets


def _unpacked(
    data: bytes, wanted: str | None, most_rows: int, most_bytes: int
) -> dict[str, list[Row]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never yields more than a member's stated size, so this sum is a true bound.
            if (size := sum(member.file_size for member in archive.infolist())) > most_bytes:
                cause = f"the workbook unpacks to {size:,} bytes, and the limit is {most_bytes:,}"
                raise too_much("workbook_too_large", "file", cause, "Save the data sheet as CSV")
            names = [name for name in archive.namelist() if "worksheets/" in name]
            has_formulas = any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in names)
        return _read_sheets(data, has_formulas, wanted, most_rows)
    except ProblemError:
        raise
    except Exception:  # a damaged workbook makes the parsers raise almost anything
        cause = "it is a zip archive, but not a readable xlsx workbook"
        raise invalid("unreadable_file", "file", cause, "Save it again as xlsx or CSV") from None


def read_workbook(data: bytes, options: TableOptions, most_rows: int, most_bytes: int) -> Grid:
    sheets = _unpacked(data, options.sheet, most_rows, most_bytes)
    if options.sheet:
        chosen = [name for name in sheets if key(name) == key(options.sheet)]
        with_numbers = chosen
    else:
        with_numbers = [
            name
            for name, rows in sheets.items()
            if any(is_number(cell) for row in rows[:200] for cell in row.cells)
        ]
        headed = [name for name in with_numbers if named_header(sheets[name], options) is not None]
        chosen = headed or with_numbers or list(sheets)[:1]
    if len(chosen) != 1:
        names = ", ".join(f'"{shortened(name)}"' for name in (chosen or list(sheets))[:12])
        cause = "several sheets hold data" if chosen else "the workbook has no such sheet"
        raise invalid("sheet_needed", "sheet", cause, f"Set sheet=NAME to one of {names}")
    others = tuple(name for name in with_numbers if name != chosen[0])
    return Grid(sheets[chosen[0]], "xlsx", sheet=chosen[0], other_sheets=others)
