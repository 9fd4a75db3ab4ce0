"""OpenDocument spreadsheets, read from their XML: no library shows hidden rows and marks."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring, iterparse

from service.reading.grid import NOT_CALCULATED, Cell
from service.reading.names import read_name
from service.reading.numbers import either
from service.reading.styles import STRUCK, style_of, styled
from service.reading.workbooks import conditions
from service.reading.workbooks.ods_styles import Styles, local
from service.reading.workbooks.sheets import Sheet, Sheets
from service.reading.workbooks.shown import duration, shown, with_marks

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_MARKED_COLUMNS = 256  # past these, the style of a column or of an empty cell is not looked at
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def _text(element: Element) -> str:
    return "\n".join("".join(each.itertext()) for each in element.findall(f"{_TEXT}p")).strip()


def _unit_shown(text: str, seconds: float) -> str | None:
    """Of a duration that is shown as one number."""
    number = either(text.strip("+*<>≥ "))
    units = {"seconds": seconds, "minutes": seconds / 60}
    return next((k for k, v in units.items() if number and abs(v - number) < 1), None)


def _cell(element: Element) -> Cell:
    kind, text = element.get(f"{_OFFICE}value-type"), _text(element)
    sides = re.fullmatch(r"([^\d.,]*).*\d(\D*)", text[:80], re.ASCII)
    before, after = (sides[1].strip(), sides[2].strip()) if sides else ("", "")
    if kind in ("float", "percentage", "currency"):
        value = float(element.attrib[f"{_OFFICE}value"])
        if text.isalpha():
            return shown(text)
        found = with_marks(value, before, after) if value >= 0 else value
        return styled(found, unit="%" if kind == "percentage" else None)
    if kind == "time" and (parts := _DURATION.fullmatch(element.attrib[f"{_OFFICE}time-value"])):
        days, hours, minutes, seconds = (float(each or 0) for each in parts.groups())
        seconds += 60 * (minutes + 60 * (hours + 24 * days))
        is_mark = after.upper() not in ("AM", "PM") and not read_name(after).time_unit
        return duration(seconds, before, after * is_mark, _unit_shown(text, seconds))
    if kind in ("date", "boolean"):
        return element.attrib[f"{_OFFICE}{kind}-value"][:19].removesuffix("T00:00:00")
    unknown = element.get(f"{_TABLE}formula") and kind is None and not len(element)
    return NOT_CALCULATED if unknown else shown(text)


def _styled_cell(element: Element, usual: str | None, styles: Styles) -> Cell:
    """`usual` is the style of its column."""
    looks, comment = styles.looks(element.get(f"{_TABLE}style-name", usual)), ""
    if len(element):
        for span in element.iterfind(f"{_TEXT}p/{_TEXT}span"):
            looks |= styles.looks(span.get(f"{_TEXT}style-name")) & {STRUCK}
        comment = " ".join(map(_text, element.iterfind(f"{_OFFICE}annotation")))
    return styled(_cell(element), looks, comment)


def _cells(row: Element, columns: list[str | None], styles: Styles, sheets: Sheets) -> list[Cell]:
    """Empty cells are written out only if something follows them, or they are few and marked."""
    cells, gap = list[Cell](), 0
    for element in row:
        place = len(cells) + gap
        usual = row.get(f"{_TABLE}default-cell-style-name") or next(
            iter(columns[place : place + 1]), None
        )
        cell = _styled_cell(element, usual, styles)
        times = max(int(element.get(f"{_TABLE}number-columns-repeated", 1)), 0)
        if cell == "" and not (any(style_of(cell)) and place + times < _MARKED_COLUMNS):
            gap += times
        else:
            sheets.count(gap + times - 1)
            cells += [""] * gap + [cell] * times
            gap = 0
    return cells


def _under_rules(sheet: Sheet, rules: list[conditions.Rule]) -> Sheet:
    for row in sheet.rows if rules else ():
        for column, cell in enumerate(row.cells):
            row.cells[column] = styled(
                cell, conditions.applied(rules, row.number, column, row.cells)[0]
            )
        sheet.is_styled = True
    return sheet


def read_ods(archive: ZipFile, sheets: Sheets) -> Iterator[Sheet]:
    sheet, number, styles = Sheet(""), 0, Styles()
    columns, rules = list[str | None](), list[conditions.Rule]()
    if "styles.xml" in archive.namelist():
        for style in fromstring(archive.read("styles.xml")).iterfind(".//{*}style"):
            styles.add(style)
    for event, element in iterparse(archive.open("content.xml"), ("start", "end")):
        name = element.tag.rpartition("}")[2]
        if element.tag == f"{_TABLE}table":
            if event == "end":
                yield _under_rules(sheet, conditions.limited(rules))
            sheet, number, columns, rules = Sheet(element.get(f"{_TABLE}name", "")), 0, [], []
        elif event != "end":
            continue
        elif name == "style":
            styles.add(element)
        elif name == "conditional-format":
            rules += styles.rules(element)
        elif name in ("text-box", "custom-shape"):
            sheet.notes.append(_text(element))
        elif name == "table-column":
            times = min(
                int(local(element).get("number-columns-repeated", 1)),
                _MARKED_COLUMNS - len(columns),
            )
            columns += [local(element).get("default-cell-style-name")] * times
        elif name == "table-row":
            times = max(int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0)
            hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
            cells = _cells(element, columns, styles, sheets) if sheets.wants(sheet.name) else []
            sheet.is_styled = sheet.is_styled or any(any(style_of(each)) for each in cells)
            for offset in range(times if any(each != "" for each in cells) else bool(cells)):
                sheets.add(sheet, number + 1 + offset, list(cells), hidden)
            number += times
            element.clear()
