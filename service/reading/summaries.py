"""Rows that are not units: totals, means and footnotes. Any that may be either is asked about."""

import re
import statistics
from collections import Counter

from api_schemas import TableOptions
from service.reading.blocks import text_in
from service.reading.forms import is_number, stress_labels
from service.reading.grid import NOT_CALCULATED, Cell, Row, quoted, text_of
from service.reading.header import is_text
from service.reading.names import read_name
from service.reading.numbers import either
from service.reading.questions import Questions, choice
from service.reading.table import Table
from service.reading.titles import counts_survivors
from service.reading.vocabulary import NOTHING, SUMMARY, key, state_of

_MOST_TRAILING = 12
_FOOTNOTE = re.compile(r"([*+†‡¹²³⁴-⁹]{1,3})[ :=)]*([^\W\d].*)")
_FEWEST_ABOVE = 3
_B_LIFE = re.compile(r"[bl](0?[.,]1|1|5|10|50|63(\.2)?|90)")
_ALSO_NAMES = ("max", "min", "sd", "std", "sum", "count")
_NO_UNIT = re.compile(
    r"(.* )?(require\w*|spec(ification)?|target|goal|limit|criteri\w+|example|dummy|control"
    r"|ref(erence)?|expected|predicted|nominal|anforderung|soll)\b.*"
)


def _label(row: Row) -> Cell:
    return row.cells[0] or next(cell for cell in row.cells if cell != "")


def _name(row: Row) -> str:
    label = _label(row)
    if not isinstance(label, str) or not label[0].isalpha():
        return ""
    return re.sub(r" ?(\(.*\))? ?[:=]?$", "", key(label[:40]))


def _has_a_status(row: Row) -> bool:
    return any(isinstance(cell, str) and state_of(key(cell)) for cell in row.cells[1:])


def _is_named_summary(row: Row) -> bool:
    name = _name(row)
    return bool(SUMMARY.fullmatch(name)) and not (name in _ALSO_NAMES and _has_a_status(row))


def _b_lives(rows: list[Row], names: list[str]) -> tuple[list[Row], bool]:
    """Rows named like B10 that belong to no series of units, and whether they still might."""
    found = [i for i, name in enumerate(names) if _B_LIFE.fullmatch(name)]
    if not found:
        return [], False
    letters = {e[0] for e in names if re.fullmatch(r"[a-z]\d+", e) and not _B_LIFE.fullmatch(e)}
    is_series = len(letters) > 1 or letters & {names[each][0] for each in found}
    if is_series or len(found) == len(rows) or (letters and {names[i] for i in found} == {"b1"}):
        return [], False
    return [rows[each] for each in found if not _has_a_status(rows[each])], bool(letters)


def _strangers(table: Table, names: list[str]) -> list[Row]:
    """Rows with a time, whose names are not those of units: a word among serials, or "Target"."""
    words = [i for i, name in enumerate(names) if name and not re.search(r"\d", name)]
    meaning = read_name(table.names[0]).meaning if table.names else None
    n_serials = (len(names) if meaning == "label" else sum(map(bool, names))) - len(words)
    are_few = meaning in ("label", None) and n_serials >= max(_FEWEST_ABOVE, 3 * len(words))
    odd = [
        i for i in words if are_few and names[i] not in NOTHING and not _has_a_status(table.rows[i])
    ]
    told = [i for i, name in enumerate(names) if _NO_UNIT.fullmatch(name)]
    # A name that comes again is that of a group, as of controls.
    counts = Counter(names[each] for each in {*odd, *told})
    found = (table.rows[each] for each in sorted({*odd, *told}) if counts[names[each]] == 1)
    return [row for row in found if row.cells[0] != "" and not is_text(row)]


def _shape(cell: Cell) -> str:
    return "9" if is_number(cell) else re.sub(r"\d+", "9", text_of(cell))


def _breaks_the_labels(row: Row, above: list[Row]) -> bool:
    """Whether the first column holds numbers or serials above this row, and something else here."""
    first, shapes = row.cells[0], {_shape(each.cells[0]) for each in above}
    if len(above) < _FEWEST_ABOVE or not all("9" in each for each in shapes):
        return False
    if first == "":
        serials = [text_of(each.cells[0]) for each in above]
        counting = all(e.isdecimal() and e[-1] == str(i + 1)[-1] for i, e in enumerate(serials))
        return len(set(serials)) == len(above) and (counting or "9" not in shapes)
    text = key(text_of(first))
    wordy = not re.search(r"\d", text) or (len(text.split()) > 3 and len(row.cells) == 1)
    return wordy and not (text in NOTHING or state_of(text) or stress_labels(first))


