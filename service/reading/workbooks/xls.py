"""Excel workbooks from before 2007. xlrd is used because it sees formats and hidden rows."""

import io
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import xlrd

from service.reading.grid import Cell
from service.reading.workbooks.sheets import Sheet, Sheets
from service.reading.workbooks.shown import shown


def _cell(cell: Any, book: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return shown(bool(cell.value))
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return shown(cell.value)
    known = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    number_format = (known and known.format_str) or "General"
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return shown(cell.value, number_format)
    if "[h" in number_format or "[m" in number_format or cell.value < 1:
        return shown(timedelta(cell.value), "0")
    return shown(xlrd.xldate_as_datetime(cell.value, book.datemode))


def read_xls(data: bytes, sheets: Sheets) -> Iterator[Sheet]:
    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )
    for index, name in enumerate(book.sheet_names()):
        sheet = Sheet(name)
        if sheets.wants(name):
            found = book.sheet_by_index(index)
            for row in range(found.nrows):
                hidden = row in found.rowinfo_map and bool(found.rowinfo_map[row].hidden)
                sheets.add(sheet, row + 1, [_cell(each, book) for each in found.row(row)], hidden)
            book.unload_sheet(index)
        yield sheet
