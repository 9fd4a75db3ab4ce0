"""What a sheet says of its rows besides their values: looks, comments, remarks, marked names."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from service.problems import shortened
from service.reading.contents import mark_of
from service.reading.forms import unmarked
from service.reading.grid import Cell, Row, quoted
from service.reading.roles import Roles
from service.reading.status import BLANK, HEADERS, told_meanings
from service.reading.styles import STRUCK, UNKNOWN_RULE, style_of
from service.reading.vocabulary import (
    NO,
    NOTHING,
    blames_the_test,
    key,
    says_excluded,
    says_unfailed,
    state_of,
)

# What it hints at. A look or a comment may mean anything.
Hint = Literal["excluded", "survivor", "failure", "no mode", "look", "rule", "comment", "mark"]
_WORD = re.compile(r"[^\W\d_]{3}|[^\x00-\x7f]|[(\[*+]|ok", re.IGNORECASE)
_AFTER_A_SERIAL = re.compile(r"[^ ]{0,20} ?\d+[-_ ,:]*([(\[*+†‡].*|[^\W\d]{3}\D*|(?i:ok))")
_EXCLUDES = re.compile(r"(exclu\w+|ignored?|omit(ted)?|invalid|outlier|discard(ed)?)\??")
_INCLUDES = re.compile(r"(valid|include(d)?|use(d)?|keep|relevant)\??")
_LONGEST_NAME = 120


class Annotation(NamedTuple):
    name: str  # by which the option `mark` gives its meaning
    hint: Hint
    cells: list[tuple[Row, int]]
    text: str = ""  # as the file has it


def _name(text: str) -> str:
    return mark_of(text)[:_LONGEST_NAME].strip()


def _looks(roles: Roles) -> Iterator[Annotation]:
    """A look that a whole column has tells none of its rows apart."""
    looks, comments = defaultdict(list), defaultdict(list)
    for row in roles.table.rows:
        for column, cell in enumerate((*row.cells, *row.tail)):
            style = style_of(cell)
            if column not in roles.ignored:
                for look in (
                    style.looks
                    if cell != ""
                    else (e for e in style.looks if "colour" in e and "text" not in e)
                ):
                    looks[look, column].append(row)
            if style.comment:
                comments[" ".join(style.comment.split())].append((row, column))
    varying, own_units = defaultdict[str, list[tuple[Row, int]]](list), roles.unit_columns
    for (look, column), rows in looks.items():
        is_used = column in roles.taken
        if column in own_units:
            rows[:] = [row for row in rows if row.at(column) != ""]
        is_uniform = len(rows) == len(roles.table.rows) or (
            is_used
            and len(rows) == roles.contents[column].counts.total()
            and all(row.at(column) != "" for row in rows)
        )
        if not is_uniform or (is_used and look in (STRUCK, UNKNOWN_RULE)):
            varying[look] += [(row, column) for row in rows]
    hints: dict[str, Hint] = {STRUCK: "excluded", UNKNOWN_RULE: "rule"}
    for look, cells in sorted(varying.items()):
        if cells:
            yield Annotation(_name(look), hints.get(look, "look"), cells, look)
    for text, cells in comments.items():
        hint: Hint = "excluded" if says_excluded(text) else "comment"
        yield Annotation(_name(f"comment: {text}"), hint, cells, f'the comment "{shortened(text)}"')


def _hint_of_remark(text: str, is_mode: bool) -> Hint | None:
    if says_excluded(text):
        return "excluded"
    if says_unfailed(text) or state_of(key(text).strip("()[] ")) == "survivor":
        return "survivor"
    if is_mode:
        return "no mode" if key(text) in NOTHING else None
    if blames_the_test(text):
        return "survivor"
    return "failure" if re.match(r"\W*(failed|died|broke)\b", key(text)) else None


def _in_a_column(roles: Roles, column: int) -> dict[Cell, tuple[str, Hint]]:
    """The name and the hint of each cell that has any."""
    found, contents = dict[Cell, tuple[str, Hint]](), roles.contents[column]
    role, meaning = roles.taken.get(column), roles.names[column].meaning
    header = key(roles.table.names[column])
    if _EXCLUDES.fullmatch(header) or (_INCLUDES.fullmatch(header) and contents.is_flag):
        out = [
            e for e in contents.filled if (mark_of(e) in NO) != bool(_EXCLUDES.fullmatch(header))
        ]
        return {cell: (_name(f"{header}: {mark_of(cell)}"), "excluded") for cell in out}
    is_label = role == "unit_id" or (
        role is None and meaning in ("label", None) and contents.all_differ
    )
    for cell in [*contents.counts, *[""] * (role == "mode" and contents.has_blanks)]:
        if not isinstance(cell, str) or not (role == "mode" or _WORD.search(cell)):
            continue
        after = _AFTER_A_SERIAL.fullmatch(cell[:200]) if is_label else None
        text = after[1] if after else cell
        if hint := _hint_of_remark(text, role == "mode") or (
            "mark" if after and not cell.isalnum() else None
        ):
            found[cell] = _name(text) or BLANK, hint
    # Where every name goes on in that way, it is only how they are written.
    if len(found) == len(contents.counts):
        return {cell: each for cell, each in found.items() if each[1] != "mark"}
    return found


def _told_marks(roles: Roles, column: int) -> dict[Cell, tuple[str, Hint]]:
    """Statuses, and marks on times, that leave a unit out or seem to."""
    options, told = roles.options, told_meanings(roles.options)
    is_status = roles.taken[column] == "status"
    takes_any = is_status and bool(options.failure_value or options.censored_value)
    if not (takes_any or "excluded" in told.values()):
        return {}
    counts = [*roles.contents[column].counts, *[""] * is_status]
    marks = {
        cell: mark_of(cell) if is_status else unmarked(cell).mark or mark_of(cell)
        for cell in counts
    }
    return {
        cell: (mark or BLANK, "excluded")
        for cell, mark in marks.items()
        if told.get(mark) == "excluded" or (takes_any and mark not in told and says_excluded(mark))
    }


def _remarks(roles: Roles) -> Iterator[Annotation]:
    for column, name in enumerate(roles.names):
        role = roles.taken.get(column)
        if role in ("status", "time", "survivors"):
            hints = _told_marks(roles, column)
        elif role in (None, "mode", "group", "unit_id") and column not in roles.ignored:
            hints = _in_a_column(roles, column)
        else:
            continue
        if name.meaning in HEADERS:
            hints = {cell: each for cell, each in hints.items() if each[1] == "excluded"}
        found = defaultdict(list)
        for row in roles.table.rows if hints else ():
            if row.at(column) in hints:
                found[hints[row.at(column)]].append((row, column))
        for (mark, hint), cells in found.items():
            yield Annotation(mark, hint, cells, quoted(cells[0][0].at(column)))


def _header(roles: Roles) -> Iterator[Annotation]:
    """Such as "Hours without failure", where the caller has named it as the times."""
    column, table = roles.of("time"), roles.table
    if column is None or roles.names[column].of_failures is not False or table.is_list:
        return
    if not roles.has("status", "survivors", "failures", "removed", "value"):
        cells = [(row, column) for row in table.rows]
        yield Annotation(_name(table.names[column]), "survivor", cells, "a header for survivors")


def annotations_of(roles: Roles, is_styled: bool) -> list[Annotation]:
    return [*(_looks(roles) if is_styled else ()), *_remarks(roles), *_header(roles)]
