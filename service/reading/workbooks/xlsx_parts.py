"""What openpyxl does not show of a sheet that it reads as a stream, taken from the sheet's XML."""

import posixpath
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring

from service.reading.styles import looks_of
from service.reading.workbooks import conditions
from service.reading.workbooks.conditions import Rule

_ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*)>")
_HIDDEN = re.compile(rb"""\bhidden=["'](1|true)|\bht=["']0(\.0*)?["']""")
_SIGNS = {
    "lessThan": "<",
    "lessThanOrEqual": "<=",
    "greaterThan": ">",
    "greaterThanOrEqual": ">=",
    "equal": "=",
    "notEqual": "<>",
}
# These show a value's size, and so say nothing that the value does not.
_SCALES = ("colorScale", "dataBar", "iconSet")
_DEFAULT_COLOURS = {("theme", 0): "FFFFFF", ("theme", 1): "000000", ("indexed", 8): "000000"}
_DEFAULT_COLOURS |= {("indexed", 9): "FFFFFF", ("indexed", 64): "", ("indexed", 65): ""}


def hidden_rows(xml: bytes) -> set[int]:
    hidden, number = set(), 0
    for attributes in _ROW.findall(xml) if _HIDDEN.search(xml) else ():
        given = re.search(rb"""\br=["'](\d+)""", attributes)
        number = int(given[1]) if given else number + 1
        if _HIDDEN.search(attributes):
            hidden.add(number)
    return hidden


def colour_code(kind: str, value: Any, tint: float = 0.0) -> str:
    if kind == "rgb":
        return str(value)[-6:]
    if kind == "auto":
        return ""
    own = f"{kind} {value}" + f", {tint:.2f}" * bool(tint)
    return own if tint else _DEFAULT_COLOURS.get((kind, int(value)), own)


def _colour(element: Element | None) -> str:
    given = {} if element is None else element.attrib
    kind = next((each for each in ("rgb", "theme", "indexed") if each in given), "auto")
    return colour_code(kind, given.get(kind), float(given.get("tint", 0)))


def _related(archive: ZipFile, path: str, kind: str) -> Iterator[Element]:
    folder, name = posixpath.split(path)
    if (listing := f"{folder}/_rels/{name}.rels") in archive.namelist():
        links = fromstring(archive.read(listing))
        targets = {e.attrib["Target"] for e in links if e.get("Type", "").endswith(f"/{kind}")}
        for target in sorted(targets)[:4]:
            yield fromstring(
                archive.read(posixpath.normpath(posixpath.join(folder, target)).lstrip("/"))
            )


def _text(element: Element) -> str:
    return "".join(each.text or "" for each in element.iterfind(".//{*}t")).strip()


def comments(archive: ZipFile, path: str) -> dict[tuple[int, int], str]:
    """By the row's number and the column."""
    return {
        (area[0], area[2]): text
        for part in _related(archive, path, "comments")
        for each in part.iterfind(".//{*}comment")
        for area in conditions.areas_in(each.get("ref", ""))[:1]
        if (text := _text(each))
    }


def text_boxes(archive: ZipFile, path: str) -> list[str]:
    parts = _related(archive, path, "drawing")
    return [text for part in parts for each in part.iterfind(".//{*}sp") if (text := _text(each))]


def _shown_as(style: Element | None) -> tuple[frozenset[str], str | None]:
    if style is None:
        return frozenset(), None

    def is_set(name: str) -> bool:
        found = style.find(f"{{*}}font/{{*}}{name}")
        return found is not None and found.get("val") not in ("0", "false", "none")

    fills = (_colour(style.find(f".//{{*}}{name}")) for name in ("bgColor", "fgColor"))
    fonts = {"bold": is_set("b"), "italic": is_set("i"), "underlined": is_set("u")}
    ink, number = _colour(style.find("{*}font/{*}color")), style.find("{*}numFmt")
    looks = looks_of(next(filter(None, fills), None), ink, is_set("strike"), **fonts)
    return looks, None if number is None else number.get("formatCode")


def _test(rule: Element, areas: list[conditions.Area]) -> conditions.Test | None:
    formulas = [each.text or "" for each in rule if each.tag.endswith(("formula", "}f"))]
    kind, sign = rule.get("type"), rule.get("operator", "")
    if kind == "containsText":
        wanted = rule.get("text", "").casefold()
        return lambda value, _: wanted in str(value).casefold()
    if kind == "cellIs" and sign == "between" and len(formulas) == 2:
        low, high = (
            conditions.comparison(s + f, areas) for s, f in zip((">=", "<="), formulas, strict=True)
        )
        return (lambda *cell: low(*cell) and high(*cell)) if low and high else None
    if kind in ("cellIs", "expression") and formulas:
        return conditions.comparison(_SIGNS.get(sign, "") + formulas[0], areas)
    return None


def rules(archive: ZipFile, xml: bytes) -> list[Rule]:
    if b"conditionalFormatting" not in xml:
        return []
    # They follow the rows, which need not be parsed again.
    first, last = re.search(rb"<(\w+:)?sheetData[ >]", xml), xml.rfind(b"sheetData>")
    sheet = fromstring(xml[: first.start()] + xml[last + 10 :] if first and last > 0 else xml)
    names = [name for name in archive.namelist() if name.endswith("styles.xml")][:1]
    styles = [
        e for name in names for e in fromstring(archive.read(name)).iterfind("{*}dxfs/{*}dxf")
    ]
    found = []
    for each in sheet.iterfind(".//{*}conditionalFormatting"):
        areas = conditions.areas_in(each.get("sqref") or each.findtext("{*}sqref") or "")
        for rule in each.iterfind("{*}cfRule"):
            if rule.get("type") in _SCALES or conditions.is_decoration(
                rule.findtext("{*}formula", "")
            ):
                continue
            number = int(rule.get("dxfId", -1))
            style = styles[number] if 0 <= number < len(styles) else rule.find("{*}dxf")
            found.append(Rule(areas, _test(rule, areas), *_shown_as(style)))
    return conditions.limited(found)
