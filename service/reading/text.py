"""Delimited text: its delimiter and its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from api_schemas import TableOptions
from service.problems import invalid, shortened
from service.reading.encodings import decoded
from service.reading.forms import is_number, stress_labels, unmarked
from service.reading.grid import Cell, Grid, Row, most_cells, too_many_rows, trimmed
from service.reading.names import read_name
from service.reading.questions import Questions, choice

_DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}
_SNIFFED_LINES = 2000
_PROSE = re.compile(r"([^\W\d]{3,}\W+){3}")
_RULED = re.compile(r"^[ |+:]*(?:-{3}|={3}|_{3}|─{3})[-=_─ |+:]*$", re.MULTILINE)


def _csv_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    last_line = 0
    try:
        for cells in reader:
            # A quote that is never closed would take the rows after it into one cell.
            if reader.line_num > last_line + 1 and any(
                re.search(rf"\n[^\n]*{re.escape(delimiter)}[^\n]*\d|\d{re.escape(delimiter)}", c)
                or c.endswith("\n")
                or c.count("\n") > 8
                for c in cells
                if "\n" in c
            ):
                raise csv.Error
            yield last_line + 1, cells
            last_line = reader.line_num
    except csv.Error:
        cause = "a quotation mark is not closed, or a cell is very long"
        raise invalid("bad_cell", f"row {last_line + 1}", cause, "Correct it") from None


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter in _DELIMITERS:
        return _csv_rows(text, _DELIMITERS[delimiter])
    lines = enumerate((line.strip() for line in io.StringIO(text)), 1)
    if delimiter == "none":
        return ((number, [line.strip('"')]) for number, line in lines)
    if re.search(r"\d \d", text):
        return ((n, re.findall(r'"[^"]*"|\S+', line)) for n, line in lines)
    # Where columns are aligned, a header may hold single spaces.
    parts = r"\s{2,}|(?<=\d)\s|\s(?=[\d*])" if re.search(r"\d {2,}\S", text) else r"\s+"
    return ((number, re.split(parts, line)) for number, line in lines)


def _titles_whole(text: str, rows: list[Row]) -> list[Row]:
    """In a listing, a title is one cell, and comes again on each page with another number."""
    lines = text.split("\n")

    def is_data(row: Row) -> bool:
        return any(map(is_number, row.cells)) and len(row.cells) == width

    def wording(row: Row) -> str:
        return " ".join(re.sub(r"\d", " ", lines[row.number - 1]).split())

    width = Counter(len(row.cells) for row in rows[-_SNIFFED_LINES:]).most_common(1)[0][0]
    first = next(
        (i for i, row in enumerate(rows[:100]) if is_data(row) and not _PROSE.search(wording(row))),
        0,
    )
    titles = {
        wording(row)
        for row in rows[: max(first - 1, 0)]
        if len(row.cells) != width or _PROSE.search(wording(row))
    }
    return [
        Row(row.number, [" ".join(lines[row.number - 1].split())])
        if titles and not is_number(row.cells[0]) and wording(row) in titles
        else row
        for row in rows
    ]


def _one_column(lines: list[str], mark: str, options: TableOptions) -> bool:
    """Whether the `mark` in lines such as 17,88 or 1 200 lies inside numbers, not between them."""
    first = next(index for index, line in enumerate(lines) if re.match(r"[-+.,]?\d", line))
    values, header = lines[first:], lines[first - 1] if first else ""
    split = [line for line in values if mark in line]
    if mark == "," and len(stress_labels(values[0])) > 1:  # a header, which begins with a digit
        return False
    # A space may also stand beside a mark, a unit or a power of ten.
    spaced = mark == " " and not any(re.search(r"[\d+*] +[\d<>≥≤]", line) for line in split)
    if (
        spaced
        and split
        and all(is_number(line) or unmarked(line).unit or stress_labels(line) for line in split)
    ):
        return True
    if sum(map(is_number, split)) < 0.8 * len(split) or (mark == "," and "," in header):
        return False
    if mark == " " and sum(bool(read_name(word).meaning) for word in header.split()) > 1:
        return read_name(header).meaning == "time" and len(split) < len(values)
    if len(values) == 1 or options.layout == "list":
        return False
    flags = all(line.endswith((",0", ",1")) for line in values)
    if len(split) < len(values) or (read_name(header).meaning == "time" and not flags):
        return True
    if mark == "," and (options.decimal == "comma" or any(re.search(r",0\d", v) for v in values)):
        return True
    name = "comma" if mark == "," else "space"
    cause = f'"{shortened(split[0])}" may be one number or two columns'
    choices = [choice("it is one", delimiter="none"), choice("it is two", delimiter=name)]
    (questions := Questions()).ask("ambiguous_delimiter", "delimiter", cause, choices)
    raise questions.problem()


def _delimiter(text: str, options: TableOptions) -> str:
    lines = [line.strip(" ") for line in text.split("\n", _SNIFFED_LINES)[:_SNIFFED_LINES]]
    lines = [line for line in lines if line.strip(" \t,;") and not line.startswith("#")]
    numeric = [line for line in lines if re.search(r"\d", line)]
    # Lines of prose, such as titles, have no say if there are others.
    numeric = [line for line in numeric if not re.search(r"[^\W\d]{3} ", line)] or numeric
    bare = [re.sub(r'"[^"]*"', "x", line) for line in numeric]
    for name, mark in (*_DELIMITERS.items(), ("space", " ")):
        if bare and sum(mark in line for line in bare) >= len(bare) / 2:
            plain = mark in ", " and any(re.match(r"[-+.,]?\d", line) for line in lines)
            return "none" if plain and _one_column(lines, mark, options) else name
    headed = [name for name, mark in _DELIMITERS.items() if lines and mark in lines[0]]
    return headed[0] if headed and len(lines[0].split()) < 3 else "none"


def _as_list(text: str) -> str:
    """A list from Python, R or MATLAB, or with a space after each comma, as semicolon text."""
    match = re.fullmatch(r"\s*(?:c?\(|\[|\{)([-+\d\s.,;eE]*)[)\]}];?\s*", text)
    text = match[1] if match else text
    if "\n" not in text.strip() and re.fullmatch(r"[-+\d\s.,eE]*", text) and "\t" not in text:
        if ", " in text:
            return text.replace(", ", ";").rstrip(" ,.\n")
        if " " in text.strip():
            return ";".join(text.split())
    return text


def _cell(text: str) -> Cell:
    text = text.strip()
    # Spreadsheets write ="12" or '12 to keep a number as text.
    return re.sub(r"^(?:=?\"(.*)\"|'(.*?)'?)$", r"\1\2", text) if text[:1] in "\"'=" else text


def read_text(data: bytes, options: TableOptions, most_rows: int) -> Grid:
    text, encoding, rivals = decoded(data, options.encoding)
    delimiter: str | None = options.delimiter
    if declared := re.match(r'"?sep=([\t;|,])"?[\t;|,]*\n', text, re.IGNORECASE):
        names = {mark: name for name, mark in _DELIMITERS.items()}
        text, delimiter = text[declared.end() - 1 :], delimiter or names[declared[1]]
    if sum(map(text.count, "\t;|,")) > most_cells(most_rows):
        raise too_many_rows(most_rows)
    text = _RULED.sub("", text)  # a line that is drawn under a header
    if delimiter is None:
        text = _as_list(text)
        delimiter = _delimiter(text, options)
    every = (Row(n, trimmed([_cell(c) for c in cells])) for n, cells in _split(text, delimiter))
    rows = list(islice((row for row in every if row.cells), most_rows + 100))
    if len(rows) == most_rows + 100:
        raise too_many_rows(most_rows)
    rows = _titles_whole(text, rows) if delimiter == "space" and rows else rows
    return Grid(rows, "text", encoding, delimiter, rival_encodings=rivals)
