"""Tables with the same headers, stacked or side by side, as one. Their headings become columns."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from service.problems import invalid
from service.reading.forms import StressLabel, stress_labels
from service.reading.grid import Cell, Row, text_of, trimmed
from service.reading.header import is_text
from service.reading.names import read_name
from service.reading.table import Table
from service.reading.vocabulary import key, says_unfailed, state_of

_SYMBOLS = {"celsius": "°C", "kelvin": "K", "fahrenheit": "°F"}
_STRESS = re.compile(r"(?<![\w.])[-+]?\d+(?:[.,]\d+)? ?(?:°|deg ?)?%?[A-Za-z]{1,4}\b")
_PAGE = re.compile(r"\(?\b(page \d+( of \d+)?|continued|cont\.?)\)?|\d\d?:\d\d.*", re.IGNORECASE)
_MOST_HEADINGS = 8  # rows above one table


class Block(NamedTuple):
    heading: str
    rows: list[Row]


def text_in(cells: Sequence[Cell]) -> str:
    return " ".join(text_of(cell) for cell in cells if cell != "")


def _stress_texts(text: str) -> list[str]:
    """Such as "85 °C", among other words."""
    return list(filter(stress_labels, _STRESS.findall(text[:500])))


def _stresses_in(heading: str) -> list[StressLabel]:
    whole = stress_labels(heading)
    return whole or [each for part in _stress_texts(heading) for each in stress_labels(part)]


def _stress_alone(row: Row) -> bool:
    """A stress on a row of its own, such as "85 °C". But 12C may be a serial number."""
    only = row.cells[-1]
    if not isinstance(only, str) or only.isdigit() or any(cell != "" for cell in row.cells[:-1]):
        return False
    return bool(stress_labels(only)) and not re.fullmatch(r"\d+ ?[cf]", only, re.IGNORECASE)


def _bare(header: Cell) -> str:
    """Without the stress, or the number, that tells it from its like in another table."""
    text = re.sub(r"\.\d+$", "", text_of(header))
    for part in _stress_texts(text[:200]):
        text = re.sub(r"\(\s*\)|\[\s*]|\b(at|@)\s*$|[@,_-]\s*$", "", text.replace(part, ""))
    return key(text)


def _starts(names: list[Cell]) -> list[int]:
    """The first column of each table that stands side by side, and then the end of the last."""
    keys = [_bare(each) for each in names[:1000]]
    first = next((i for i, each in enumerate(keys) if each and each in keys[i + 1 :]), None)
    if first is None:
        return []
    starts = [i for i, each in enumerate(keys) if each == keys[first]] + [len(keys)]
    parts = [tuple(trimmed(list(keys[a:b]))) for a, b in pairwise(starts)]
    has_times = any(
        read_name(text_of(e)).meaning in ("time", "start", "inspection") for e in parts[0]
    )
    # One column for each stress is a layout of its own.
    is_by_stress = len(parts[0]) == 1 and bool(stress_labels(names[first]))
    return starts if len(set(parts)) == 1 and has_times and not is_by_stress else []


def _beside(header: Row, above: list[Row], rows: list[Row], starts: list[int]) -> Iterator[Block]:
    """Any columns before the first table belong to them all."""
    shared, width = range(starts[0]), starts[1] - starts[0]
    # A title above them all stands over the first alone.
    headings = [row for row in above if any(cell != "" for cell in row.cells[starts[1] :])]
    for start, end in pairwise(starts):
        own = range(start, start + width)
        stresses = dict.fromkeys(_stress_texts(text_in(header.cells[start:end])))
        heading = " ".join([*(text_in(row.cells[start:end]) for row in headings), *stresses])
        kept = (row for row in rows if any(row.at(each) != "" for each in own))
        yield Block(
            heading,
            [Row(r.number, trimmed([r.at(each) for each in (*shared, *own)])) for r in kept],
        )


def _wording(row: Row) -> str:
    return re.sub(r"\d+", "9", key(text_of(row.cells[0])))


def _may_repeat(cell: Cell, name: str) -> bool:
    """A quick test, since it is made of every row."""
    return isinstance(cell, str) and name[:2] in key(cell)


def _stacked(
    table: Table, header: Row | None, above: list[Row]
) -> Iterator[tuple[Row | None, list[Row], list[Row]]]:
    """Each table's header, the rows above it and its own."""
    names, titles = list(map(_bare, header.cells if header else ())), set(map(_wording, above))
    rows, own = list[Row](), header
    for row in table.rows:
        is_like = len(row.cells) == len(names) and _may_repeat(row.cells[-1], names[-1])
        if is_like and list(map(_bare, row.cells)) == names and is_text(row):
            headings = list[Row]()
            while rows and len(headings) < _MOST_HEADINGS and _heads(rows[-1], titles):
                headings.insert(0, rows.pop())
            table.skipped["the header again"].append(row.number)
            table.skipped["a heading"] += [each.number for each in headings]
            table.titles += [text_in(each.cells) for each in headings]
            yield own, above, rows
            own, above, rows = row, headings or ([] if rows else above), []
        elif len(row.cells) < 3 and _stress_alone(row):
            table.skipped["a heading that gives the stress"].append(row.number)
            yield own, above, rows
            above, rows = [row], []
        else:
            rows.append(row)
    yield own, above, rows