def _sums_up(row: Row, above: list[Row], alone: bool) -> bool:
    """Whether one of its numbers is the total or the mean of those above, beyond chance."""
    if len(above) < _FEWEST_ABOVE:
        return False
    for column, cell in enumerate(row.cells):
        if (value := either(cell)) is None or value < 10:
            continue
        values = [v for each in above if (v := either(each.at(column))) is not None]
        if len(set(values)) < _FEWEST_ABOVE or not max(map(abs, values)) < 1e150:
            continue
        digits = len(re.sub(r"^[^.,]*[.,]?", "", text_of(cell)))
        slack = max(0.5 * 10.0**-digits, 1e-9 * value)
        is_mean = abs(statistics.fmean(values) - value) <= slack
        # A whole number near the mean is no surprise, unless the row lacks what the others have.
        bare = sum(c != "" for c in row.cells) < min(sum(c != "" for c in r.cells) for r in above)
        telling = (
            bare
            or (statistics.pstdev(values) > (200 if alone else 2000) * slack)
            or values == sorted(values)
        )
        if abs(sum(values) - value) <= slack or (is_mean and telling):
            return True
    return False


def _unlabelled(rows: list[Row]) -> list[Row]:
    """A total or a mean at the foot, with the one or two figures that may follow it."""
    for count in (3, 2, 1) if len(rows) < 10_000 else ():
        if len(rows) > count and _sums_up(rows[-count], rows[:-count], alone=count == 1):
            return rows[-count:]
    return []


def _trailing(rows: list[Row], b_lives: list[Row]) -> list[Row]:
    """The rows at the foot that do not look like those above them."""
    for start in range(max(len(rows) - _MOST_TRAILING, 1), len(rows)):
        above, foot = rows[max(start - 200, 0) : start], rows[start:]
        has_numbers = not all(map(is_text, above))
        odd = (
            _is_named_summary(r)
            or r in b_lives
            or (has_numbers and is_text(r))
            or _breaks_the_labels(r, above)
            for r in foot
        )
        if all(odd) and not (is_text(foot[0]) and _is_a_unit(foot[0])):
            return foot
    return []


def _is_a_unit(row: Row) -> bool:
    """One whose time is missing or mistyped, and which must not be offered as a row to drop."""
    if _is_named_summary(row) or _FOOTNOTE.fullmatch(text_of(_label(row))) or not is_text(row):
        return False
    texts = [key(text_of(cell)) for cell in row.cells if cell != ""]
    if NOT_CALCULATED in row.cells:
        return True
    return any(state_of(t) or t in NOTHING or (re.search(r"\d", t) and len(t) < 16) for t in texts)


def drop_summaries(table: Table, options: TableOptions, questions: Questions) -> None:
    kept, dropped = set(options.keep_rows), set()
    names = [_name(row) for row in table.rows]
    named = [r for r, name in zip(table.rows, names, strict=True) if SUMMARY.fullmatch(name)]
    named = list(filter(_is_named_summary, named))
    (b_lives, like_units) = _b_lives(table.rows, names)
    foot = [row for row in _trailing(table.rows, b_lives[-_MOST_TRAILING:]) if not _is_a_unit(row)]
    strangers = _strangers(table, names) + b_lives
    if options.holds == "mission":  # whose phases have names such as Max and Average
        named, strangers = [row for row in named if re.search("total|sum", _name(row))], []
        foot = [row for row in foot if row in named or is_text(row)]
    repeats, doubted = Counter(map(_label, named + b_lives * (not like_units))), []
    # Among units that are named by words, one may be called Max.
    are_words = 2 * sum(each.isalpha() and not SUMMARY.fullmatch(each) for each in names) > len(
        names
    )
    for row in {each.number: each for each in named + foot + strangers}.values():
        if row.number in kept:
            continue
        dropped.add(row.number)
        if note := is_text(row) and _FOOTNOTE.fullmatch(" ".join(map(text_of, row.cells)).strip()):
            table.footnotes[note[1]] = note[2]
            table.skipped["a footnote"].append(row.number)
            if re.search(r"\d", note[2]):
                table.titles.append(note[2])
        elif is_text(row) and counts_survivors(text_in(row.cells)):
            table.skipped["a note"].append(row.number)
            table.titles.append(text_in(row.cells))
        elif (
            row in foot
            and repeats[_label(row)] == 1
            and not (are_words and _name(row) in _ALSO_NAMES)
        ):
            table.skipped["a summary"].append(row.number)
        else:
            doubted.append(row)
    rows = [row for row in table.rows if row.number not in dropped] if dropped else table.rows
    if totals := [row for row in _unlabelled(rows) if row.number not in kept]:
        rows, doubted = [row for row in rows if row not in totals], doubted + totals
    for row in doubted:
        shown = ", ".join(quoted(cell) for cell in row.cells[:4] if cell != "")
        choices = [choice("it is a summary or a note, and no unit", skip_rows=row.number)]
        choices += [choice("it is a unit", keep_rows=row.number)] * (not is_text(row))
        remedy = "If it tells of units, give each a row with its time" * is_text(row)
        cause = f"{shown} may be a summary or a note"
        questions.ask("summary_row", f"row {row.number}", cause, choices, None, remedy)
    table.rows = rows or table.rows
