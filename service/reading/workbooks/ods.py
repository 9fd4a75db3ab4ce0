"""OpenDocument spreadsheets, read from their XML: no library shows hidden rows and marks."""

import re
from collections.abc import Iterator
from datetime import timedelta
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from service.reading.grid import NOT_CALCULATED, Cell
from service.reading.workbooks.sheets import Sheet, Sheets
from service.reading.workbooks.shown import shown, with_marks

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def _cell(element: Element) -> Cell:
    kind = element.get(f"{_OFFICE}value-type")
    text = "\n".join("".join(each.itertext()) for each in element.findall(f"{_TEXT}p")).strip()
    if kind in ("float", "percentage", "currency"):
        value = float(element.attrib[f"{_OFFICE}value"])
        sides = re.fullmatch(r"([^\d.,]*).*\d(\D*)", text[:80], re.ASCII)
        if text.isalpha():
            return shown(text)
        return (
            with_marks(value, sides[1].strip(), sides[2].strip()) if sides and value >= 0 else value
        )
    if kind == "time" and (parts := _DURATION.fullmatch(element.attrib[f"{_OFFICE}time-value"])):
        days, hours, minutes, seconds = (float(each or 0) for each in parts.groups())
        return shown(timedelta(days, seconds, hours=hours, minutes=minutes), "0")
    if kind in ("date", "boolean"):
        return element.attrib[f"{_OFFICE}{kind}-value"][:19].removesuffix("T00:00:00")
    unknown = element.get(f"{_TABLE}formula") and kind is None and not len(element)
    return NOT_CALCULATED if unknown else shown(text)


def _cells(row: Element, sheets: Sheets) -> list[Cell]:
    """Empty cells are written out only if something follows them."""
    cells, gap = list[Cell](), 0
    for element in row:
        cell, times = (
            _cell(element),
            max(int(element.get(f"{_TABLE}number-columns-repeated", 1)), 0),
        )
        if cell == "":
            gap += times
        else:
            sheets.count(gap + times - 1)
            cells += [""] * gap + [cell] * times
            gap = 0
    return cells


def read_ods(archive: ZipFile, sheets: Sheets) -> Iterator[Sheet]:
    sheet, number = Sheet(""), 0
    for event, element in iterparse(archive.open("content.xml"), ("start", "end")):
        if element.tag == f"{_TABLE}table":
            if event == "end":
                yield sheet
            sheet, number = Sheet(element.get(f"{_TABLE}name", "")), 0
        elif element.tag == f"{_TABLE}table-row" and event == "end":
            times = max(int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0)
            hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
            if sheets.wants(sheet.name) and (cells := _cells(element, sheets)):
                for offset in range(times):
                    sheets.add(sheet, number + 1 + offset, list(cells), hidden)
            number += times
            element.clear()
