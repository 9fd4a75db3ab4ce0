"""Workbooks: the sheet that holds the data, with its cells as they are shown."""

import io
import zipfile
from collections.abc import Iterator
from typing import Literal

from api_schemas import TableOptions
from service.problems import ProblemError, invalid, shortened, too_much
from service.reading.dates import is_date
from service.reading.forms import is_number
from service.reading.grid import Grid
from service.reading.header import named_header
from service.reading.questions import Questions, choice
from service.reading.vocabulary import key
from service.reading.workbooks.sheets import Sheet, Sheets
from service.reading.worksheet import SHEET, Carried

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
Format = Literal["xlsx", "xls", "ods"]


def _parsed(data: bytes, sheets: Sheets, most_bytes: int) -> tuple[Format, Iterator[Sheet]]:
    """Each parser is imported only for its own kind of file."""
    if not data.startswith(SIGNATURES[0]):
        from service.reading.workbooks.xls import read_xls

        return "xls", read_xls(data, sheets)
    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile never yields more than a member's stated size, so this sum is a true bound.
    if (size := sum(member.file_size for member in archive.infolist())) > most_bytes:
        cause = f"the workbook unpacks to {size:,} bytes, and the limit is {most_bytes:,}"
        raise too_much("workbook_too_large", "file", cause, "Save the data sheet as CSV")
    if "content.xml" in archive.namelist():
        from service.reading.workbooks.ods import read_ods

        return "ods", read_ods(archive, sheets)
    from service.reading.workbooks.xlsx import read_xlsx

    return "xlsx", read_xlsx(data, archive, sheets)


def read_workbook(data: bytes, options: TableOptions, most_rows: int, most_bytes: int) -> Grid:
    try:
        format, found = _parsed(data, Sheets(options.sheet, most_rows), most_bytes)
        sheets = {sheet.name: sheet for sheet in found}
        first = next(iter(sheets))
    except ProblemError:
        raise
    except Exception:  # a damaged workbook makes the parsers raise almost anything
        cause = "it is not a readable workbook: it is damaged, has a password, or is another kind"
        raise invalid("unreadable_file", "file", cause, "Save it again as xlsx or CSV") from None
    carried = Carried.read(sheets[SHEET].rows) if SHEET in sheets else None
    if (
        carried
        and carried.options.sheet in sheets
        and options.sheet in (None, carried.options.sheet)
    ):
        chosen = with_data = [str(carried.options.sheet)]
    elif wanted := options.sheet:
        chosen = with_data = [name for name in sheets if key(name) == key(wanted)]
    else:
        with_data = [
            name
            for name, sheet in sheets.items()
            if any(is_number(c) or is_date(c) for row in sheet.rows[:200] for c in row.cells)
        ]
        # A sheet without a known header may be the data too, unless it is only a few notes.
        tables = [
            name
            for name in with_data
            if named_header(sheets[name].rows, options) is not None or sheets[name].has_a_series
        ]
        chosen = tables or with_data or [first]
    if len(chosen) != 1:
        names = (chosen or list(sheets))[:12]
        cause = "several sheets hold data" if chosen else "there is no such sheet, only these"
        cause += ": " + ", ".join(f'"{shortened(name)}"' for name in names)
        choices = [choice(f'the data are in "{shortened(name)}"', sheet=name) for name in names]
        (questions := Questions()).ask("sheet_needed", "sheet", cause, choices)
        raise questions.problem()
    sheet, others = sheets[chosen[0]], tuple(name for name in with_data if name != chosen[0])
    hidden = frozenset(sheet.hidden)
    carried = carried if carried and carried.options.sheet == sheet.name else None
    return Grid(
        sheet.rows,
        format,
        sheet=sheet.name,
        other_sheets=others,
        hidden=hidden,
        carried=carried,
        notes=(*sheet.notes, sheet.name),
        is_styled=sheet.is_styled,
    )
