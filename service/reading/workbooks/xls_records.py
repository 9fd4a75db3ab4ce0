"""What xlrd does not show of a workbook: which cells are formulas, and its conditional formats."""

import io
import struct
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from xlrd import compdoc

from service.reading.workbooks.conditions import Rule, limited

_FORMULA, _SHEET, _BEGIN, _CONDITIONS = 0x0006, 0x0085, 0x0809, 0x01B0
_NO_RESULTS = (bytes(8), b"\x03\0\0\0\0\0\xff\xff")  # zero, and empty text
# Excel and LibreOffice write this stream. The libraries that cannot calculate do not.
_BY_A_SPREADSHEET = "\x05SummaryInformation".encode("utf-16-le")


class Records(NamedTuple):
    """Each is by the position of its worksheet."""

    uncalculated: dict[int, set[tuple[int, int]]]  # rows and columns, from 0
    rules: dict[int, list[Rule]]


def _records(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Each one's place in the stream, its kind and its content."""
    document = compdoc.CompDoc(data, logfile=io.StringIO())
    stream, place = document.get_named_stream("Workbook") or b"", 0
    while place + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, place)
        if kind in (_FORMULA, _SHEET, _BEGIN, _CONDITIONS):
            yield place, kind, stream[place + 4 : place + 4 + size]
        place += 4 + size


def scanned(data: bytes) -> Records:
    starts, sheet, is_calculated = dict[int, int](), -1, _BY_A_SPREADSHEET in data
    formulas, rules = defaultdict(set), defaultdict(list)
    for place, kind, content in _records(data):
        if kind == _SHEET and content[5] == 0:
            starts[struct.unpack_from("<I", content)[0]] = len(starts)
        elif kind == _BEGIN:
            sheet = starts.get(place, sheet)
        elif kind == _FORMULA:
            formulas[sheet].add(struct.unpack_from("<HH", content))
            is_calculated = is_calculated or content[6:14] not in _NO_RESULTS
        elif kind == _CONDITIONS:
            top, bottom, left, right = struct.unpack_from("<4H", content, 4)
            rules[sheet].append(Rule([(top + 1, bottom + 1, left, right)], None, frozenset()))
    return Records({} if is_calculated else formulas, {k: limited(v) for k, v in rules.items()})