def _heads(row: Row, titles: set[str]) -> bool:
    if _wording(row) in titles and not is_text(Row(0, row.cells[1:])):
        return is_text(Row(0, row.cells[:1]))  # a name and its value, as above the first table
    filled = [text_of(cell) for cell in row.cells if cell != ""]
    return is_text(row) and (len(set(filled)) == 1 or all(map(stress_labels, filled)))


def _status_of(heading: str) -> str | None:
    if says_unfailed(heading) or state_of(key(heading)) == "survivor":
        return "survived"
    return "failed" if re.match(r"fail", key(heading)) else None


def _as_columns(headings: list[str]) -> dict[str, list[Cell]]:
    """What the headings say, with a cell for each table."""
    found, stresses = dict[str, list[Cell]](), list(map(_stresses_in, headings))
    units = {tuple(each.name.unit for each in own) for own in stresses if own}
    if len(units) > 1:
        cause = "the tables' headings do not give the same stresses in the same units"
        raise invalid("mixed_units", "file", cause, "Give a column for each stress")
    for index, unit in enumerate(next(iter(units), ())):
        name = "Stress in the headings" + f" {index + 1}" * (index > 0)
        symbol = _SYMBOLS.get(unit or "", unit or "")
        found[name] = [f"{own[index].number} {symbol}".strip() if own else "" for own in stresses]
    statuses = list(map(_status_of, headings))
    if set(statuses) == {"failed", "survived"}:
        found["Status in the headings"] = [each or "" for each in statuses]
    told_apart = len(set(zip(*found.values(), strict=True))) if found else 1
    if len(set(headings)) > told_apart:
        found["Group"] = [each or "(blank)" for each in headings]
    return found


def join_blocks(table: Table, header: Row | None, above: list[Row]) -> None:
    """`above` has the rows over the first header."""
    starts, blocks = _starts(header.cells) if header else [], list[Block]()
    stacked = list(_stacked(table, header, above[-_MOST_HEADINGS:]))
    n_headings = max((len(own) for _, own, _ in stacked[1:]), default=0)
    for own, headings, rows in stacked:
        if own and starts:
            over = " ".join(text_in(row.cells) for row in headings if len(row.cells) <= starts[1])
            blocks += (
                each._replace(heading=f"{over * bool(stacked[1:])} {each.heading}")
                for each in _beside(own, headings, rows, starts)
            )
        elif rows:
            # A title above them all stands over the first alone.
            lines = [text_in(row.cells) for row in headings[len(headings) - n_headings :]]
            named = _stress_texts(text_in(own.cells)) if own else []
            blocks.append(Block(" ".join([*lines, *named]), rows))
    if starts:
        table.names = [_bare_name(each) for each in table.names[: starts[1]]]
    headings_said = [" ".join(_PAGE.sub("", each.heading).split()) for each in blocks]
    is_headed = len(blocks) > 1 or bool(stacked[1:] and not stacked[0][2])
    columns = _as_columns(headings_said) if is_headed and any(headings_said) else {}
    width = len(table.names)
    if len(blocks) > 1 and len(set(headings_said)) == 1 and not starts:
        columns = {}
    if columns:
        width = max([width, *(len(row.cells) for each in blocks for row in each.rows)])
        table.names += [""] * (width - len(table.names)) + list(columns)
    table.rows = [
        Row(row.number, [*map(row.at, range(width)), *(each[index] for each in columns.values())])
        if columns
        else row
        for index, block in enumerate(blocks)
        for row in block.rows
    ]


def _bare_name(name: str) -> str:
    return name if key(name) == _bare(name) else _bare(name)
