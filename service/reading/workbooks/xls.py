"""Excel workbooks from before 2007. xlrd is used because it sees formats and hidden rows."""

import io
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import xlrd

from service.reading.grid import NOT_CALCULATED, Cell
from service.reading.styles import looks_of, styled
from service.reading.workbooks import conditions
from service.reading.workbooks.sheets import Sheet, Sheets
from service.reading.workbooks.shown import EPOCHS, shown
from service.reading.workbooks.xls_records import scanned


def _cell(cell: Any, book: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return shown(bool(cell.value))
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return shown(cell.value)
    known = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    usual = "yyyy-mm-dd" if cell.ctype == xlrd.XL_CELL_DATE else "General"
    return shown(cell.value, (known and known.format_str) or usual, EPOCHS[book.datemode])


def _looks(book: Any, index: int) -> frozenset[str]:
    def colour(number: int) -> str:
        return bytes(book.colour_map.get(number) or ()).hex()

    style = book.xf_list[index]
    font, ground = book.font_list[style.font_index], style.background
    fonts = {"bold": font.weight > 500, "italic": font.italic, "underlined": font.underline_type}
    fill = colour(ground.pattern_colour_index) if ground.fill_pattern else None
    return looks_of(fill, colour(font.colour_index), font.struck_out, **fonts)


def read_xls(data: bytes, sheets: Sheets) -> Iterator[Sheet]:
    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )
    records, looks_at = scanned(data), cache(partial(_looks, book))
    for index, name in enumerate(book.sheet_names()):
        sheet, rules = Sheet(name), records.rules.get(index, [])
        if sheets.wants(name):
            found, stale = book.sheet_by_index(index), records.uncalculated.get(index, set())
            notes = {place: note.text.strip() for place, note in found.cell_note_map.items()}
            for row in range(found.nrows):
                cells, own = [], found.row(row)
                for column, each in enumerate(own):
                    cell = NOT_CALCULATED if (row, column) in stale else _cell(each, book)
                    looks = (
                        looks_at(each.xf_index) | conditions.applied(rules, row + 1, column, own)[0]
                    )
                    cells.append(marked := styled(cell, looks, notes.pop((row, column), "")))
                    sheet.is_styled |= marked is not cell
                hidden = row in found.rowinfo_map and bool(found.rowinfo_map[row].hidden)
                sheets.add(sheet, row + 1, cells, hidden)
            sheet.notes += notes.values()
            book.unload_sheet(index)
        yield sheet
